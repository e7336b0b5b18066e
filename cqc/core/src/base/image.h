// Pixels, and the bounded accessors through which every sample of them is taken.
#pragma once

#include "base/algebra.h"

// Red, green and blue from 0 to 255, and a fourth value that means nothing.
typedef float Colour __attribute__((vector_size(16), aligned(4)));

// One byte a pixel, with no gap between rows.
typedef struct {
    uint8_t *pixels;
    int width, height;
    Point origin; // In the whole image.
    float step;   // Pixels of the whole image to one of its own.
} Plane;

enum { PLANE_SLACK = 64 }; // Spare bytes after a plane, so that a row can be read in whole vectors.

// Part of an image, perhaps reduced, addressed in the whole image's coordinates.
typedef struct {
    CqcImage image;
    Point origin;
    float scale;
    bool negative; // Whether the symbol's quiet zone is dark. It is assumed beyond the image.
    CqcPlane plane;
} View;

// Of a pixel that is in the image.
INLINE const uint8_t *pixel_of(const CqcImage *image, int x, int y) {
    return image->pixels + (size_t)y * (size_t)image->row_bytes + (size_t)x * (size_t)image->pixel_bytes;
}

bool is_image(const CqcImage *image);
View whole_view(const CqcImage *image, bool negative, CqcPlane plane);
// The pixels around some points, averaged in squares of `step` or more, so that fine texture cannot alias.
View reduced_view(Scratch *scratch, const View *whole, const Point *points, int count, int step);

Plane new_plane(Scratch *scratch, int width, int height, Point origin, float step);
// The image at a halving, from the middle 2×2 pixels of each square, so that the cost does not grow with the image.
Plane sampled_plane(Scratch *scratch, const CqcImage *image, int level, CqcPlane kind);
// The same of the luma within `reach` pixels of a point.
Plane plane_around(Scratch *scratch, const CqcImage *image, int level, Point centre, float reach);
// The mean of each 2×2 pixels. An odd row or column is dropped.
Plane halved(Scratch *scratch, const Plane *plane);
Plane doubled(Scratch *scratch, const Plane *plane);
// Blurred by about a pixel.
Plane smoothed(Scratch *scratch, const Plane *plane);
// Without light lines and specks that are up to two pixels wide: a morphological opening.
Plane opened(Scratch *scratch, const Plane *plane);

// Between a plane's pixels, in its own coordinates. Beyond it lies the nearest pixel.
INLINE float level_at(const Plane *plane, Point point) {
    float x = clamp(point.x - 0.5f, 0, (float)(plane->width - 1)),
          y = clamp(point.y - 0.5f, 0, (float)(plane->height - 1));
    int left = (int)x, top = (int)y, right = left < plane->width - 1;
    const uint8_t *above = plane->pixels + (size_t)top * (size_t)plane->width + left;
    const uint8_t *below = top < plane->height - 1 ? above + plane->width : above;
    float upper = (float)above[0] + (x - (float)left) * (float)(above[right] - above[0]);
    float lower = (float)below[0] + (x - (float)left) * (float)(below[right] - below[0]);
    return upper + (y - (float)top) * (lower - upper);
}

// The same at many points. `count` is a whole number of lanes.
void levels_at(const Plane *plane, const float *x, const float *y, int count, float *levels);

// Adds the bilinear colours at eight points to the sums of each channel.
void add_colours_at(const View *view, const Lanes *x, const Lanes *y, Lanes sums[3]);
// Bicubic, which keeps more of a small module's edges.
Colour sharp_colour_at(const View *view, Point point);
// In the plane in which the symbol was found, with its dark modules dark.
float grey_at(const View *view, Point point);
// The same at `count` points, a whole number of lanes, each a step from the last.
void greys_along(const View *view, Point start, Point step, int count, float *levels);
