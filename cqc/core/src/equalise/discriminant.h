// Fisher's discriminant.
#pragma once

#include "equalise/equaliser.h"

// `products` are of the classes' shares, a field of ones and `count` features.
void class_means(const double *products, int planes, int count, double means[MAX_CLASSES][MAX_FEATURES]);
// Fisher's taps, scaled so that the classes keep the colours that the first features give them, and the classes'
// means behind them.
void discriminant(const double *products, int planes, int count, float taps[MAX_FEATURES][3],
                  float means[MAX_CLASSES][3], Scratch scratch);
