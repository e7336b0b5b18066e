#pragma once

#include "sample/sampling.h"

// Returns whether the `seen` samples show such lines. If so, it fills the colours of the `better` ones.
bool sample_around_blank_lines(const View *view, const Point *centres, const Symbol *seen, CqcSamples *better,
                               Scratch scratch);
