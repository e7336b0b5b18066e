// Planes: the grey images that the search works on. Level n of an image has its size halved n times.
#pragma once

#include "base/image.h"

// One byte a pixel, with no gap between rows.
typedef struct {
    uint8_t *pixels;
    int width, height;
    Point origin; // In the whole image.
    float step;   // Pixels of the whole image to one of its own.
} Plane;

enum { PLANE_SLACK = 64 }; // Spare bytes after a plane, so that a row can be read in whole vectors.

Plane new_plane(Scratch *scratch, int width, int height, Point origin, float step);
// A level of the image. Each pixel is the mean of only the middle 2×2 of those that it covers, which keeps it cheap.
Plane sample_plane(Scratch *scratch, const CqcImage *image, int level, CqcPlane kind);
// The same, in luma, of the square that reaches `reach` pixels from a point.
Plane plane_around(Scratch *scratch, const CqcImage *image, int level, Point centre, float reach);
// The mean of each 2×2 pixels. An odd row or column is dropped.
Plane halve_plane(Scratch *scratch, const Plane *plane);
// Twice as wide and high, by cubic convolution.
Plane double_plane(Scratch *scratch, const Plane *plane);
// Blurred by about a pixel.
Plane blur_plane(Scratch *scratch, const Plane *plane);
// Without light lines and specks that are up to two pixels wide: a morphological opening.
Plane open_plane(Scratch *scratch, const Plane *plane);

// The bilinear grey level, in the plane's own coordinates. Beyond its border, the border's pixels repeat.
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
