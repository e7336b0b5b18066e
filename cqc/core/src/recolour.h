// Taking a symbol's colours back to ours, when they were changed and it has no palette to show how.
//
// A seal gives the layers' order after any change that leaves eight colours. Without one, only two changes are common
// and telling enough to undo: a browser's dark mode, and generators that mix their layers as inks.
#pragma once

#include "base/context.h"

// Whether the symbol shows a dark mode, which swaps black and white but keeps each hue. If so, it writes what our
// eight colours have become in the samples.
bool find_dark_mode(const CqcSamples *samples, const CqcAppearance *appearance, float colours[8][3], Scratch scratch);
// As cqc_recolour.
bool recolour(CqcContext *context, CqcSamples *samples, CqcAppearance *appearance, bool may_cluster, float *llrs,
              CqcDecoding *decoding, Scratch scratch);
