#include "verify/residuals.h"

enum { MAX_DESIGN = 1 + 7 + 3 * 7, NEIGHBOUR_TERMS = 7 };
// The share of the smallest residuals that a spread is taken from. Less overlooks layers that seldom differ; more
// counts specks.
static const float KEPT_SHARE = 0.85f;
// If a smaller share of the data modules lies away from errors, the errors are no logo or stain, and all are used.
static const float LEAST_SOUND_SHARE = 0.2f;
// How far a finder pattern's ring may lie from the other patterns. Lower leaves few modules to measure noise on;
// higher takes coloured finder patterns for noise.
static const float COLOURED_RING = 0.4f;

// 1 beyond the symbol, for its quiet zone.
static float *sliced_llrs(Scratch *scratch, const Symbol *symbol, int slot) {
    Shape shape = symbol->shape;
    float *signs = filled_field(scratch, shape, 1);
    for (int row = 0; row < shape.size; row++)
        COPY(&signs[shape.origin + row * shape.stride], &llrs_of(symbol, slot)[row * shape.size], shape.size);
    EACH (i, shape) AT(signs, i) = where(AT(signs, i) < 0, splat(-1), splat(1));
    return signs;
}

float *decided_signs(Scratch *scratch, const Symbol *symbol, int slot) {
    Shape shape = symbol->shape;
    float *signs = sliced_llrs(scratch, symbol, slot);
    mark_known_bits(symbol->layout, &symbol->decoding->layers[slot], signs + shape.origin, shape.stride);
    return signs;
}

Checks checks_of(const Symbol *symbol, int slot, int block) {
    const CqcLayer *layer = &symbol->decoding->layers[slot];
    Blocks blocks = blocks_of(symbol->layout->version, layer->level);
    Checks checks = {.count = 8 * blocks.check_bytes};
    for (int i = 0; i < checks.count; i++) {
        Place place = symbol->layout->bits[8 * interleaved(&blocks, block, data_bytes(&blocks, block) + i / 8) + i % 8];
        checks.places[i] = symbol->shape.origin + flat_index(place, symbol->shape.stride, layer->mirrored);
    }
    return checks;
}

// Around a cluster of modules that had to be corrected lies a logo or a stain, which is no layer.
static void find_sound(const Residuals *residuals, Scratch scratch) {
    Shape shape = residuals->shape;
    float *was_wrong = filled_field(&scratch, shape, 0), *is_sound = residuals->is_sound;
    for (int layer = 0; layer < residuals->count; layer++) {
        const float *sliced = sliced_llrs(&scratch, residuals->symbol, residuals->first + layer);
        EACH (i, shape)
            AT(was_wrong, i) = max(AT(was_wrong, i), ones_where(AT(residuals->signs[layer], i) != AT(sliced, i)));
    }
    float *is_data = data_field(&scratch, shape, residuals->symbol->layout), *clusters = new_field(&scratch, shape);
    float *sums[2] = {new_field(&scratch, shape), new_field(&scratch, shape)};
    combine_neighbours(shape, was_wrong, false, sums, 1);
    EACH (i, shape) AT(clusters, i) = AT(was_wrong, i) * ones_where(AT(sums[0], i) + AT(sums[1], i) > 0);
    dilate(shape, clusters, 1, clusters, scratch);
    // The outermost modules have the quiet zone for neighbours.
    float *first = is_data + shape.origin, *last = first + (shape.size - 1) * (shape.stride + 1);
    for (int k = 0; k < shape.size; k++) first[k] = first[k * shape.stride] = last[-k] = last[-k * shape.stride] = 0;
    EACH (i, shape) AT(is_sound, i) = AT(is_data, i) * (1 - AT(was_wrong, i)) * (1 - AT(clusters, i));
    if (dot(is_sound, is_sound, shape.length) < LEAST_SOUND_SHARE * dot(is_data, is_data, shape.length))
        COPY(is_sound, is_data, shape.length);
}

static void even_the_light(const Residuals *residuals, Scratch scratch) {
    Shape shape = residuals->shape;
    float *support = new_field(&scratch, shape), *mean = new_field(&scratch, shape), *deviations[3];
    gaussian_sums(shape, residuals->is_sound, LIGHT_SIGMA, support, scratch);
    for (int channel = 0; channel < 3; channel++) {
        float *values = residuals->channels[channel];
        deviations[channel] = new_field(&scratch, shape);
        local_moments(shape, values, residuals->is_sound, support, mean, deviations[channel], scratch);
        EACH (i, shape) AT(values, i) -= AT(mean, i);
    }
    EACH (i, shape) {
        // A plain code in two colours may leave a channel blank, with only noise to magnify.
        Lanes widest = max(AT(deviations[0], i), max(AT(deviations[1], i), AT(deviations[2], i)));
        for (int channel = 0; channel < 3; channel++)
            AT(residuals->channels[channel], i) /= residuals->count == 1 ? widest : AT(deviations[channel], i);
    }
}

