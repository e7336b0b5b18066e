#pragma once

#include "verify/residuals.h"

// A bit for each channel whose layer was read, but may belong in another.
int misplaced_layers(const Symbol *symbol, Scratch scratch);
