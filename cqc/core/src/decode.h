// Iterative decoding: the equaliser and error correction in turn. The bits of each block that is corrected are fed
// back to the equaliser as known, which helps it with the rest.
#pragma once

#include "base/context.h"

// The expected error rate below which the equaliser has nothing left to learn. Higher gives up on slight blur.
static const float SETTLED_ERROR_RATE = 0.002f;

// As cqc_decode.
void decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int effort, float *llrs,
            CqcDecoding *decoding, Scratch scratch);
