#include "verify/residuals.h"

enum { MAX_DESIGN = 1 + 7 + 3 * 7, NEIGHBOUR_TERMS = 7 };
// The modules that count toward a spread. Fewer overlooks layers that seldom differ; more counts specks.
static const float KEPT_SHARE = 0.85f;
// With fewer of the data modules away from errors, all are used: the errors are then no logo or stain.
static const float LEAST_SOUND_SHARE = 0.2f;
// How far a finder pattern's ring may lie from the other patterns. Lower leaves few modules to measure noise on;
// higher takes coloured finder patterns for noise.
static const float COLOURED_RING = 0.4f;

// Around a cluster of modules that had to be corrected lies a logo or a stain, which is no layer.
static void find_sound(Shape shape, const Layout *layout, const float *was_wrong, float *is_sound, Scratch scratch) {
    float *is_data = field_of_kind(&scratch, shape, layout, DATA), *clusters = new_field(&scratch, shape), *sums[2];
    for (int k = 0; k < 2; k++) sums[k] = new_field(&scratch, shape);
    combine_neighbours(shape, was_wrong, false, sums, 1);
    EACH (i, shape) AT(clusters, i) = AT(was_wrong, i) * ones_where(AT(sums[0], i) + AT(sums[1], i) > 0);
    dilate(shape, clusters, 1, clusters, scratch);
    // The outermost modules have the quiet zone for neighbours.
    for (int k = 0; k < shape.size; k++) {
        float *symbol = is_data + shape.origin;
        symbol[k] = symbol[k * shape.stride] = symbol[(shape.size - 1) * shape.stride + k] =
            symbol[k * shape.stride + shape.size - 1] = 0;
    }
    EACH (i, shape) AT(is_sound, i) = AT(is_data, i) * (1 - AT(was_wrong, i)) * (1 - AT(clusters, i));
    if (dot(is_sound, is_sound, shape.length) < LEAST_SOUND_SHARE * dot(is_data, is_data, shape.length))
        COPY(is_sound, is_data, shape.length);
}

static void find_signs(Residuals *residuals, const CqcLayer *layers, const float *llrs, int count, Scratch scratch) {
    Shape shape = residuals->shape;
    float *was_wrong = filled_field(&scratch, shape, 0), *seen = filled_field(&scratch, shape, 1);
    for (int layer = 0; layer < count; layer++) {
        float *signs = residuals->signs[layer];
        for (int row = 0; row < shape.size; row++)
            COPY(&seen[shape.origin + row * shape.stride], &llrs[(layer * shape.size + row) * shape.size], shape.size);
        EACH (i, shape) AT(signs, i) = where(AT(seen, i) < 0, splat(-1), splat(1));
        mark_known_bits(residuals->layout, &layers[layer], signs + shape.origin, shape.stride);
        EACH (i, shape) AT(was_wrong, i) = max(AT(was_wrong, i), ones_where(AT(signs, i) * AT(seen, i) < 0));
    }
    find_sound(shape, residuals->layout, was_wrong, residuals->is_sound, scratch);
}

static void even_the_light(const Residuals *residuals, int count, Scratch scratch) {
    Shape shape = residuals->shape;
    float *support = new_field(&scratch, shape), *mean = new_field(&scratch, shape), *deviations[3];
    gaussian_sums(shape, residuals->is_sound, LIGHT_SIGMA, support, scratch);
    for (int channel = 0; channel < 3; channel++) {
        float *values = residuals->misses[channel];
        deviations[channel] = new_field(&scratch, shape);
        local_moments(shape, values, residuals->is_sound, support, mean, deviations[channel], scratch);
        EACH (i, shape) AT(values, i) -= AT(mean, i);
    }
    EACH (i, shape) {
        // A plain code in two colours may leave a channel blank, with only noise to magnify.
        Lanes widest = max(AT(deviations[0], i), max(AT(deviations[1], i), AT(deviations[2], i)));
        for (int channel = 0; channel < 3; channel++)
            AT(residuals->misses[channel], i) /= count == 1 ? widest : AT(deviations[channel], i);
    }
}

