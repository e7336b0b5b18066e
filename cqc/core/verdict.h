// What the layers that were read amount to: which is which, and whether they are the whole code.
#pragma once

#include "appearance.h"
#include "layer.h"

// The different layers that have been read of a symbol.
typedef struct {
    int count;
    int indices[3]; // In CqcDecoding.layers.
    int copies[3];  // In how many channels each one was read.
    bool shares[3]; // Whether it has a block in common with another of them.
} Found;

// The share of modules in doubt below which there is nothing left to learn. Higher gives up on slight blur.
static const float NO_DOUBT = 0.002f;

INLINE bool is_whole(const CqcDecoding *decoding) {
    return decoding->verdict == CQC_PLAIN || decoding->verdict == CQC_COLOUR;
}

// Sets the verdict, and says whether it had to drop blocks that leaked.
bool judge(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, const float *evidence,
           CqcDecoding *decoding, Scratch scratch);
// naming.c: sets `layer_of` and `separate`, as far as the palette can tell them.
void name_by_palette(const Layout *layout, const CqcSamples *samples, const CqcPalette *palette, const Found *found,
                     CqcDecoding *decoding, Scratch scratch);
// feedback.c: as cqc_decode.
void decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int effort,
            float *evidence, CqcDecoding *decoding, Scratch scratch);
bool is_decoding_of(int version, const CqcDecoding *decoding);
