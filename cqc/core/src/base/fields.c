#include "base/fields.h"

enum {
    MAX_STRIDE = (CQC_MAX_SIZE + 2 * CQC_MARGIN + LANES) / LANES * LANES,
    TRAINING_MODULES = 6000, // Fewer makes a large symbol's taps noisy; more is slower.
    ROW_STEP = 4,            // Gaussian sums are computed for one row in this many, and interpolated.
    GROUP = 4,      // Vectors that are summed side by side, to keep the processor busy. The shortest row has this many.
    MAX_REACH = 16, // Taps on each side of a Gaussian, with the middle one.
};
// The weight, in modules, of the global moments in the local ones. Less is wild in blank areas; more hides shade.
static const float GLOBAL_PRIOR = 0.05f;

Shape shape_of(int version) {
    int side = side_of(version), stride = in_whole_lanes(side);
    return (Shape){size_of(version), side, stride, side * stride, CQC_MARGIN * stride + CQC_MARGIN};
}

float *new_field(Scratch *scratch, Shape shape) {
    int guard = 2 * shape.stride + LANES;
    float *field = TAKE(scratch, float, shape.length + 2 * guard) + guard;
    CLEAR(field - guard, guard);
    CLEAR(field + shape.length, guard);
    return field;
}

float *filled_field(Scratch *scratch, Shape shape, float value) {
    float *field = new_field(scratch, shape);
    EACH (i, shape) AT(field, i) = splat(value);
    return field;
}

float *data_field(Scratch *scratch, Shape shape, const Layout *layout) {
    float *field = filled_field(scratch, shape, 0);
    for (int row = 0; row < shape.size; row++) {
        const uint8_t *restrict kinds = &layout->kinds[row * shape.size];
        float *restrict target = &field[shape.origin + row * shape.stride];
        for (int column = 0; column < shape.size; column++) target[column] = (float)(kinds[column] == CQC_DATA);
    }
    return field;
}

void split_channels(Scratch *scratch, Shape shape, const float *colours, float *channels[3]) {
    for (int channel = 0; channel < 3; channel++) channels[channel] = new_field(scratch, shape);
    for (int row = 0; row < shape.side; row++) {
        const float *restrict source = &colours[3 * row * shape.side];
        float *restrict red = &channels[0][row * shape.stride], *restrict green = &channels[1][row * shape.stride],
                        *restrict blue = &channels[2][row * shape.stride];
        AT(red, shape.stride - LANES) = AT(green, shape.stride - LANES) = AT(blue, shape.stride - LANES) = splat(0.5f);
        // Simulated noise may stray outside 0 to 1.
        for (int column = 0; column < shape.side; column++) {
            red[column] = clamp(source[3 * column], -8, 8);
            green[column] = clamp(source[3 * column + 1], -8, 8);
            blue[column] = clamp(source[3 * column + 2], -8, 8);
        }
    }
}

void mix_channels(Shape shape, float *const channels[3], const float mix[3]) {
    EACH (i, shape)
        AT(channels[0], i) = mix[0] * AT(channels[0], i) + mix[1] * AT(channels[1], i) + mix[2] * AT(channels[2], i);
}

void copy_without_margin(Shape shape, float *const *fields, int count, float *planes) {
    for (int k = 0; k < count; k++) {
        for (int row = 0; row < shape.size; row++, planes += shape.size)
            COPY(planes, &fields[k][shape.origin + row * shape.stride], shape.size);
    }
}

