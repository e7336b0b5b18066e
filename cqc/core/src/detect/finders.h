// Finding a finder pattern: a cheap test of runs in runs.c, and then in finders.c a fit of its own position, size,
// rotation and shear as an affine basis.
#pragma once

#include "base/context.h"
#include "base/planes.h"

// A match that data modules do not reach by chance. Higher overlooks blurred patterns.
static const float SURE_MATCH = 0.85f;
// The match that makes a lone pattern a lead, worth a closer search. Lower searches texture; higher misses blur.
static const float LEAD_MATCH = 0.8f;

// A place where a row and a column both have those runs.
typedef struct {
    Point centre;
    float module_width, module_height;
    float threshold;
    bool negative; // Whether its core is light.
} Crossing;

// The local threshold is kept for square cells, 1 << cell_shift pixels wide. Wide cells keep the middle of a large
// pattern dark, and narrow ones follow blur and uneven light.
enum { NARROW = 1, WIDE = 3 };

// A plane and each cell's threshold. A pixel is light unless it lies below that.
typedef struct {
    const Plane *plane;
    Plane cells;
    int shift;
} Thresholded;

// Right, down, left and up in a finder pattern's own basis, and so on round.
INLINE Point direction_of(int index) {
    static const Point DIRECTIONS[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    return DIRECTIONS[index % 4];
}

// A basis turned so that its right is the unit vector `right`, which is given in that basis.
INLINE CqcBasis turned(const CqcBasis *basis, Point right) {
    CqcBasis axes = {{0, 0}, basis->right, basis->down};
    return (CqcBasis){basis->centre, from_basis(&axes, right.x, right.y), from_basis(&axes, -right.y, right.x)};
}

// Whether a crossing is a finder pattern, which is then given in the whole image's coordinates.
bool confirm_finder(const CqcContext *context, const Thresholded *image, const Crossing *crossing, CqcFinder *finder);
// Fits it again in a finer plane, and keeps that fit if it is sure.
void refit_finder(const CqcContext *context, const Plane *plane, CqcFinder *finder);
// Follows a timing pattern to the symbol's next finder pattern. Half of that is enough, as where an edge was cut off.
bool find_partner(const Plane *plane, const CqcFinder *finder, int direction, CqcFinder *partner, Scratch scratch);
