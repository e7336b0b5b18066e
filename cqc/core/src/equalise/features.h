// The equaliser's inputs.
#pragma once

#include "equalise/equaliser.h"

// Fills `blank`, `teaches` and the observed features.
void observe_modules(Equaliser *equaliser, const CqcSamples *samples, const CqcAppearance *appearance,
                     Scratch *scratch);
// The evidence of the nearest reference colour, with no equaliser. It is enough for a clean image.
void nearest_colour_llrs(const CqcSamples *samples, const CqcAppearance *appearance, int planes, float *llrs,
                         Scratch scratch);
