// Locking a grid to the modules themselves, to a small fraction of one.
//
// Edges occur only between modules, so the squared gradient carries a tone of one cycle a module, whose phase says
// how far the grid is off there. This is a modem's square-law timing recovery, in two dimensions.
#pragma once

#include "sample/grid.h"

// Refits the grid's displacement. The view must be free of aliasing.
void lock_grid(const View *view, Grid *grid, Scratch scratch);
