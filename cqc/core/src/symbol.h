// A symbol that is being read: one set of its samples, and what has been made of them so far.
#pragma once

#include "correct/layer.h"
#include "sample/appearance.h"

typedef struct {
    CqcContext *context;
    const Layout *layout; // The context's, so it holds only until another version's is asked for.
    Shape shape;
    CqcSamples samples;
    CqcAppearance appearance;
    float *llrs; // (4, size, size), for each slot of the decoding.
    CqcDecoding *decoding;
} Symbol;

// The expected error rate below which the equaliser has nothing left to learn. Higher gives up on slight blur.
static const float SETTLED_ERROR_RATE = 0.002f;

INLINE float *llrs_of(const Symbol *symbol, int slot) {
    return &symbol->llrs[slot * symbol->shape.size * symbol->shape.size];
}
