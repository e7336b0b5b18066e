// Places where a plane's rows and columns cross light and dark in the ratio 1:1:3:1:1, either way round.
#pragma once

#include "base/planes.h"

typedef struct {
    Point centre;
    float module_width, module_height;
    float threshold;
    bool negative;
} Crossing;

// Cell shifts. A wide threshold window fills a large core, and a narrow one follows blur and uneven light.
enum { NARROW = 1, WIDE = 3 };

// A pixel is light from its cell's threshold up.
typedef struct {
    const Plane *plane;
    Plane cells;
    int shift;
} Thresholded;

// The threshold is a mean of 7×7 cells, each 1 << cell_shift pixels wide. The `known` symbols are all light.
Thresholded thresholded(Scratch *scratch, const Plane *plane, int cell_shift, const CqcOutline *known, int known_count);
// Along every `row_step`th row, where the core and the light ring differ by `contrast` levels or more. Returns how many
// it wrote, in the plane's own coordinates.
int find_crossings(const Thresholded *image, int row_step, int contrast, Crossing *crossings, int most,
                   Scratch scratch);