void gaussian_sums(Shape shape, const float *field, float sigma, float *sums, Scratch scratch) {
    int reach = min((int)(2.7f * sigma), MAX_REACH - 1), rows = (shape.side - 1) / ROW_STEP + 2, stride = shape.stride;
    float taps[MAX_REACH], padded[MAX_STRIDE + 2 * MAX_REACH] = {0}, *line = padded + MAX_REACH;
    float *coarse = TAKE(&scratch, float, rows *stride);
    for (int i = 0; i < MAX_REACH; i += LANES) {
        Lanes distances = counting_from(i) / sigma;
        AT(taps, i) = exp(-0.5f * distances * distances);
    }
    for (int row = 0; row < rows; row++) {
        int middle = row * ROW_STEP, top = max(middle - reach, 0), bottom = min(middle + reach, shape.side - 1);
        for (int start = 0; start < stride; start += GROUP * LANES) {
            // The last group of a row overlaps the one before it.
            int i = min(start, stride - GROUP * LANES);
            Lanes down[GROUP] = {0};
            for (int y = top; y <= bottom; y++) {
                UNROLLED_FOR (int k = 0; k < GROUP; k++)
                    down[k] += taps[abs(y - middle)] * AT(field, y * stride + i + k * LANES);
            }
            UNROLLED_FOR (int k = 0; k < GROUP; k++) AT(line, i + k * LANES) = down[k];
        }
        for (int start = 0; start < stride; start += GROUP * LANES) {
            int i = min(start, stride - GROUP * LANES);
            Lanes across[GROUP];
            UNROLLED_FOR (int k = 0; k < GROUP; k++) across[k] = AT(line, i + k * LANES);
            for (int x = 1; x <= reach; x++) {
                UNROLLED_FOR (int k = 0; k < GROUP; k++)
                    across[k] += taps[x] * (AT(line, i + k * LANES - x) + AT(line, i + k * LANES + x));
            }
            UNROLLED_FOR (int k = 0; k < GROUP; k++) AT(coarse, row * stride + i + k * LANES) = across[k];
        }
    }
    for (int y = 0; y < shape.side; y++) {
        const float *above = &coarse[y / ROW_STEP * stride];
        float share = (float)(y % ROW_STEP) / ROW_STEP;
        for (int i = 0; i < stride; i += LANES)
            AT(sums, y * stride + i) = AT(above, i) + share * (AT(above, stride + i) - AT(above, i));
    }
}

void local_moments(Shape shape, const float *field, const float *weights, const float *support, float *mean,
                   float *deviation, Scratch scratch) {
    Lanes count = {0}, sum = {0}, squares = {0};
    EACH (i, shape) {
        count += AT(weights, i);
        sum += AT(mean, i) = AT(weights, i) * AT(field, i);
        squares += AT(deviation, i) = AT(weights, i) * AT(field, i) * AT(field, i);
    }
    float share = GLOBAL_PRIOR / (sum_of(count) + 1e-6f), prior = share * sum_of(sum),
          prior_square = share * sum_of(squares);
    gaussian_sums(shape, mean, LIGHT_SIGMA, mean, scratch);
    gaussian_sums(shape, deviation, LIGHT_SIGMA, deviation, scratch);
    EACH (i, shape) {
        Lanes scale = 1 / (AT(support, i) + GLOBAL_PRIOR), local = (AT(mean, i) + prior) * scale;
        AT(mean, i) = local;
        AT(deviation, i) = sqrt(max((AT(deviation, i) + prior_square) * scale - local * local, splat(0)) + 1e-6f);
    }
}

INLINE void dilate_along(Shape shape, const float *field, int reach, int step, float *maxima) {
    EACH (i, shape) {
        Lanes maximum = AT(field, i);
        for (int k = step; k <= reach * step; k += step)
            maximum = max(maximum, max(AT(field, i - k), AT(field, i + k)));
        AT(maxima, i) = maximum;
    }
}

void dilate(Shape shape, const float *field, int reach, float *maxima, Scratch scratch) {
    float *across = new_field(&scratch, shape);
    dilate_along(shape, field, reach, 1, across);
    dilate_along(shape, across, reach, shape.stride, maxima);
}

int combine_sides(Shape shape, const float *const sides[4], bool directional, float *const *combined, int step) {
    const float *left = sides[0], *right = sides[1], *above = sides[2], *below = sides[3];
    if (!directional) {
        float *sum = combined[0];
        EACH (i, shape) AT(sum, i) = AT(left, i) + AT(right, i) + AT(above, i) + AT(below, i);
        return 1;
    }
    float *across = combined[0], *down = combined[step], *leftward = combined[2 * step], *upward = combined[3 * step];
    EACH (i, shape) {
        AT(across, i) = AT(left, i) + AT(right, i);
        AT(down, i) = AT(above, i) + AT(below, i);
        AT(leftward, i) = AT(left, i) - AT(right, i);
        AT(upward, i) = AT(above, i) - AT(below, i);
    }
    return 4;
}

int combine_neighbours(Shape shape, const float *field, bool directional, float *const *combined, int step) {
    const float *above = field - shape.stride, *below = field + shape.stride;
    int count =
        combine_sides(shape, (const float *const[]){field - 1, field + 1, above, below}, directional, combined, step);
    return count + combine_sides(shape, (const float *const[]){above - 1, above + 1, below - 1, below + 1}, false,
                                 combined + count * step, step);
}

