#pragma once

#include "equalise/equaliser.h"

// One iteration of expectation-maximisation.
void iterate_em(Equaliser *equaliser, Scratch scratch);
// The weighted_gram of the classes' posteriors, a field of ones and the first `count` features, in that order.
const double *class_gram(const Equaliser *equaliser, int count, const float *weights, Scratch *scratch);
