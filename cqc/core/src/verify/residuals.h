// Residuals: what is left of a symbol's colours once the layers that were read have explained what they can.
//
// Reed-Solomon proves that bits form a QR code, but not whose, nor that there is no other: a layer that leaks
// into another's channel passes it perfectly, and so does the green layer of a grey copy. What gives them away
// is the signal left unexplained. Residuals are in halves of the contrast between light and dark.
#pragma once

#include "symbol.h"

// The modules of one block's check bytes. Two blocks that differ at all differ in nearly every check byte, while
// their data may be the same padding, so this is where a second layer is sure to show.
typedef struct {
    int places[8 * MAX_CHECK_BYTES], count;
} Checks;

// Its floats are fields, and places are indices into them. A shade is 1 for light and -1 for dark.
typedef struct {
    Shape shape;
    const Symbol *symbol;
    int first, count; // The slot of the first layer that explains the colours, and their number.
    float *channels[3];
    float *signs[3]; // Each layer's shades.
    float *is_sound; // 1 for the data modules that lie away from damage.
    Checks *blocks;  // The first layer's corrected ones.
    int block_count;
    int *patterns[2]; // The dark and the light modules of the function patterns.
    int pattern_counts[2];
    float *spare; // Room for a value for each module.
} Residuals;

// The function patterns are alike in every layer, so they show the full contrast, and noise alone.
typedef struct {
    float extra_contrast; // How much more they have than the data predicts.
    float noise;
    float outlier_share; // Of their modules, those that lie further than OUTLIER from the rest.
} Patterns;

static const float OUTLIER = 0.45f;

enum { EITHER_SHADE = 0 };

Checks checks_of(const Symbol *symbol, int slot, int block);
// A field of the shades in one slot: from its corrected blocks, and elsewhere from the LLRs.
float *decided_signs(Scratch *scratch, const Symbol *symbol, int slot);
// Regresses the data modules' colours on their own and their neighbours' bits, in `count` slots from the `first`.
Residuals residuals_of(Scratch *scratch, const Symbol *symbol, int first, int count);
// A trimmed RMS of the values at the sound modules of a block, or of the symbol if `checks` is NULL, that have
// this shade in a layer.
float spread_at(const Residuals *residuals, const float *values, const Checks *checks, int layer, int shade);
// The same for both shades together.
float spread_of(const Residuals *residuals, const float *values, const Checks *checks);
// The greatest spread in any channel of any block.
float roughness_of(const Residuals *residuals, int shade);
Patterns patterns_of(const Residuals *residuals, const float *values);
// A high-pass filter: each value less the mean of those neighbours that have its shade in the first layer.
float *speckle_of(Scratch *scratch, const Residuals *residuals, const float *values);
// A field of first + weight × second.
float *blend_of(Scratch *scratch, const Residuals *residuals, const float *first, float weight, const float *second);
