// The first, cheap test for finder patterns: runs of dark and light pixels in the ratio 1:1:3:1:1, along a row and
// then down a column (ISO/IEC 18004:2015, 6.3.3).
#pragma once

#include "base/planes.h"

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

// Each threshold is a mean of the 7×7 cells around it. Inside the `known` symbols, everything counts as light.
Thresholded threshold_plane(Scratch *scratch, const Plane *plane, int cell_shift, const CqcOutline *known,
                            int known_count);
// Along every `row_step`th row, where the core and the light ring differ by `contrast` levels or more. Returns how many
// it wrote, in the plane's own coordinates.
int find_crossings(const Thresholded *image, int row_step, int contrast, Crossing *crossings, int most,
                   Scratch scratch);
