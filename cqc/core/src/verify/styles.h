#pragma once

#include "verify/residuals.h"

typedef enum {
    ONE_INK,
    SEVERAL_INKS,     // The dark modules vary in hue while the light ones are all alike, or the reverse.
    INKS_LIKE_LAYERS, // They vary as two further layers would, in a colour code whose other shade is clipped.
} Inks;

Inks inks_of(const Residuals *residuals, Scratch scratch);
// Whether a grey symbol may be a filmed screen with a faint copy of the next picture. That is one faint layer, where a
// grey copy of a colour code has two, unless its layers are alike.
bool may_be_a_ghost(const Residuals *residuals, Scratch scratch);
// Whether only the modules' centres hold the layer. `corners` is a field of the brightness at their corners.
bool has_dots_for_modules(const Residuals *residuals, float *corners, Scratch scratch);
// Whether a picture shows through the layer. The samples must have edges.
bool shows_a_picture_through(const Residuals *residuals, Scratch scratch);
