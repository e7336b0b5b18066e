// Signs in the residuals of a layer that was not read: under a lone one, or in a channel that another leaks into.
//
// For each threshold, a lower value refuses rough photos of honest codes, and a higher one lets a grey copy or a
// leak pass. experiments/benchmarks/styled_codes.py and never_wrong.py measure both.
#include "verify/residuals.h"

// What one channel leaves unexplained if it holds a layer of another version, and what every channel does if
// the layer is not even the main thing in the symbol.
static const float FOREIGN_DETAIL = 0.3f, SWAMPED = 1;
// How much more contrast the fixed patterns have than the data in a grey copy: a multiple of their noise, kept
// between two levels. And how much each shade of its data varies.
static const float FULLER_OVER_NOISE = 1.5f, LEAST_FULLER = 0.14f, PLAINLY_FULLER = 0.4f, GREY_LEVELS = 0.1f;
// How much paler than the other modules a block's check bytes are, if only they differ between layers; or the
// share of them that must be odd, beyond chance.
static const float PALE_BLOCK = 0.14f, ODD_SHARE = 0.12f;
// How much like neighbours differ under a faint layer: a multiple of the noise plus a level, which is higher
// where modules are so small that they alias.
static const float SPECKLE_OVER_NOISE = 1.2f, LEAST_SPECKLE = 0.025f, ALIASED_SPECKLE = 0.1f;
// How much they differ under a stain at most: as a level, and as a share of all that is unexplained.
static const float STAIN_SPECKLE = 0.08f, STAIN_SPECKLE_SHARE = 0.42f;
// How much two channels differ in a block where one of them surely holds another layer.
static const float PLAIN_LAYER = 0.15f;
// How much paler one channel's data is than another's if it holds a faint second layer, and that layer's speckle.
static const float PALER = 0.03f, FAINT_SPECKLE = 0.024f;

// Two blocks that differ at all differ in nearly every check byte, while their data may be the same padding.
typedef struct {
    int places[8 * MAX_CHECK_BYTES], count;
} Checks;

typedef struct {
    const Residuals *residuals;
    Checks *blocks;
    int count;
} CheckedLayer;

static float spread_in(const Residuals *residuals, const float *misses, const Checks *checks, int shade) {
    return spread_at(residuals, misses, checks->places, checks->count, residuals->signs[0], shade);
}

// Other layers leave the data paler than the patterns, and vary its light and its dark modules alike.
static bool has_grey_levels(const Residuals *residuals, const float *misses, Patterns patterns, int layer) {
    if (patterns.fuller < clamp(FULLER_OVER_NOISE * patterns.noise, LEAST_FULLER, PLAINLY_FULLER)) return false;
    float dark = spread_at(residuals, misses, NULL, 0, residuals->signs[layer], -1),
          light = spread_at(residuals, misses, NULL, 0, residuals->signs[layer], 1);
    return min(dark, light) > GREY_LEVELS && max(dark, light) > patterns.noise / ABOVE_NOISE;
}

// Short messages under one mask share their padding, and differ in little but their check bytes.
static bool has_pale_block(const CheckedLayer *layer, const float *sums, float noise, Scratch scratch) {
    const Residuals *residuals = layer->residuals;
    float *paleness = residuals->spare, palest = -1, most_mean = 0;
    // All check modules count, sound or not: the paler they are, the more of them were misread.
    for (const Checks *checks = layer->blocks; checks < layer->blocks + layer->count; checks++) {
        float mean = 0;
        for (int i = 0; i < checks->count; i++)
            mean += paleness[i] = -sums[checks->places[i]] * residuals->signs[0][checks->places[i]] / 3;
        most_mean = max(mean / (float)checks->count, most_mean);
        palest = max(select_nth(paleness, checks->count, checks->count / 2), palest);
    }
    if (most_mean < PALE_BLOCK / 3) return false;
    float *is_elsewhere = blend_of(&scratch, residuals, residuals->is_sound, 0, residuals->is_sound);
    int count = 0;
    for (int i = 0; i < layer->count * layer->blocks->count; i++)
        is_elsewhere[layer->blocks[i % layer->count].places[i / layer->count]] = 0;
    for (int i = 0; i < residuals->shape.size * residuals->shape.stride; i++) {
        if (is_elsewhere[i] > 0) paleness[count++] = -sums[i] * residuals->signs[0][i] / 3;
    }
    return count && palest > select_nth(paleness, count, count / 2) + max(PALE_BLOCK, noise);
}