// The regressors: the signs, their products, a constant, and sums of neighbours for the blur. Returns their number.
static int design_terms(const Residuals *residuals, float **terms, Scratch *scratch) {
    Shape shape = residuals->shape;
    int count = residuals->count, used = count;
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

static void remove_explained(const Residuals *residuals, Scratch scratch) {
    Shape shape = residuals->shape;
    float *terms[MAX_DESIGN], contrast = 1e-3f;
    int used = design_terms(residuals, terms, &scratch);
    double weights[MAX_DESIGN * 3];
    regress(shape, terms, used, residuals->channels, 3, residuals->is_sound, 1, weights, scratch);
    for (int channel = 0; channel < 3; channel++) {
        double own = 0;
        for (int layer = 0; layer < residuals->count; layer++) own += weights[3 * layer + channel];
        contrast = max((float)own, contrast);
    }
    for (int channel = 0; channel < 3; channel++) {
        float *values = residuals->channels[channel], taps[MAX_DESIGN];
        for (int k = 0; k < used; k++) taps[k] = (float)weights[3 * k + channel];
        EACH (i, shape) {
            Lanes residual = AT(values, i);
            for (int k = 0; k < used; k++) residual -= taps[k] * AT(terms[k], i);
            AT(values, i) = residual / contrast;
        }
    }
}

// The rings of a finder pattern, and the modules of the other function patterns.
enum { CORE, LIGHT_RING, OUTER_RING, OTHER_DARK, OTHER_LIGHT, PARTS };

static int pattern_part(const Layout *layout, int row, int column) {
    int last = layout->size - 1, across = min(column, last - column) - 3, down = min(row, last - row) - 3;
    int ring = max(abs(across), abs(down));
    if (ring <= 3 && min(row, column) < 7) return max(ring - 1, CORE);
    return layout->kinds[row * layout->size + column] == CQC_FIXED_DARK ? OTHER_DARK : OTHER_LIGHT;
}

// The function patterns, less the finder patterns if they are coloured.
static void find_patterns(Residuals *residuals, Scratch *scratch) {
    const Layout *layout = residuals->symbol->layout;
    int size = layout->size, count = 0, *places = TAKE(scratch, int, size *size), counts[PARTS] = {0};
    uint8_t *parts = TAKE(scratch, uint8_t, size *size);
    float sums[PARTS][3] = {0};
    for (int row = 1; row < size - 1; row++) {
        for (int column = 1; column < size - 1; column++) {
            if (layout->kinds[row * size + column] < CQC_FIXED_LIGHT) continue;
            int part = parts[count] = (uint8_t)pattern_part(layout, row, column),
                place = places[count++] = residuals->shape.origin + row * residuals->shape.stride + column;
            counts[part]++;
            for (int channel = 0; channel < 3; channel++) sums[part][channel] += residuals->channels[channel][place];
        }
    }
    bool is_coloured = false;
    for (int ring = 0; ring < 3 && !residuals->symbol->samples.is_aliased; ring++) {
        int like = ring == LIGHT_RING ? OTHER_LIGHT : OTHER_DARK;
        for (int channel = 0; channel < 3; channel++) {
            float apart = sums[ring][channel] / (float)counts[ring] - sums[like][channel] / (float)counts[like];
            is_coloured |= abs(apart) > COLOURED_RING;
        }
    }
    for (int shade = 0; shade < 2; shade++) residuals->patterns[shade] = TAKE(scratch, int, count);
    for (int i = 0; i < count; i++) {
        int shade = parts[i] == LIGHT_RING || parts[i] == OTHER_LIGHT;
        if (parts[i] >= OTHER_DARK || !is_coloured)
            residuals->patterns[shade][residuals->pattern_counts[shade]++] = places[i];
    }
}

Residuals residuals_of(Scratch *scratch, const Symbol *symbol, int first, int count) {
    Shape shape = symbol->shape;
    Residuals residuals = {.shape = shape, .symbol = symbol, .first = first, .count = count};
    residuals.is_sound = new_field(scratch, shape);
    residuals.spare = new_field(scratch, shape);
    split_channels(scratch, shape, symbol->samples.colours, residuals.channels);
    for (int layer = 0; layer < count; layer++) residuals.signs[layer] = decided_signs(scratch, symbol, first + layer);
    find_sound(&residuals, *scratch);
    even_the_light(&residuals, *scratch);
    remove_explained(&residuals, *scratch);
    find_patterns(&residuals, scratch);
    const CqcLayer *layer = &symbol->decoding->layers[first];
    residuals.blocks = TAKE(scratch, Checks, layer->blocks);
    for (int block = 0; block < layer->blocks; block++) {
        if (layer->is_corrected[block]) residuals.blocks[residuals.block_count++] = checks_of(symbol, first, block);
    }
    return residuals;
}

static float trimmed_root_mean(float *squares, int count) {
    int kept = min((int)((float)count * KEPT_SHARE) + 1, count);
    float sum = 0;
    select_nth(squares, count, kept - 1);
    for (int i = 0; i < kept; i++) sum += squares[i];
    return sqrt(sum / (float)max(kept, 1));
}

float spread_at(const Residuals *residuals, const float *values, const Checks *checks, int layer, int shade) {
    // Of a large symbol, every seventh module will do. No mask's period divides that step.
    int taken = 0, size = residuals->shape.size, step = !checks && size > 45 ? 7 : 1;
    for (int i = 0; i < (checks ? checks->count : size * residuals->shape.stride); i += step) {
        int place = checks ? checks->places[i] : residuals->shape.origin + i;
        residuals->spare[taken] = values[place] * values[place];
        taken += (residuals->is_sound[place] > 0) & (residuals->signs[layer][place] * (float)shade >= 0);
    }
    return trimmed_root_mean(residuals->spare, taken);
}

float spread_of(const Residuals *residuals, const float *values, const Checks *checks) {
    return spread_at(residuals, values, checks, 0, EITHER_SHADE);
}

float roughness_of(const Residuals *residuals, int shade) {
    float most = 0;
    for (int channel = 0; channel < 3; channel++) {
        for (int block = 0; block < residuals->block_count; block++)
            most = max(spread_at(residuals, residuals->channels[channel], &residuals->blocks[block], 0, shade), most);
    }
    return most;
}

Patterns patterns_of(const Residuals *residuals, const float *values) {
    float medians[2], *taken = residuals->spare;
    int outliers = 0, count = residuals->pattern_counts[0] + residuals->pattern_counts[1];
    for (int shade = 0; shade < 2; taken += residuals->pattern_counts[shade++]) {
        for (int i = 0; i < residuals->pattern_counts[shade]; i++) taken[i] = values[residuals->patterns[shade][i]];
        medians[shade] = select_nth(taken, residuals->pattern_counts[shade], residuals->pattern_counts[shade] / 2);
        for (int i = 0; i < residuals->pattern_counts[shade]; i++) {
            outliers += abs(taken[i] - medians[shade]) > OUTLIER;
            taken[i] = (taken[i] - medians[shade]) * (taken[i] - medians[shade]);
        }
    }
    return (Patterns){(medians[1] - medians[0]) / 2, trimmed_root_mean(residuals->spare, count),
                      (float)outliers / (float)count};
}

float *speckle_of(Scratch *scratch, const Residuals *residuals, const float *values) {
    Shape shape = residuals->shape;
    const float *signs = residuals->signs[0], *is_sound = residuals->is_sound;
    float *speckle = new_field(scratch, shape);
    EACH (i, shape) {
        Lanes sum = {0}, count = {0};
        for (int row = i - shape.stride; row <= i + shape.stride; row += shape.stride) {
            for (int near = row - 1; near <= row + 1; near++) {
                Lanes is_alike = AT(is_sound, near) * ones_where(AT(signs, near) == AT(signs, i));
                sum += is_alike * AT(values, near);
                count += is_alike;
            }
        }
        // A module with no such neighbour must not pass for smooth.
        AT(speckle, i) = AT(values, i) - ones_where(count > 1) * sum / max(count, splat(1));
    }
    return speckle;
}

float *blend_of(Scratch *scratch, const Residuals *residuals, const float *first, float weight, const float *second) {
    Shape shape = residuals->shape;
    float *blend = new_field(scratch, shape);
    EACH (i, shape) AT(blend, i) = AT(first, i) + weight * AT(second, i);
    return blend;
}
