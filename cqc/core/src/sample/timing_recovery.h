// Fitting a grid to the modules' edges.
#pragma once

#include "sample/grid.h"

// Locks the grid to the modules' own edges.
void lock_grid(const View *view, Grid *grid, Scratch scratch);
