// What the layers that were read amount to: which is which, and whether they are the whole code.
#pragma once

#include "correct/layer.h"
#include "sample/appearance.h"

// The different layers that have been read of a symbol.
typedef struct {
    int count;
    int indices[3]; // In CqcDecoding.layers.
    int copies[3];  // In how many channels each one was read.
    bool shares[3]; // Whether it has a block in common with another of them.
} Found;

// The share of modules in doubt below which there is nothing left to learn. Higher gives up on slight blur.
static const float SETTLED_ERROR_RATE = 0.002f;

INLINE bool is_whole(const CqcDecoding *decoding) {
    return decoding->status == CQC_PLAIN || decoding->status == CQC_COLOUR;
}

// Sets the verdict, and says whether it had to drop blocks that leaked.
bool judge(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, const float *llrs,
           CqcDecoding *decoding, Scratch scratch);
// layer_order.c: sets `layer_of` and `separate`, as far as the palette can tell them.
void name_by_palette(const Layout *layout, const CqcSamples *samples, const CqcPalette *palette, const Found *found,
                     CqcDecoding *decoding, Scratch scratch);
// decode.c: as cqc_decode.
void decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int effort, float *llrs,
            CqcDecoding *decoding, Scratch scratch);
bool is_decoding_of(int version, const CqcDecoding *decoding);
