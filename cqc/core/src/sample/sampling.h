// The colours of a symbol's modules, and of a margin around it.
#pragma once

#include "sample/grid.h"

enum { PER_MODULE = 4 }; // Points along each axis, where a module is looked at in detail.

// From a module's centre, in modules.
INLINE float offset_in_module(int index) { return ((float)index + 0.5f) / PER_MODULE - 0.5f; }

// A module's pixel, and the steps to its neighbours'.
INLINE CqcBasis basis_of_module(const Point *centres, int side, int row, int column) {
    const Point *centre = &centres[row * side + column];
    int left = column > 0, right = column < side - 1, up = row > 0, down = row < side - 1;
    return (CqcBasis){*centre, scaled(minus(centre[right], centre[-left]), left && right ? 0.5f : 1),
                      scaled(minus(centre[down * side], centre[-up * side]), up && down ? 0.5f : 1)};
}

// Slower to make than the whole image's view, and free of aliasing.
View antialiased_view(Scratch *scratch, const View *whole, const Point *centres, int version);
// The colours, from four points near each module's centre, or from its very middle.
void sample_colours(const View *view, const Point *centres, bool middle_only, CqcSamples *samples);
// The colours and the edges.
void sample_details(const View *view, const Point *centres, CqcSamples *samples);
