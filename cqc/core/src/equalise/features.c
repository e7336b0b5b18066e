// The equaliser's inputs: each module's samples and its neighbours', normalised for uneven light.
#include "equalise/features.h"
#include "equalise/posterior.h"

// A patch is blank if its range of colour is below this share of the typical one.
// Lower learns from glare; higher blanks shadow.
static const float BLANK_CONTRAST = 0.12f;
// Only patches with this share of data modules are judged.
// Lower blanks data beside patterns; higher misses glare there.
static const float MIN_DATA_SHARE = 0.7f;

// Finds patches too even to be data, such as glare, a stain, a logo or the void beyond the image. A patch reaches
// `reach` modules each way. Its range is the maximum less the minimum of its data modules, summed over the channels.
static void find_blank(Shape shape, float *const channels[3], const float *is_data, int reach, float *blank,
                       Scratch scratch) {
    const float excluded = 32; // Taken off other modules, so that none of them is a maximum.
    float *ranges = filled_field(&scratch, shape, 0), *extremes = new_field(&scratch, shape);
    for (int channel = 0; channel < 3; channel++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            EACH (i, shape) AT(extremes, i) = (float)sign * AT(channels[channel], i) + excluded * (AT(is_data, i) - 1);
            dilate(shape, extremes, reach, extremes, scratch);
            EACH (i, shape) AT(ranges, i) += AT(extremes, i);
        }
    }
    // Counts each patch's data modules, along the rows and then down the columns.
    Lanes sum = {0}, squares = {0};
    EACH (i, shape) {
        AT(extremes, i) = AT(is_data, i);
        for (int k = 1; k <= reach; k++) AT(extremes, i) += AT(is_data, i - k) + AT(is_data, i + k);
    }
    EACH (i, shape) {
        Lanes count = AT(extremes, i);
        for (int k = shape.stride; k <= reach * shape.stride; k += shape.stride)
            count += AT(extremes, i - k) + AT(extremes, i + k);
        AT(blank, i) = ones_where(count > MIN_DATA_SHARE * (float)((2 * reach + 1) * (2 * reach + 1)));
        sum += AT(blank, i) * AT(ranges, i);
        squares += AT(blank, i) * AT(ranges, i) * AT(ranges, i);
    }
    // The typical range is a mean weighted by the range itself, so that a mostly blank symbol does not lower it.
    float limit = BLANK_CONTRAST * sum_of(squares) / (sum_of(sum) + 1e-6f);
    EACH (i, shape) AT(blank, i) *= ones_where(AT(ranges, i) < limit);
    dilate(shape, blank, reach, blank, scratch);
    EACH (i, shape) AT(blank, i) *= AT(is_data, i);
}

// Applies the gamma and, for a single plane, mixes the channels into the first. It works in place.
static void to_planes(Shape shape, float *const channels[3], const CqcAppearance *appearance, int planes, float gamma) {
    for (int k = 0; k < 3 && gamma != 1; k++) {
        // Gamma applies to the light itself, so a channel that was inverted is turned back for it.
        float *channel = channels[k], sign = appearance->negative[k] ? -1 : 1, black = (1 - sign) / 2;
        EACH (i, shape) AT(channel, i) = sign * exp(gamma * log(max(black + sign * AT(channel, i), splat(1e-3f))));
    }
    if (planes == 1) mix_channels(shape, channels, appearance->mix);
}

