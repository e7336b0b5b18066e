// The equaliser's inputs: each module's samples and its neighbours', normalised for uneven light.
#pragma once

#include "equalise/equaliser.h"

// Fills the equaliser's `blank`, its `training_weights`, and the features that come from the samples.
void extract_features(Equaliser *equaliser, const CqcSamples *samples, const CqcAppearance *appearance,
                      Scratch *scratch);
// Replaces each channel by the squared distance to the nearest dark reference, less that to the nearest light, times
// `gain`.
void max_log_llrs(Shape shape, float *const channels[3], const float references[MAX_CLASSES][3], int planes,
                  float gain);
// Writes (planes, size, size) LLRs by the nearest reference colour, with no equaliser. A clean image needs no more.
void nearest_colour_llrs(const CqcSamples *samples, const CqcAppearance *appearance, int planes, float *llrs,
                         Scratch scratch);
