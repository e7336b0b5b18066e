// Fitting a grid to the alignment patterns (ISO/IEC 18004:2015, 6.3.6).
//
// The pattern whose place is most certain is looked for first, by normalised cross-correlation within three standard
// deviations of that place. Each one that is found narrows the search for its neighbours.
#pragma once

#include "sample/grid.h"

// Refits the grid with each pattern that is found as an anchor. Returns the share of them that were found.
float align_grid(const View *view, Grid *grid, Scratch scratch);
