// A group of finder patterns taken as a symbol, and the versions that it may be.
#pragma once

#include "detect/grouping.h"
#include "sample/grid.h"

// The second is for finder patterns that could as well be those of neighbouring codes.
typedef enum { NO_SYMBOL, MAY_JOIN_NEIGHBOURS, PLAUSIBLE } Plausibility;

Plausibility make_candidate(const CqcImage *image, const CqcFinder *finders, const Group *group,
                            CqcCandidate *candidate);

INLINE View view_of(const CqcImage *image, const CqcCandidate *candidate) {
    return whole_view(image, candidate->negative,
                      candidate->plane == CQC_LUMA    ? CQC_LUMA
                      : candidate->plane == CQC_GREEN ? CQC_GREEN
                                                      : CQC_DARKEST);
}

// Pixels a module in the direction in which they are fewest: the smaller singular value of the axes.
INLINE float least_stretch(const CqcBasis *basis) {
    Point right = basis->right, turned_down = {basis->down.y, -basis->down.x};
    return abs(length_of(plus(right, turned_down)) - length_of(minus(right, turned_down))) / 2;
}
