// What the equaliser sees of each module: its own colour and its neighbours', in even light.
#include "equalise/features.h"
#include "equalise/equaliser.h"

// A patch's range of colour, as a share of the typical one. Lower learns from glare; higher blanks shadow.
static const float BLANK_CONTRAST = 0.12f;
// Of a patch's modules, for it to be judged. Lower blanks data beside patterns; higher misses glare there.
static const float LEAST_DATA_SHARE = 0.7f;

// Patches too even to be data, such as glare, a stain, a logo or the void beyond the image. A patch's range is
// the morphological gradient of its data modules.
static void find_blank(Shape shape, float *const channels[3], const float *is_data, int reach, float *blank,
                       Scratch scratch) {
    const float aside = 32;
    float *ranges = filled_field(&scratch, shape, 0), *extremes = new_field(&scratch, shape);
    for (int i = 0; i < 2 * 3; i++) {
        const float *channel = channels[i / 2], sign = i % 2 ? 1 : -1;
        EACH (k, shape) AT(extremes, k) = sign * AT(channel, k) + aside * (AT(is_data, k) - 1);
        dilate(shape, extremes, reach, extremes, scratch);
        EACH (k, shape) AT(ranges, k) += AT(extremes, k);
    }
    Lanes sum = {0}, squares = {0};
    EACH (i, shape) {
        AT(extremes, i) = AT(is_data, i);
        for (int k = 1; k <= reach; k++) AT(extremes, i) += AT(is_data, i - k) + AT(is_data, i + k);
    }
    EACH (i, shape) {
        Lanes count = AT(extremes, i);
        for (int k = shape.stride; k <= reach * shape.stride; k += shape.stride)
            count += AT(extremes, i - k) + AT(extremes, i + k);
        AT(blank, i) = ones_where(count > LEAST_DATA_SHARE * (float)((2 * reach + 1) * (2 * reach + 1)));
        sum += AT(blank, i) * AT(ranges, i);
        squares += AT(blank, i) * AT(ranges, i) * AT(ranges, i);
    }
    // Weighted by itself, so that a symbol that is mostly blank does not lower the bar.
    float limit = BLANK_CONTRAST * sum_of(squares) / (sum_of(sum) + 1e-6f);
    EACH (i, shape) AT(blank, i) *= ones_where(AT(ranges, i) < limit);
    dilate(shape, blank, reach, blank, scratch);
    EACH (i, shape) AT(blank, i) *= AT(is_data, i);
}

// Turns channels into planes, in place.
static void to_planes(Shape shape, float *const channels[3], const CqcAppearance *appearance, int planes, float gamma) {
    for (int k = 0; k < 3 && gamma != 1; k++) {
        // The power is of the light itself, which in a negative channel runs the other way.
        float *channel = channels[k], sign = appearance->negative[k] ? -1 : 1, black = (1 - sign) / 2;
        EACH (i, shape) AT(channel, i) = sign * exp(gamma * log(max(black + sign * AT(channel, i), splat(1e-3f))));
    }
    if (planes == 3) return;
    const float *mix = appearance->mix;
    EACH (i, shape)
        AT(channels[0], i) = mix[0] * AT(channels[0], i) + mix[1] * AT(channels[1], i) + mix[2] * AT(channels[2], i);
}

