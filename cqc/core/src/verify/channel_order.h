// A symbol with neither seal nor palette can only be taken in the order red, green, blue. These are the signs that
// the guess is wrong.
#pragma once

#include "verify/residuals.h"

// A bit for each channel whose layer was read, but may belong in another.
int misplaced_layers(const Observation *seen, const CqcLayer *layers, Scratch scratch);
