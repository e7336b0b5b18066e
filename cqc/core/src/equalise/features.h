#pragma once

#include "equalise/equaliser.h"

// Writes the planes' LLRs by the nearest reference colour, with no equaliser. A clean image needs no more.
void nearest_colour_llrs(const Symbol *symbol, int planes, Scratch scratch);
// Fills the equaliser's `blank`, its `training_weights`, and the features that come from the samples.
void extract_features(Equaliser *equaliser, Scratch *scratch);
// Replaces each channel by `gain` × (the squared distance to the nearest dark reference - that to the nearest light).
void max_log_llrs(Shape shape, float *const channels[3], const float references[MAX_CLASSES][3], int planes,
                  float gain);
