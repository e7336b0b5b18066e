// Signs in the residuals of a layer that was not read: under a single one, or in a channel that another leaks into.
//
// For each threshold here, a lower value refuses rough photos of honest codes, and a higher one lets a grey copy or
// a leak pass. experiments/benchmarks/styled_codes.py and never_wrong.py measure both.
#include "verify/hidden_layers.h"

// How many times the noise a spread must be, to show that there is more.
static const float ABOVE_NOISE = 2;
// The spread of one channel that holds a layer of another version, and that of every channel if the layer that was
// read is not even the main thing in the symbol.
static const float FOREIGN_DETAIL = 0.3f, SWAMPED = 1;
// The function patterns' extra contrast in a grey copy: this multiple of their noise, but between these two levels.
static const float EXTRA_OVER_NOISE = 1.5f, LEAST_EXTRA = 0.14f, PLAINLY_EXTRA = 0.4f;
// The spread of each shade in a grey copy.
static const float GREY_LEVELS = 0.1f;
// If layers differ only in their check bytes: how much paler those are than the rest, or the share of them that are
// outliers, beyond chance.
static const float PALE_BLOCK = 0.14f, OUTLIER_SHARE = 0.12f;
// The speckle of a faint layer: a multiple of the noise plus a level, which is higher where modules alias.
static const float SPECKLE_OVER_NOISE = 1.2f, LEAST_SPECKLE = 0.025f, ALIASED_SPECKLE = 0.1f;
// The most speckle that a stain has: as a level, and as a share of its spread.
static const float STAIN_SPECKLE = 0.08f, STAIN_SPECKLE_SHARE = 0.42f;
// The spread of the difference between two channels, in a block where one of them surely holds another layer.
static const float OTHER_LAYER = 0.15f;
// How much paler one channel's data is than another's if it holds a faint second layer, and that layer's speckle.
static const float PALER = 0.03f, FAINT_SPECKLE = 0.024f;

// The lesser of the two shades' spreads. A layer varies both.
static float spread_of_both(const Residuals *residuals, const float *values, const Checks *checks) {
    return min(spread_at(residuals, values, checks, 0, -1), spread_at(residuals, values, checks, 0, 1));
}

// Other layers leave the data paler than the function patterns, and vary its light and its dark modules alike.
static bool has_grey_levels(const Residuals *residuals, const float *values, Patterns patterns, int layer) {
    if (patterns.extra_contrast < clamp(EXTRA_OVER_NOISE * patterns.noise, LEAST_EXTRA, PLAINLY_EXTRA)) return false;
    float dark = spread_at(residuals, values, NULL, layer, -1), light = spread_at(residuals, values, NULL, layer, 1);
    return min(dark, light) > GREY_LEVELS && max(dark, light) > patterns.noise / ABOVE_NOISE;
}

// Short messages under one mask share their padding, and differ in little but their check bytes. `sums` is the sum
// of the three channels' residuals.
static bool has_pale_block(const Residuals *residuals, const float *sums, float noise, Scratch scratch) {
    const float *signs = residuals->signs[0];
    float *paleness = residuals->spare, palest_median = -1, palest_mean = 0;
    float *is_elsewhere = blend_of(&scratch, residuals, residuals->is_sound, 0, residuals->is_sound);
    // All check modules count, sound or not: the paler they are, the more of them were misread.
    for (const Checks *checks = residuals->blocks; checks < residuals->blocks + residuals->block_count; checks++) {
        float sum = 0;
        for (int i = 0; i < checks->count; i++) {
            sum += paleness[i] = -sums[checks->places[i]] * signs[checks->places[i]] / 3;
            is_elsewhere[checks->places[i]] = 0;
        }
        palest_mean = max(sum / (float)checks->count, palest_mean);
        palest_median = max(select_nth(paleness, checks->count, checks->count / 2), palest_median);
    }
    if (palest_mean < PALE_BLOCK / 3) return false;
    int count = 0;
    for (int i = 0; i < residuals->shape.length; i++) {
        if (is_elsewhere[i] > 0) paleness[count++] = -sums[i] * signs[i] / 3;
    }
    return count && palest_median > select_nth(paleness, count, count / 2) + max(PALE_BLOCK, noise);
}

// The same where only some of the check modules differ, but by much. `chance` is the patterns' share of outliers.
static bool has_outliers_in_a_block(const Residuals *residuals, float chance) {
    for (const Checks *checks = residuals->blocks; checks < residuals->blocks + residuals->block_count; checks++) {
        float outliers[2] = {0}, limits[2] = {2, 2};
        for (int i = 0; i < checks->count; i++) {
            int place = checks->places[i];
            float sign = residuals->signs[0][place], toward_other_shade = 0;
            for (int channel = 0; channel < 3; channel++)
                toward_other_shade = max(-sign * residuals->channels[channel][place], toward_other_shade);
            outliers[sign > 0] += residuals->is_sound[place] * (float)(toward_other_shade > OUTLIER);
            limits[sign > 0] += residuals->is_sound[place] * (OUTLIER_SHARE + 3 * chance);
        }
        if (outliers[0] > limits[0] && outliers[1] > limits[1]) return true;
    }
    return false;
}

// The same for faint layers, as in the compatible colours, or blue in a grey copy.
static bool has_speckled_block(const Residuals *residuals, const float *values, float limit, Scratch scratch) {
    const float *speckle = NULL;
    for (const Checks *checks = residuals->blocks; checks < residuals->blocks + residuals->block_count; checks++) {
        float squares = 0;
        for (int i = 0; i < checks->count; i++) squares += values[checks->places[i]] * values[checks->places[i]];
        if (squares <= limit * limit * (float)checks->count) continue;
        if (!speckle) speckle = speckle_of(&scratch, residuals, values);
        float dark = spread_at(residuals, speckle, checks, 0, -1), light = spread_at(residuals, speckle, checks, 0, 1);
        if (dark * light > limit * limit) return true;
    }
    return false;
}

