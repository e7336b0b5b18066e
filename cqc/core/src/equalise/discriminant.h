#pragma once

#include "equalise/equaliser.h"

// Each class's mean of each feature. Here and below, `gram` is a class_gram of `count` features.
void class_means(const double *gram, int planes, int count, double means[MAX_CLASSES][MAX_FEATURES]);
// Writes the filter's taps, and each class's mean at its output. The taps are those of a minimum-variance
// distortionless filter: a module's own colour passes unchanged, and all else is suppressed.
void fit_discriminant(const double *gram, int planes, int count, float taps[MAX_FEATURES][3],
                      float means[MAX_CLASSES][3], Scratch scratch);
