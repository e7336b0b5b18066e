// One iteration of expectation-maximisation, which is trained on the posteriors that the last one left.
//
// 1. Fit and apply the linear filter that best tells the classes apart. Its inputs are a module's samples, its
//    neighbours' samples, and the neighbours' expected colours.
// 2. Remove the local offset and gain that uneven light has left.
// 3. The M-step: fit a mixture with a Student's t component for each class.
// 4. The E-step: find each module's likelihoods and posteriors.
#pragma once

#include "equalise/equaliser.h"

void iterate_em(Equaliser *equaliser, Scratch scratch);
// The weighted_gram of the classes' posteriors, a field of ones and the first `count` features, in that order.
const double *class_gram(const Equaliser *equaliser, int count, const float *weights, Scratch *scratch);
