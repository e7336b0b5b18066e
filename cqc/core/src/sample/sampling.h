// The colours of a symbol's modules, and of a margin around it.
#pragma once

#include "sample/grid.h"
#include "symbol.h"

enum { PER_MODULE = 4 }; // Points along each axis, where a module is sampled in detail.

// How far each of those points lies from the module's centre, in modules.
INLINE float offset_in_module(int index) { return ((float)index + 0.5f) / PER_MODULE - 0.5f; }

// The affine basis at a module, from the centres of its neighbours.
INLINE CqcBasis basis_of_module(const Point *centres, int side, int row, int column) {
    const Point *centre = &centres[row * side + column];
    int left = column > 0, right = column < side - 1, up = row > 0, down = row < side - 1;
    return (CqcBasis){*centre, scaled(minus(centre[right], centre[-left]), left && right ? 0.5f : 1),
                      scaled(minus(centre[down * side], centre[-up * side]), up && down ? 0.5f : 1)};
}

// The symbol's part of the image, reduced to between four and eight pixels a module if it has more.
View antialiased_view(Scratch *scratch, const View *whole, const Point *centres, int version);
// Fills the samples' colours, from four points near each module's centre, or from the centre alone.
void sample_colours(const View *view, const Point *centres, bool middle_only, CqcSamples *samples);
// Fills their colours and their edges, from twelve points a module. The view should be free of aliasing.
void sample_details(const View *view, const Point *centres, CqcSamples *samples);
