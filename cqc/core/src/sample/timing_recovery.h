#pragma once

#include "sample/grid.h"

// Refits the grid's displacement. The view must be free of aliasing.
void lock_grid(const View *view, Grid *grid, Scratch scratch);