void observe_modules(Equaliser *equaliser, const CqcSamples *samples, const CqcAppearance *appearance,
                     Scratch *scratch) {
    Shape shape = equaliser->shape;
    int planes = equaliser->planes, sides = equaliser->start.directional ? 4 : 1, point_count = samples->edges ? 5 : 1;
    equaliser->observed = planes * (2 + sides + (samples->edges ? 2 * sides : 0));
    equaliser->feature_count = equaliser->observed + planes * (sides + 1);
    for (int i = 0; i < equaliser->feature_count; i++) equaliser->features[i] = new_field(scratch, shape);
    float *blank = equaliser->blank = new_field(scratch, shape),
          *training_weights = equaliser->training_weights = field_of_kind(scratch, shape, equaliser->layout, DATA);

    Scratch inner = *scratch;
    float *points[5][3], *support = new_field(&inner, shape), *mean = new_field(&inner, shape),
                         *deviation = new_field(&inner, shape);
    for (int i = 0; i < point_count; i++)
        split_channels(&inner, shape, i ? &samples->edges[3 * (i - 1) * shape.side * shape.side] : samples->colours,
                       points[i]);
    find_blank(shape, points[0], training_weights, planes == 3 ? 1 : 2, blank, inner);
    equaliser->blank_share = dot(blank, blank, shape.length) / dot(training_weights, training_weights, shape.length);
    EACH (i, shape) AT(training_weights, i) -= AT(blank, i);
    gaussian_sums(shape, training_weights, LIGHT_SIGMA, support, inner);
    for (int i = 0; i < point_count; i++) to_planes(shape, points[i], appearance, planes, equaliser->start.gamma);
    for (int plane = 0; plane < planes; plane++) {
        float *const *next = &equaliser->features[plane];
        local_moments(shape, points[0][plane], training_weights, support, mean, deviation, inner);
        for (int k = 0; k < point_count; k++) {
            float *point = points[k][plane], *even = k ? point : *next;
            EACH (i, shape) AT(even, i) = (AT(point, i) - AT(mean, i)) / AT(deviation, i);
        }
        next += planes * (1 + combine_neighbours(shape, *next, sides > 1, next + planes, planes));
        if (!samples->edges) continue;
        const float *left = points[1][plane], *right = points[2][plane], *top = points[3][plane],
                    *bottom = points[4][plane];
        next +=
            planes * combine_sides(shape, (const float *const[]){left, right, top, bottom}, sides > 1, next, planes);
        // The neighbours' edges that face it.
        combine_sides(shape, (const float *const[]){right - 1, left + 1, bottom - shape.stride, top + shape.stride},
                      sides > 1, next, planes);
    }
}

// The palette's colours, or else the corners of the box that holds the samples.
static void find_references(Shape shape, float *const channels[3], const CqcPalette *palette, int planes,
                            float references[MAX_CLASSES][3]) {
    if (palette->sides && planes == 3 && !palette->is_vivid) {
        for (int colour = 0; colour < 8; colour++)
            COPY(references[in_channel_order(palette, colour)], palette->colours[colour], 3);
        return;
    }
    for (int plane = 0; plane < planes; plane++) {
        Lanes lowest = splat(1e6f), highest = splat(-1e6f);
        for (int row = 0; row < shape.size; row++) {
            for (int column = 0; column + LANES <= shape.size; column += LANES) {
                lowest = min(AT(channels[plane], shape.origin + row * shape.stride + column), lowest);
                highest = max(AT(channels[plane], shape.origin + row * shape.stride + column), highest);
            }
        }
        for (int class = 0; class < 1 << planes; class++) {
            references[class][plane] = sum_of(is_light_in_plane(class, plane, planes) ? highest : lowest) / LANES;
        }
    }
}

INLINE void nearest_odds(Shape shape, float *const channels[3], const float references[MAX_CLASSES][3], int planes) {
    const float steepness = 8; // Log odds of a module at a reference, against one that is a whole contrast away.
    float contrast = 1e-6f;
    UNROLLED_FOR (int plane = 0; plane < planes; plane++)
        contrast += abs(references[(1 << planes) - 1][plane] - references[0][plane]) / (float)planes;
    EACH (i, shape) {
        Lanes nearest[3][2];
        UNROLLED_FOR (int k = 0; k < 2 * planes; k++) nearest[k / 2][k % 2] = splat(1e6f);
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
            Lanes distance = {0};
            UNROLLED_FOR (int k = 0; k < planes; k++)
                distance += (AT(channels[k], i) - references[class][k]) * (AT(channels[k], i) - references[class][k]);
            UNROLLED_FOR (int k = 0; k < planes; k++)
                nearest[k][is_light_in_plane(class, k, planes)] =
                    min(distance, nearest[k][is_light_in_plane(class, k, planes)]);
        }
        UNROLLED_FOR (int k = 0; k < planes; k++)
            AT(channels[k], i) = (nearest[k][0] - nearest[k][1]) * (steepness / (contrast * contrast));
    }
}

void nearest_colour_llrs(const CqcSamples *samples, const CqcAppearance *appearance, int planes, float *llrs,
                         Scratch scratch) {
    Shape shape = shape_of(samples->version);
    float *channels[3], references[MAX_CLASSES][3];
    split_channels(&scratch, shape, samples->colours, channels);
    to_planes(shape, channels, appearance, planes, 1);
    find_references(shape, channels, &appearance->palette, planes, references);
    if (planes == 3) nearest_odds(shape, channels, references, 3);
    else nearest_odds(shape, channels, references, 1);
    for (int plane = 0; plane < planes; plane++)
        copy_without_margin(shape, channels[plane], &llrs[plane * shape.size * shape.size]);
}