// The same where only some of the check modules differ, but by much.
static bool has_odd_block(const CheckedLayer *layer, float chance) {
    const Residuals *residuals = layer->residuals;
    for (const Checks *checks = layer->blocks; checks < layer->blocks + layer->count; checks++) {
        float odd[2] = {0}, limits[2] = {2, 2};
        for (int i = 0; i < checks->count; i++) {
            int place = checks->places[i];
            float sign = residuals->signs[0][place], inward = 0;
            for (int channel = 0; channel < 3; channel++)
                inward = max(-sign * residuals->misses[channel][place], inward);
            odd[sign > 0] += residuals->is_sound[place] * (float)(inward > ODD_MODULE);
            limits[sign > 0] += residuals->is_sound[place] * (ODD_SHARE + 3 * chance);
        }
        if (odd[0] > limits[0] && odd[1] > limits[1]) return true;
    }
    return false;
}

// The same for faint layers, as in the compatible colours, or blue in a grey copy.
static bool has_speckled_block(const CheckedLayer *layer, const float *misses, float limit, Scratch scratch) {
    const float *speckle = NULL;
    for (const Checks *checks = layer->blocks; checks < layer->blocks + layer->count; checks++) {
        float squares = 0;
        for (int i = 0; i < checks->count; i++) squares += misses[checks->places[i]] * misses[checks->places[i]];
        if (squares <= limit * limit * (float)checks->count) continue;
        if (!speckle) speckle = speckle_of(&scratch, layer->residuals, misses);
        if (spread_in(layer->residuals, speckle, checks, -1) * spread_in(layer->residuals, speckle, checks, 1) >
            limit * limit)
            return true;
    }
    return false;
}

// The most by which both shades of any block vary.
static float roughest(const CheckedLayer *layer, const float *misses) {
    float most = 0;
    for (const Checks *checks = layer->blocks; checks < layer->blocks + layer->count; checks++) {
        most = max(min(spread_in(layer->residuals, misses, checks, -1), spread_in(layer->residuals, misses, checks, 1)),
                   most);
    }
    return most;
}

// A stain pales neighbouring modules alike, where a layer treats each in its own way.
static bool is_stained(const CheckedLayer *layer, const float *sums, Scratch scratch) {
    float speckle = roughest(layer, speckle_of(&scratch, layer->residuals, sums)) / 3;
    return speckle < min(STAIN_SPECKLE, STAIN_SPECKLE_SHARE * roughest(layer, sums) / 3);
}

bool shows_further_layers(const Layout *layout, const CqcSamples *samples, const CqcLayer *layer, const float *llrs,
                          Scratch scratch) {
    Residuals residuals;
    find_residuals(&residuals, layout, samples, layer, llrs, 1, &scratch);
    float *const *misses = residuals.misses, least = SWAMPED + 1, most = 0, chance = 0;
    Patterns patterns[3];
    bool has_levels = false;
    for (int channel = 0; channel < 3; channel++) {
        float spread = spread_at(&residuals, misses[channel], NULL, 0, residuals.signs[0], EITHER_SHADE);
        least = min(spread, least);
        most = max(spread, most);
        patterns[channel] = patterns_of(&residuals, misses[channel]);
        chance = max(patterns[channel].odd_share, chance);
        has_levels = has_levels || has_grey_levels(&residuals, misses[channel], patterns[channel], 0);
    }
    if (most > max(FOREIGN_DETAIL, ABOVE_NOISE * least) || least > SWAMPED) return true;
    if (!layer->corrected_count) return has_levels;

    CheckedLayer checked = {&residuals, TAKE(&scratch, Checks, layer->blocks), 0};
    for (int block = 0; block < layer->blocks; block++) {
        Checks *checks = &checked.blocks[checked.count];
        checks->count = check_byte_modules(layout, layer, block, checks->places, residuals.shape.stride);
        checked.count += layer->is_corrected[block] != 0;
    }
    const float *sums =
        blend_of(&scratch, &residuals, blend_of(&scratch, &residuals, misses[0], 1, misses[1]), 1, misses[2]);
    has_levels =
        has_levels || has_pale_block(&checked, sums, patterns[1].noise, scratch) || has_odd_block(&checked, chance);
    if (has_levels && !is_stained(&checked, sums, scratch)) return true;
    for (int channel = 0; channel < 3; channel++) {
        float limit =
            (samples->is_aliased ? ALIASED_SPECKLE : LEAST_SPECKLE) + SPECKLE_OVER_NOISE * patterns[channel].noise;
        if (has_speckled_block(&checked, misses[channel], limit, scratch)) return true;
    }
    return false;
}

