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

// Over a caller's arrays.
Symbol symbol_of(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, float *llrs,
                 CqcDecoding *decoding);
// With room for its colours, and nothing yet made of them.
Symbol new_symbol(Scratch *scratch, CqcContext *context, int version);
// As cqc_decode and cqc_recolour.
void decode(const Symbol *symbol, int effort, Scratch scratch);
bool recolour(Symbol *symbol, bool may_cluster, Scratch scratch);
// Whether the symbol shows a dark mode, which swaps black and white but keeps each hue. If so, it writes what our
// eight colours have become in the samples.
bool find_dark_mode(const Symbol *symbol, float colours[8][3], Scratch scratch);