// The rows are spread by multiples of the golden ratio. A fixed step would meet only some rows of a mask's pattern.
bool is_training_row(Shape shape, int row) {
    int thousandths = row * 618 % 1000;
    return thousandths * shape.size * shape.size < 1000 * TRAINING_MODULES;
}

// Adds the dot products of `count` rows to the lower half of their Gram matrix, four at a time.
static void add_products(const float *rows, int count, int skipped, int stride, int length, double *gram) {
    for (int first = skipped; first < count; first++) {
        for (int second = 0; second <= first; second += 4) {
            Lanes sums[4] = {0};
            for (int i = 0; i < length; i += LANES) {
                for (int k = 0; k < 4; k++)
                    sums[k] += AT(rows, first * stride + i) * AT(rows, (second + k) * stride + i);
            }
            for (int k = 0; k < 4 && second + k <= first; k++) gram[first * count + second + k] += sum_of(sums[k]);
        }
    }
}

void weighted_gram(Shape shape, float *const *fields, int count, int skipped, const float *weights, double *gram,
                   Scratch scratch) {
    // Rows are gathered in batches that stay in the processor's nearest cache.
    enum { BATCH = 2 * MAX_STRIDE + LANES };
    float *batch = TAKE(&scratch, float, (count + 3) * BATCH), roots[MAX_STRIDE];
    int length = 0;
    CLEAR(batch + count * BATCH, 3 * BATCH);
    CLEAR(gram, count * count);
    for (int row = 0; row < shape.side; row++) {
        int start = row * shape.stride;
        if (is_training_row(shape, row) && dot(weights + start, weights + start, shape.stride) > 0) {
            for (int i = 0; i < shape.stride; i += LANES) AT(roots, i) = sqrt(AT(weights, start + i));
            for (int k = 0; k < count; k++) {
                const float *field = fields[k];
                for (int i = 0; i < shape.stride; i += LANES)
                    AT(batch, k * BATCH + length + i) = AT(roots, i) * AT(field, start + i);
            }
            length += shape.stride;
        }
        bool has_room = length + shape.stride <= BATCH;
        if (has_room && row < shape.side - 1) continue;
        add_products(batch, count, skipped, BATCH, length, gram);
        length = 0;
    }
    for (int first = 0; first < count; first++) {
        for (int second = 0; second < first; second++) gram[second * count + first] = gram[first * count + second];
    }
}

void regress(Shape shape, float *const *terms, int count, float *const *targets, int columns, const float *weights,
             double ridge, double *fit, Scratch scratch) {
    int width = columns + count;
    float **fields = TAKE(&scratch, float *, width);
    double *gram = TAKE(&scratch, double, width *width), *normal = TAKE(&scratch, double, count *count);
    for (int k = 0; k < width; k++) fields[k] = k < columns ? targets[k] : terms[k - columns];
    weighted_gram(shape, fields, width, columns, weights, gram, scratch);
    for (int row = 0; row < count; row++) {
        COPY(&fit[row * columns], &gram[(columns + row) * width], columns);
        COPY(&normal[row * count], &gram[(columns + row) * width + columns], count);
        normal[row * count + row] += ridge;
    }
    solve(normal, count, fit, columns);
}

void whiten(Shape shape, float *const *fields, int count, const float *weights, float floor, Scratch scratch) {
    float *terms[4] = {filled_field(&scratch, shape, 1)}, matrix[3][3], means[3];
    double gram[16], covariance[3][3] = {0};
    COPY(terms + 1, fields, count);
    weighted_gram(shape, terms, count + 1, 0, weights, gram, scratch);
    double weight = gram[0] + 1e-6;
    for (int k = 0; k < count; k++) means[k] = (float)(gram[k + 1] / weight);
    for (int row = 0; row < count; row++) {
        for (int k = 0; k < count; k++)
            covariance[row][k] = gram[(row + 1) * (count + 1) + k + 1] / weight - (double)means[row] * means[k];
    }
    zca_matrix(covariance, floor, matrix);
    EACH (i, shape) {
        Lanes centred[3] = {0};
        for (int k = 0; k < 3; k++) {
            if (k < count) centred[k] = AT(fields[k], i) - means[k];
        }
        for (int k = 0; k < count; k++)
            AT(fields[k], i) = matrix[k][0] * centred[0] + matrix[k][1] * centred[1] + matrix[k][2] * centred[2];
    }
}
