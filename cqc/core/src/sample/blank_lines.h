// Sampling around the blank lines that a blocked print head leaves along a symbol's rows or columns.
//
// A line through the centres of a row makes all its modules look white, and surely so, which soft decoding cannot
// mend. Such a row stands out by its mean. It is sampled beside the line instead, where the ink is left.
#pragma once

#include "sample/sampling.h"

// Returns whether the `seen` samples show such lines. If so, it fills the colours of the `better` ones.
bool sample_around_blank_lines(const View *view, const Layout *layout, const Point *centres, const CqcSamples *seen,
                               CqcSamples *better, Scratch scratch);
