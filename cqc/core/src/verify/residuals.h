// What is left of a symbol's colours once the layers that were read have explained what they can.
//
// Reed-Solomon proves that bits form a QR code, but not whose, nor that there is no other: a layer that leaks
// into another's channel passes it perfectly, and so does the green layer of a grey copy. What gives them away
// is the signal left unexplained. Levels here are in halves of the contrast between light and dark.
#pragma once

#include "base/fields.h"
#include "correct/layer.h"

// Fields are indexed from the symbol's top left module.
typedef struct {
    Shape shape;
    const Layout *layout;
    float *misses[3]; // For each channel.
    float *signs[3];  // For each layer: 1 for light and -1 for dark, corrected wherever that is possible.
    float *is_sound;  // 1 for the data modules that lie away from damage.
    int *patterns[2]; // The dark and the light modules of the fixed patterns.
    int pattern_counts[2];
    float *spare; // Room for a value for each module.
} Residuals;

// How many times the noise a spread must be, to show that there is more.
static const float ABOVE_NOISE = 2;

// The fixed patterns are alike in every layer, so they show the full contrast, and noise alone.
typedef struct {
    float fuller; // How much more contrast they have than the data predicts.
    float noise;
    float odd_share; // Of their modules, those that lie further than ODD_MODULE from the rest.
} Patterns;

// How far toward the other shade a module must lie to be odd.
static const float ODD_MODULE = 0.45f;

enum { EITHER_SHADE = 0 };

// A regression of the data modules' colours on their own and their neighbours' bits.
void find_residuals(Residuals *residuals, const Layout *layout, const CqcSamples *samples, const CqcLayer *layers,
                    const float *llrs, int count, Scratch *scratch);
// A trimmed RMS over the sound ones of some modules, or of all if `places` is NULL, that have a shade in `signs`.
float spread_at(const Residuals *residuals, const float *misses, const int *places, int count, const float *signs,
                int shade);
Patterns patterns_of(const Residuals *residuals, const float *misses);
// How each miss differs from those of its neighbours that have its shade in the first layer.
float *speckle_of(Scratch *scratch, const Residuals *residuals, const float *misses);
// A field of first + weight × second.
float *blend_of(Scratch *scratch, const Residuals *residuals, const float *first, float weight, const float *second);

// hidden_layers.c. `evidence` is that of the layer, or of the three.
bool shows_further_layers(const Layout *layout, const CqcSamples *samples, const CqcLayer *layer, const float *llrs,
                          Scratch scratch);
// Forgets blocks that two of three layers share while one's channel holds something else. Says whether it did.
bool drop_leaked_blocks(const Layout *layout, const CqcSamples *samples, bool has_palette, CqcLayer *layers,
                        const float *llrs, Scratch scratch);
