// Pixels, and the bounded accessors through which every sample of them is taken.
#pragma once

#include "base/algebra.h"

// Red, green and blue from 0 to 255. A fourth value fills the vector, and means nothing.
typedef float Colour __attribute__((vector_size(16), aligned(4)));

// Part of an image, perhaps reduced, addressed in the whole image's coordinates.
typedef struct {
    CqcImage image;
    Point origin;
    float scale;    // Its own pixels to one of the whole image.
    bool negative;  // Whether the symbol is light on dark. The colour of its quiet zone is assumed beyond the image.
    CqcPlane plane; // How grey_at makes grey of a colour.
} View;

// Unchecked: (x, y) must lie in the image.
INLINE const uint8_t *pixel_of(const CqcImage *image, int x, int y) {
    return image->pixels + (size_t)y * (size_t)image->row_bytes + (size_t)x * (size_t)image->pixel_bytes;
}

bool is_image(const CqcImage *image);
View whole_view(const CqcImage *image, bool negative, CqcPlane plane);
// The points' bounding box, reduced by a box filter of `step` pixels or more, so that fine texture cannot alias.
View reduced_view(Scratch *scratch, const View *whole, const Point *points, int count, int step);

// Adds the bilinear colours at eight points to the sums of each channel.
void add_colours_at(const View *view, const Lanes *x, const Lanes *y, Lanes sums[3]);
// Slower, but it keeps more of a small module's edges.
Colour bicubic_colour_at(const View *view, Point point);
// The bilinear grey level in the view's plane, inverted if the symbol is negative.
float grey_at(const View *view, Point point);
// The same at `count` evenly spaced points on a line. `count` is a whole number of lanes.
void greys_along(const View *view, Point start, Point step, int count, float *levels);