// The signs first, then their products, a constant, and sums of neighbours. Returns their number.
static int design_terms(const Residuals *residuals, int count, float **terms, Scratch *scratch) {
    Shape shape = residuals->shape;
    int used = count;
    COPY(terms, residuals->signs, count);
    for (int left_out = 0; count == 3 && left_out < 4; left_out++) {
        float *product = terms[used++] = new_field(scratch, shape), *const *signs = residuals->signs;
        EACH (i, shape)
            AT(product, i) = AT(signs[0], i) * AT(signs[1], i) * AT(signs[2], i) *
                             (left_out < 3 ? AT(signs[left_out], i) : splat(1));
    }
    terms[used++] = filled_field(scratch, shape, 1);
    float *nearest = new_field(scratch, shape);
    for (int layer = 0; layer < count; layer++, used += NEIGHBOUR_TERMS) {
        for (int k = 0; k < NEIGHBOUR_TERMS; k++) terms[used + k] = new_field(scratch, shape);
        int near_count = combine_neighbours(shape, residuals->signs[layer], true, terms + used, 1);
        EACH (i, shape) AT(nearest, i) = AT(terms[used], i) + AT(terms[used + 1], i);
        combine_neighbours(shape, nearest, false, terms + used + near_count, 1);
    }
    return used;
}

static void regress(const Residuals *residuals, int count, Scratch scratch) {
    Shape shape = residuals->shape;
    float *fields[3 + MAX_DESIGN], **terms = fields + 3, contrast = 1e-3f;
    int used = design_terms(residuals, count, terms, &scratch), width = 3 + used;
    double *products = TAKE(&scratch, double, width *width), normal[MAX_DESIGN * MAX_DESIGN], weights[MAX_DESIGN * 3];
    COPY(fields, residuals->misses, 3);
    weighted_gram(shape, fields, width, 3, residuals->is_sound, products, scratch);
    for (int row = 0; row < used; row++) {
        COPY(&weights[3 * row], &products[(3 + row) * width], 3);
        COPY(&normal[row * used], &products[(3 + row) * width + 3], used);
        normal[row * used + row] += 1;
    }
    solve(normal, used, weights, 3);
    for (int channel = 0; channel < 3; channel++) {
        double own = 0;
        for (int layer = 0; layer < count; layer++) own += weights[3 * layer + channel];
        contrast = max((float)own, contrast);
    }
    for (int channel = 0; channel < 3; channel++) {
        float *misses = residuals->misses[channel], taps[MAX_DESIGN];
        for (int k = 0; k < used; k++) taps[k] = (float)weights[3 * k + channel];
        EACH (i, shape) {
            Lanes miss = AT(misses, i);
            for (int k = 0; k < used; k++) miss -= taps[k] * AT(terms[k], i);
            AT(misses, i) = miss / contrast;
        }
    }
}

// 0 to 2 for a finder pattern's core, light ring and outer ring, and 3 or 4 for other dark or light patterns.
static int pattern_part(const Layout *layout, int row, int column) {
    int last = layout->size - 1, across = min(column, last - column) - 3, down = min(row, last - row) - 3;
    int ring = max(abs(across), abs(down));
    if (ring <= 3 && min(row, column) < 7) return max(ring - 1, 0);
    return layout->kinds[row * layout->size + column] == FIXED_DARK ? 3 : 4;
}

// The fixed patterns, less the finder patterns if they are coloured.
static void find_patterns(Residuals *residuals, bool is_aliased, Scratch *scratch) {
    const Layout *layout = residuals->layout;
    int size = layout->size, count = 0, *places = TAKE(scratch, int, size *size), counts[5] = {0};
    uint8_t *parts = TAKE(scratch, uint8_t, size *size);
    float sums[5][3] = {0};
    for (int row = 1; row < size - 1; row++) {
        for (int column = 1; column < size - 1; column++) {
            if (layout->kinds[row * size + column] < FIXED_LIGHT) continue;
            int part = parts[count] = (uint8_t)pattern_part(layout, row, column),
                place = places[count++] = row * residuals->shape.stride + column;
            counts[part]++;
            for (int channel = 0; channel < 3; channel++) sums[part][channel] += residuals->misses[channel][place];
        }
    }
    bool is_coloured = false;
    for (int i = 0; i < 9 && !is_aliased; i++) {
        int ring = i / 3, like = ring == 1 ? 4 : 3;
        is_coloured |=
            abs(sums[ring][i % 3] / (float)counts[ring] - sums[like][i % 3] / (float)counts[like]) > COLOURED_RING;
    }
    for (int shade = 0; shade < 2; shade++) residuals->patterns[shade] = TAKE(scratch, int, count);
    for (int i = 0; i < count; i++) {
        int shade = parts[i] == 1 || parts[i] == 4;
        if (parts[i] >= 3 || !is_coloured) residuals->patterns[shade][residuals->pattern_counts[shade]++] = places[i];
    }
}