// Marks the shared blocks of a pair that each one must forget.
static void find_leaks(const Residuals *residuals, const CqcLayer *layers, const int pair[2], bool has_palette,
                       bool leaked[3][CQC_MAX_BLOCKS], Scratch scratch) {
    const float *own[2] = {residuals->misses[pair[0]], residuals->misses[pair[1]]},
                *apart = blend_of(&scratch, residuals, own[0], -1, own[1]);
    Patterns patterns = patterns_of(residuals, apart);
    // A layer that lies under the whole symbol also makes its channel paler, so fainter ones count. One that
    // the palette vouches for is far from faint.
    bool may_be_faint = !has_palette && abs(patterns.fuller) > max(PALER, 0.8f * patterns.noise), follows_two[2];
    const float *faint = may_be_faint ? speckle_of(&scratch, residuals, apart) : NULL;
    for (int k = 0; k < 2; k++)
        follows_two[k] = has_grey_levels(residuals, own[k], patterns_of(residuals, own[k]), pair[k]);
    for (int block = 0; block < layers[pair[0]].blocks; block++) {
        if (!share_block(residuals->layout->version, &layers[pair[0]], &layers[pair[1]], block)) continue;
        Checks checks;
        checks.count =
            check_byte_modules(residuals->layout, &layers[pair[0]], block, checks.places, residuals->shape.stride);
        bool differs =
            spread_in(residuals, apart, &checks, EITHER_SHADE) > max(ABOVE_NOISE * patterns.noise, PLAIN_LAYER) ||
            (faint && spread_in(residuals, faint, &checks, EITHER_SHADE) > FAINT_SPECKLE);
        int rougher =
            spread_in(residuals, own[1], &checks, EITHER_SHADE) > spread_in(residuals, own[0], &checks, EITHER_SHADE);
        for (int k = 0; k < 2; k++) leaked[pair[k]][block] |= follows_two[k] || (differs && k == rougher);
    }
}

bool drop_leaked_blocks(const Layout *layout, const CqcSamples *samples, bool has_palette, CqcLayer *layers,
                        const float *llrs, Scratch scratch) {
    static const int PAIRS[3][2] = {{0, 1}, {0, 2}, {1, 2}};
    Residuals residuals = {0};
    bool leaked[3][CQC_MAX_BLOCKS] = {0}, has_dropped = false;
    for (int i = 0; i < 3; i++) {
        if (!share_any_block(layout->version, &layers[PAIRS[i][0]], &layers[PAIRS[i][1]])) continue;
        if (!residuals.layout) find_residuals(&residuals, layout, samples, layers, llrs, 3, &scratch);
        find_leaks(&residuals, layers, PAIRS[i], has_palette, leaked, scratch);
    }
    for (int i = 0; i < 3 * CQC_MAX_BLOCKS; i++) {
        if (!leaked[i % 3][i / 3]) continue;
        forget_block(&layers[i % 3], i / 3);
        has_dropped = true;
    }
    return has_dropped;
}

int32_t cqc_shows_further_layers(CqcContext *context, const CqcSamples *samples, const CqcLayer *layer,
                                 const float *llrs) {
    if (!is_layer_of(samples->version, layer)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    return shows_further_layers(layout_of(context, samples->version), samples, layer, llrs, scratch);
}
