// Places where a plane's rows and columns cross light and dark in the ratio 1:1:3:1:1, either way round.
#pragma once

#include "image.h"

typedef struct {
    Point centre;
    float module_width, module_height;
    float threshold; // The level between dark and light there.
    bool negative;
} Crossing;

typedef struct {
    int cell_shift; // The threshold is the mean of 7×7 cells, each 1 << cell_shift pixels wide.
    int row_step;
    const CqcOutline *known; // Symbols to pass over, in the whole image's coordinates.
    int known_count;
} CrossingSearch;

// Returns how many it wrote, in the plane's own coordinates.
int find_crossings(const Plane *plane, const CrossingSearch *search, Crossing *crossings, int most, Scratch scratch);