void find_residuals(Residuals *residuals, const Layout *layout, const CqcSamples *samples, const CqcLayer *layers,
                    const float *llrs, int count, Scratch *scratch) {
    Shape shape = shape_of(layout->version);
    *residuals = (Residuals){
        .shape = shape, .layout = layout, .is_sound = new_field(scratch, shape), .spare = new_field(scratch, shape)};
    split_channels(scratch, shape, samples->colours, residuals->misses);
    for (int layer = 0; layer < count; layer++) residuals->signs[layer] = new_field(scratch, shape);
    find_signs(residuals, layers, llrs, count, *scratch);
    even_the_light(residuals, count, *scratch);
    regress(residuals, count, *scratch);
    for (int channel = 0; channel < 3; channel++) residuals->misses[channel] += shape.origin;
    for (int layer = 0; layer < count; layer++) residuals->signs[layer] += shape.origin;
    residuals->is_sound += shape.origin;
    find_patterns(residuals, samples->is_aliased, scratch);
}

static float trimmed_root_mean(float *squares, int count) {
    int kept = min((int)((float)count * KEPT_SHARE) + 1, count);
    float sum = 0;
    select_nth(squares, count, kept - 1);
    for (int i = 0; i < kept; i++) sum += squares[i];
    return sqrt(sum / (float)max(kept, 1));
}

float spread_at(const Residuals *residuals, const float *misses, const int *places, int count, const float *signs,
                int shade) {
    // Of all modules, every so many will do. No mask's period divides that step.
    int taken = 0, size = residuals->shape.size, step = !places && size > 45 ? 7 : 1;
    for (int i = 0; i < (places ? count : size * residuals->shape.stride); i += step) {
        int place = places ? places[i] : i;
        residuals->spare[taken] = misses[place] * misses[place];
        taken += (residuals->is_sound[place] > 0) & (signs[place] * (float)shade >= 0);
    }
    return trimmed_root_mean(residuals->spare, taken);
}

Patterns patterns_of(const Residuals *residuals, const float *misses) {
    float middles[2], *values = residuals->spare;
    int odd = 0, count = residuals->pattern_counts[0] + residuals->pattern_counts[1];
    for (int shade = 0; shade < 2; values += residuals->pattern_counts[shade++]) {
        for (int i = 0; i < residuals->pattern_counts[shade]; i++) values[i] = misses[residuals->patterns[shade][i]];
        middles[shade] = select_nth(values, residuals->pattern_counts[shade], residuals->pattern_counts[shade] / 2);
        for (int i = 0; i < residuals->pattern_counts[shade]; i++) {
            odd += abs(values[i] - middles[shade]) > ODD_MODULE;
            values[i] = (values[i] - middles[shade]) * (values[i] - middles[shade]);
        }
    }
    return (Patterns){(middles[1] - middles[0]) / 2, trimmed_root_mean(residuals->spare, count),
                      (float)odd / (float)count};
}

float *speckle_of(Scratch *scratch, const Residuals *residuals, const float *misses) {
    Shape shape = residuals->shape;
    const float *values = misses - shape.origin, *signs = residuals->signs[0] - shape.origin,
                *is_sound = residuals->is_sound - shape.origin;
    float *speckle = new_field(scratch, shape);
    EACH (i, shape) {
        Lanes sum = {0}, count = {0};
        for (int k = 0; k < 9; k++) {
            int near = i + (k / 3 - 1) * shape.stride + k % 3 - 1;
            Lanes is_alike = AT(is_sound, near) * ones_where(AT(signs, near) == AT(signs, i));
            sum += is_alike * AT(values, near);
            count += is_alike;
        }
        // A module with no such neighbour must not pass for smooth.
        AT(speckle, i) = AT(values, i) - ones_where(count > 1) * sum / max(count, splat(1));
    }
    return speckle + shape.origin;
}

float *blend_of(Scratch *scratch, const Residuals *residuals, const float *first, float weight, const float *second) {
    Shape shape = residuals->shape;
    float *blend = new_field(scratch, shape);
    EACH (i, shape) AT(blend, i) = AT(first, i - shape.origin) + weight * AT(second, i - shape.origin);
    return blend + shape.origin;
}

int32_t cqc_residuals(CqcContext *context, const CqcSamples *samples, const CqcLayer *layers, const float *llrs,
                      int32_t count, float *misses, float *is_sound) {
    if (count != 1 && count != 3) return CQC_BAD_ARGUMENT;
    for (int layer = 0; layer < count; layer++) {
        if (!is_layer_of(samples->version, &layers[layer])) return CQC_BAD_ARGUMENT;
    }
    SCRATCH_OF(context);
    Residuals residuals;
    find_residuals(&residuals, layout_of(context, samples->version), samples, layers, llrs, count, &scratch);
    Shape shape = residuals.shape;
    for (int channel = 0; channel < 3; channel++)
        copy_without_margin(shape, residuals.misses[channel] - shape.origin,
                            &misses[channel * shape.size * shape.size]);
    copy_without_margin(shape, residuals.is_sound - shape.origin, is_sound);
    return 1;
}
