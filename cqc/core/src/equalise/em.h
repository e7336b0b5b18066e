// Expectation-maximisation.
#pragma once

#include "equalise/equaliser.h"

// One round.
void iterate_em(Equaliser *equaliser, Scratch scratch);
// Of the classes' shares, a field of ones and the first `count` features.
const double *products_of(const Equaliser *equaliser, int count, const float *weights, Scratch *scratch);
