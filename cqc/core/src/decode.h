#pragma once

#include "symbol.h"

// Over a caller's arrays.
Symbol symbol_of(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, float *llrs,
                 CqcDecoding *decoding);
// With room for its colours, and nothing yet made of them.
Symbol new_symbol(Scratch *scratch, CqcContext *context, int version);
// As cqc_decode.
void decode(const Symbol *symbol, int effort, Scratch scratch);
