// Fitting a grid to the alignment patterns.
#pragma once

#include "sample/grid.h"

// Adds the alignment patterns that are found as anchors, and returns their share.
float align_grid(const View *view, Grid *grid, Scratch scratch);
