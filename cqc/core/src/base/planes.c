#include "base/planes.h"

Plane new_plane(Scratch *scratch, int width, int height, Point origin, float step) {
    size_t count = (size_t)width * (size_t)height;
    uint8_t *pixels = TAKE(scratch, uint8_t, count + PLANE_SLACK);
    CLEAR(pixels + count, PLANE_SLACK);
    return (Plane){pixels, width, height, origin, step};
}

INLINE uint8_t *row_of(const Plane *plane, int y) {
    return plane->pixels + (size_t)max(min(y, plane->height - 1), 0) * (size_t)plane->width;
}

// In the darkest channel every colour but white is dark, so coloured patterns show as black ones do.
INLINE uint8_t level_of(uint8_t red, uint8_t green, uint8_t blue, CqcPlane kind) {
    if (kind == CQC_LUMA) return (uint8_t)((uint16_t)(77 * red + 150 * green + 29 * blue + 128) >> 8);
    uint8_t darker = red < blue ? red : blue;
    return kind == CQC_GREEN || green < darker ? green : darker;
}

// Inlined with constants, so that the compiler can make vector code of each case.
INLINE void convert_row(const uint8_t *restrict source, uint8_t *restrict target, int count, int bytes, CqcPlane kind) {
    for (int x = 0; x < count; x++)
        target[x] = level_of(source[bytes * x], source[bytes * x + 1], source[bytes * x + 2], kind);
}

// The means of eight pairs of bytes at once, rounded up.
INLINE uint64_t mean_bytes(uint64_t first, uint64_t second) {
    return (first | second) - ((first ^ second) >> 1 & 0x7F7F7F7F7F7F7F7F);
}

INLINE void halve_rows(const uint8_t *restrict above, const uint8_t *restrict below, uint8_t *restrict target,
                       int count) {
    for (int x = 0; x < count; x++) {
        target[x] = (uint8_t)((uint16_t)(above[2 * x] + above[2 * x + 1] + below[2 * x] + below[2 * x + 1] + 2) >> 2);
    }
}

enum { BATCH = 512 };

// Writes up to BATCH pixels of a plane. `above` and `below` start at the 2×2 pixels of the image that give the first.
INLINE void sample_run(const uint8_t *above, const uint8_t *below, int step, uint8_t *target, int count, int bytes,
                       CqcPlane kind) {
    if (step == 1) {
        convert_row(above, target, count, bytes, kind);
    } else if (step == 2) {
        uint8_t rows[2][2 * BATCH];
        convert_row(above, rows[0], 2 * count, bytes, kind);
        convert_row(below, rows[1], 2 * count, bytes, kind);
        halve_rows(rows[0], rows[1], target, count);
    } else {
        // One load of eight bytes takes both pixels of a row. With a step of 4 or more, it cannot pass the row's end.
        uint64_t pairs[2][BATCH];
        uint32_t means[BATCH];
        for (int x = 0; x < count; x++) {
            __builtin_memcpy(&pairs[0][x], above + (size_t)x * (size_t)(step * bytes), 8);
            __builtin_memcpy(&pairs[1][x], below + (size_t)x * (size_t)(step * bytes), 8);
        }
        for (int x = 0; x < count; x++) {
            uint64_t pair = mean_bytes(pairs[0][x], pairs[1][x]);
            means[x] = (uint32_t)mean_bytes(pair, pair >> 8 * bytes);
        }
        convert_row((const uint8_t *)means, target, count, 4, kind);
    }
}

INLINE void sample_rows(const CqcImage *image, const Plane *plane, CqcPlane kind) {
    int step = (int)plane->step, inset = max(step / 2 - 1, 0);
    for (int y = 0; y < plane->height; y++) {
        for (int x = 0; x < plane->width; x += BATCH) {
            const uint8_t *above = pixel_of(image, x * step + inset, y * step + inset),
                          *below = step > 1 ? above + image->row_bytes : above;
            int count = min(BATCH, plane->width - x);
            if (image->pixel_bytes == 3) sample_run(above, below, step, row_of(plane, y) + x, count, 3, kind);
            else sample_run(above, below, step, row_of(plane, y) + x, count, 4, kind);
        }
    }
}

Plane sample_plane(Scratch *scratch, const CqcImage *image, int level, CqcPlane kind) {
    Plane plane = new_plane(scratch, image->width >> level, image->height >> level, (Point){0, 0}, (float)(1 << level));
    if (kind == CQC_LUMA) sample_rows(image, &plane, CQC_LUMA);
    else if (kind == CQC_DARKEST) sample_rows(image, &plane, CQC_DARKEST);
    else sample_rows(image, &plane, CQC_GREEN);
    return plane;
}

Plane plane_around(Scratch *scratch, const CqcImage *image, int level, Point centre, float reach) {
    int left = index_within(centre.x - reach, 0, image->width - 1),
        top = index_within(centre.y - reach, 0, image->height - 1);
    int width = index_within(2 * reach, 1, image->width - left),
        height = index_within(2 * reach, 1, image->height - top);
    CqcImage part = {pixel_of(image, left, top), width, height, image->pixel_bytes, image->row_bytes};
    while (min(width, height) >> level == 0) level--;
    Plane plane = sample_plane(scratch, &part, level, CQC_LUMA);
    plane.origin = (Point){(float)left, (float)top};
    return plane;
}