// A stain pales neighbouring modules alike, where a layer treats each in its own way.
static bool is_stained(const Residuals *residuals, const float *sums, Scratch scratch) {
    const float *speckles = speckle_of(&scratch, residuals, sums);
    float speckle = 0, spread = 0;
    for (int block = 0; block < residuals->block_count; block++) {
        speckle = max(spread_of_both(residuals, speckles, &residuals->blocks[block]) / 3, speckle);
        spread = max(spread_of_both(residuals, sums, &residuals->blocks[block]) / 3, spread);
    }
    return speckle < min(STAIN_SPECKLE, STAIN_SPECKLE_SHARE * spread);
}

bool shows_further_layers(const Residuals *residuals, Scratch scratch) {
    float *const *channels = residuals->channels, least = SWAMPED + 1, most = 0, chance = 0;
    Patterns patterns[3];
    bool has_levels = false;
    for (int channel = 0; channel < 3; channel++) {
        float spread = spread_of(residuals, channels[channel], NULL);
        least = min(spread, least);
        most = max(spread, most);
        patterns[channel] = patterns_of(residuals, channels[channel]);
        chance = max(patterns[channel].outlier_share, chance);
        has_levels = has_levels || has_grey_levels(residuals, channels[channel], patterns[channel], 0);
    }
    if (most > max(FOREIGN_DETAIL, ABOVE_NOISE * least) || least > SWAMPED) return true;
    if (!residuals->block_count) return has_levels;

    const float *red_and_green = blend_of(&scratch, residuals, channels[0], 1, channels[1]);
    const float *sums = blend_of(&scratch, residuals, red_and_green, 1, channels[2]);
    has_levels = has_levels || has_pale_block(residuals, sums, patterns[1].noise, scratch) ||
                 has_outliers_in_a_block(residuals, chance);
    if (has_levels && !is_stained(residuals, sums, scratch)) return true;
    float least_speckle = residuals->symbol->samples.is_aliased ? ALIASED_SPECKLE : LEAST_SPECKLE;
    for (int channel = 0; channel < 3; channel++) {
        float limit = least_speckle + SPECKLE_OVER_NOISE * patterns[channel].noise;
        if (has_speckled_block(residuals, channels[channel], limit, scratch)) return true;
    }
    return false;
}

// Of the blocks that were read alike from a pair of channels, marks those that a channel must forget.
static void find_leaks(const Residuals *residuals, const int pair[2], bool leaked[3][CQC_MAX_BLOCKS], Scratch scratch) {
    const Symbol *symbol = residuals->symbol;
    const CqcLayer *layers = symbol->decoding->layers;
    const float *own[2] = {residuals->channels[pair[0]], residuals->channels[pair[1]]};
    const float *difference = blend_of(&scratch, residuals, own[0], -1, own[1]);
    Patterns patterns = patterns_of(residuals, difference);
    // A layer that lies under the whole symbol also makes its channel paler, so then a fainter one counts. Where
    // a palette shows, no layer is that faint.
    bool may_be_faint =
        !symbol->appearance.palette.sides && abs(patterns.extra_contrast) > max(PALER, 0.8f * patterns.noise);
    const float *speckle = may_be_faint ? speckle_of(&scratch, residuals, difference) : NULL;
    bool holds_two[2];
    for (int k = 0; k < 2; k++)
        holds_two[k] = has_grey_levels(residuals, own[k], patterns_of(residuals, own[k]), pair[k]);
    for (int block = 0; block < layers[pair[0]].blocks; block++) {
        if (!share_block(symbol->layout->version, &layers[pair[0]], &layers[pair[1]], block)) continue;
        Checks checks = checks_of(symbol, pair[0], block);
        bool differs = spread_of(residuals, difference, &checks) > max(ABOVE_NOISE * patterns.noise, OTHER_LAYER) ||
                       (speckle && spread_of(residuals, speckle, &checks) > FAINT_SPECKLE);
        int rougher = spread_of(residuals, own[1], &checks) > spread_of(residuals, own[0], &checks);
        for (int k = 0; k < 2; k++) leaked[pair[k]][block] |= holds_two[k] || (differs && k == rougher);
    }
}

bool drop_leaked_blocks(const Symbol *symbol, Scratch scratch) {
    static const int PAIRS[3][2] = {{0, 1}, {0, 2}, {1, 2}};
    CqcLayer *layers = symbol->decoding->layers;
    Residuals residuals = {0};
    bool leaked[3][CQC_MAX_BLOCKS] = {0}, has_dropped = false;
    for (int i = 0; i < 3; i++) {
        if (!share_any_block(symbol->layout->version, &layers[PAIRS[i][0]], &layers[PAIRS[i][1]])) continue;
        if (!residuals.symbol) residuals = residuals_of(&scratch, symbol, 0, 3);
        find_leaks(&residuals, PAIRS[i], leaked, scratch);
    }
    for (int channel = 0; channel < 3; channel++) {
        for (int block = 0; block < layers[channel].blocks; block++) {
            if (!leaked[channel][block]) continue;
            layers[channel].is_corrected[block] = 0;
            layers[channel].corrected_count--;
            has_dropped = true;
        }
    }
    return has_dropped;
}