void extract_features(Equaliser *equaliser, Scratch *scratch) {
    const Symbol *symbol = equaliser->symbol;
    const CqcSamples *samples = &symbol->samples;
    Shape shape = equaliser->shape;
    int planes = equaliser->planes, sides = equaliser->start.directional ? 4 : 1, point_count = samples->edges ? 5 : 1;
    // Each plane has its own colour, its sides, its diagonals, and perhaps its own edges and those that face it.
    equaliser->sample_features = planes * (2 + sides + (samples->edges ? 2 * sides : 0));
    equaliser->feature_count = equaliser->sample_features + planes * (sides + 1);
    for (int i = 0; i < equaliser->feature_count; i++) equaliser->features[i] = new_field(scratch, shape);
    float *blank = equaliser->blank = new_field(scratch, shape);
    float *training_weights = equaliser->training_weights = data_field(scratch, shape, symbol->layout);

    Scratch inner = *scratch;
    float *points[5][3]; // The middle and then each edge, by channel.
    float *support = new_field(&inner, shape), *mean = new_field(&inner, shape), *deviation = new_field(&inner, shape);
    split_channels(&inner, shape, samples->colours, points[0]);
    for (int i = 1; i < point_count; i++)
        split_channels(&inner, shape, &samples->edges[3 * (i - 1) * shape.side * shape.side], points[i]);
    find_blank(shape, points[0], training_weights, planes == 3 ? 1 : 2, blank, inner);
    equaliser->blank_share = dot(blank, blank, shape.length) / dot(training_weights, training_weights, shape.length);
    EACH (i, shape) AT(training_weights, i) -= AT(blank, i);
    gaussian_sums(shape, training_weights, LIGHT_SIGMA, support, inner);
    for (int i = 0; i < point_count; i++)
        to_planes(shape, points[i], &symbol->appearance, planes, equaliser->start.gamma);
    for (int plane = 0; plane < planes; plane++) {
        float *const *next = &equaliser->features[plane];
        local_moments(shape, points[0][plane], training_weights, support, mean, deviation, inner);
        for (int k = 0; k < point_count; k++) {
            float *point = points[k][plane], *normalised = k ? point : *next;
            EACH (i, shape) AT(normalised, i) = (AT(point, i) - AT(mean, i)) / AT(deviation, i);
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

// The corners of the box that holds the samples, or the palette's colours if those are not the usual ones.
static void find_references(Shape shape, float *const channels[3], const CqcAppearance *appearance, int planes,
                            float references[MAX_CLASSES][3]) {
    const CqcPalette *palette = &appearance->palette;
    if (planes == 3 && has_changed_palette(appearance)) {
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

INLINE void find_max_log_llrs(Shape shape, float *const channels[3], const float references[MAX_CLASSES][3], int planes,
                              float gain) {
    EACH (i, shape) {
        Lanes nearest[3][2];
        UNROLLED_FOR (int k = 0; k < planes; k++) nearest[k][0] = nearest[k][1] = splat(1e6f);
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
            Lanes distance = {0};
            UNROLLED_FOR (int k = 0; k < planes; k++)
                distance += (AT(channels[k], i) - references[class][k]) * (AT(channels[k], i) - references[class][k]);
            UNROLLED_FOR (int k = 0; k < planes; k++)
                nearest[k][is_light_in_plane(class, k, planes)] =
                    min(distance, nearest[k][is_light_in_plane(class, k, planes)]);
        }
        UNROLLED_FOR (int k = 0; k < planes; k++) AT(channels[k], i) = (nearest[k][0] - nearest[k][1]) * gain;
    }
}

void max_log_llrs(Shape shape, float *const channels[3], const float references[MAX_CLASSES][3], int planes,
                  float gain) {
    if (planes == 3) find_max_log_llrs(shape, channels, references, 3, gain);
    else find_max_log_llrs(shape, channels, references, 1, gain);
}

void nearest_colour_llrs(const Symbol *symbol, int planes, Scratch scratch) {
    Shape shape = symbol->shape;
    float *channels[3], references[MAX_CLASSES][3];
    split_channels(&scratch, shape, symbol->samples.colours, channels);
    to_planes(shape, channels, &symbol->appearance, planes, 1);
    find_references(shape, channels, &symbol->appearance, planes, references);
    float contrast = 1e-6f, steepness = 8; // The LLR of a module that is exactly black or white.
    for (int k = 0; k < planes; k++)
        contrast += abs(references[(1 << planes) - 1][k] - references[0][k]) / (float)planes;
    max_log_llrs(shape, channels, references, planes, steepness / (contrast * contrast));
    copy_without_margin(shape, channels, planes, llrs_of(symbol, planes == 1 ? CQC_SINGLE : 0));
}
