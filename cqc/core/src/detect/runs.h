#pragma once

#include "detect/finders.h"

// Each threshold is a mean of the 7×7 cells around it. Inside the `known` symbols, everything counts as light.
Thresholded threshold_plane(Scratch *scratch, const Plane *plane, int cell_shift, const CqcOutline *known,
                            int known_count);
// Along every `row_step`th row, where the core and the light ring differ by `contrast` levels or more. Returns how many
// it wrote, in the plane's own coordinates.
int find_crossings(const Thresholded *image, int row_step, int contrast, Crossing *crossings, int most,
                   Scratch scratch);