Plane halve_plane(Scratch *scratch, const Plane *plane) {
    Plane half = new_plane(scratch, plane->width / 2, plane->height / 2, plane->origin, 2 * plane->step);
    for (int y = 0; y < half.height; y++)
        halve_rows(row_of(plane, 2 * y), row_of(plane, 2 * y + 1), row_of(&half, y), half.width);
    return half;
}

// Cubic convolution over four pixels in a line, a quarter of the way from `own` to `near`.
INLINE uint8_t quarter_way(uint8_t behind, uint8_t own, uint8_t near, uint8_t far) {
    int16_t level = (int16_t)((int16_t)(56 * own + 17 * near - 7 * behind - 2 * far + 32) >> 6);
    return (uint8_t)(level < 0 ? 0 : level > 255 ? 255 : level);
}

// Room for a row and for two more pixels at each end, which `pad` fills with copies of the end pixels.
static uint8_t *padded_row(Scratch *scratch, int width) { return TAKE(scratch, uint8_t, width + 4) + 2; }

static void pad(uint8_t *row, int width) {
    row[-2] = row[-1] = row[0];
    row[width + 1] = row[width] = row[width - 1];
}

Plane double_plane(Scratch *scratch, const Plane *plane) {
    int width = plane->width;
    Plane large = new_plane(scratch, 2 * width, 2 * plane->height, plane->origin, plane->step / 2);
    uint8_t *restrict row = padded_row(scratch, width);
    for (int y = 0; y < large.height; y++) {
        int way = y % 2 ? 1 : -1;
        const uint8_t *behind = row_of(plane, y / 2 - way), *own = row_of(plane, y / 2);
        const uint8_t *near = row_of(plane, y / 2 + way), *far = row_of(plane, y / 2 + 2 * way);
        for (int x = 0; x < width; x++) row[x] = quarter_way(behind[x], own[x], near[x], far[x]);
        pad(row, width);
        uint8_t *restrict target = row_of(&large, y);
        for (int x = 0; x < width; x++) {
            target[2 * x] = quarter_way(row[x + 1], row[x], row[x - 1], row[x - 2]);
            target[2 * x + 1] = quarter_way(row[x - 1], row[x], row[x + 1], row[x + 2]);
        }
    }
    return large;
}

typedef enum { MEAN, MINIMUM, MAXIMUM } Filter;

INLINE uint8_t filter_three(uint8_t before, uint8_t own, uint8_t after, Filter filter) {
    if (filter == MEAN) return (uint8_t)((uint16_t)(5 * (before + after) + 6 * own + 8) >> 4);
    uint8_t side = (before < after) == (filter == MINIMUM) ? before : after;
    return (side < own) == (filter == MINIMUM) ? side : own;
}

// A separable filter over 3×3 pixels.
INLINE Plane filter_plane(Scratch *scratch, const Plane *plane, Filter filter) {
    int width = plane->width;
    Plane result = new_plane(scratch, width, plane->height, plane->origin, plane->step);
    uint8_t *restrict row = padded_row(scratch, width);
    for (int y = 0; y < plane->height; y++) {
        const uint8_t *above = row_of(plane, y - 1), *own = row_of(plane, y), *below = row_of(plane, y + 1);
        for (int x = 0; x < width; x++) row[x] = filter_three(above[x], own[x], below[x], filter);
        pad(row, width);
        uint8_t *restrict target = row_of(&result, y);
        for (int x = 0; x < width; x++) target[x] = filter_three(row[x - 1], row[x], row[x + 1], filter);
    }
    return result;
}

Plane blur_plane(Scratch *scratch, const Plane *plane) { return filter_plane(scratch, plane, MEAN); }

Plane open_plane(Scratch *scratch, const Plane *plane) {
    Plane eroded = filter_plane(scratch, plane, MINIMUM);
    return filter_plane(scratch, &eroded, MAXIMUM);
}

void levels_at(const Plane *plane, const float *x, const float *y, int count, float *levels) {
    int below = plane->height > 1 ? plane->width : 0;
    for (int i = 0; i < count; i += LANES) {
        Lanes across = clamp(AT(x, i) - 0.5f, 0, (float)(plane->width - 1));
        Lanes down = clamp(AT(y, i) - 0.5f, 0, (float)(plane->height - 1));
        LaneBits left = __builtin_convertvector(across, LaneBits), corners;
        LaneBits top = __builtin_convertvector(min(down, splat((float)max(plane->height - 2, 0))), LaneBits);
        UNROLLED_FOR (int lane = 0; lane < LANES; lane++) {
            // Two bytes are read at once. In the last column the second has no weight, and may lie in the slack.
            const uint8_t *at = plane->pixels + (size_t)top[lane] * (size_t)plane->width + left[lane];
            uint16_t upper, under;
            __builtin_memcpy(&upper, at, sizeof upper);
            __builtin_memcpy(&under, at + below, sizeof under);
            corners[lane] = (int32_t)((uint32_t)under << 16 | upper);
        }
        Lanes values[4], rightward = across - __builtin_convertvector(left, Lanes);
        for (int k = 0; k < 4; k++) values[k] = __builtin_convertvector(corners >> 8 * k & 0xFF, Lanes);
        Lanes upper = values[0] + rightward * (values[1] - values[0]),
              under = values[2] + rightward * (values[3] - values[2]);
        AT(levels, i) = upper + (down - __builtin_convertvector(top, Lanes)) * (under - upper);
    }
}
