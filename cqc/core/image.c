#include "image.h"

enum { MOST_VIEW_PIXELS = 3000000, PREFETCHED_ROWS = 8 };

typedef uint8_t FourBytes __attribute__((vector_size(4), aligned(1), may_alias));
typedef int32_t FourInts __attribute__((vector_size(16)));

bool is_image(const CqcImage *image) {
    bool has_size = fewer(image->width, image->height) > 0 && more(image->width, image->height) <= CQC_MAX_IMAGE_SIDE;
    bool has_format = image->pixel_bytes == 3 || image->pixel_bytes == 4;
    return image->pixels && has_size && has_format && image->row_bytes >= image->width * image->pixel_bytes;
}

View whole_view(const CqcImage *image, bool negative, CqcPlane plane) {
    return (View){*image, {0, 0}, 1, negative, plane};
}

View reduced_view(Scratch *scratch, const View *whole, const Point *points, int count, int step) {
    const CqcImage *image = &whole->image;
    int left = image->width, top = image->height, right = 0, bottom = 0;
    for (int i = 0; i < count && step > 1; i++) {
        int x = index_within(points[i].x, 0, image->width), y = index_within(points[i].y, 0, image->height);
        left = fewer(left, more(x - 4 * step, 0));
        top = fewer(top, more(y - 4 * step, 0));
        right = more(right, fewer(x + 4 * step, image->width));
        bottom = more(bottom, fewer(y + 4 * step, image->height));
    }
    while (step > 1 && (int64_t)((right - left) / step + 16) * ((bottom - top) / step + 16) > MOST_VIEW_PIXELS) step++;
    int width = (right - left) / more(step, 1), height = (bottom - top) / more(step, 1);
    if (step < 2 || width < 1 || height < 1) return *whole;

    enum { STRIP = 4096 }; // Bytes of a row that are summed at a time.
    uint8_t *pixels = TAKE(scratch, uint8_t, 3 * width * height);
    int bytes = image->pixel_bytes, columns = more(STRIP / (step * bytes), 1);
    Scratch inner = *scratch;
    uint32_t *restrict sums = TAKE(&inner, uint32_t, columns * step * bytes);
    float share = 1 / ((float)step * (float)step);
    for (int y = 0; y < height; y++) {
        for (int first = 0; first < width; first += columns) {
            int length = fewer(columns, width - first) * step * bytes;
            CLEAR(sums, length);
            for (int row = 0; row < step; row++) {
                const uint8_t *restrict source = pixel_of(image, left + first * step, top + y * step + row);
                for (int i = 0; i < length; i++) sums[i] += source[i];
            }
            uint8_t *target = &pixels[3 * (y * width + first)];
            for (int start = 0; start < length; start += step * bytes) {
                for (int channel = 0; channel < 3; channel++) {
                    uint64_t sum = 0;
                    for (int i = 0; i < step; i++) sum += sums[start + i * bytes + channel];
                    *target++ = (uint8_t)((float)(int64_t)sum * share + 0.5f);
                }
            }
        }
    }
    return (View){{pixels, width, height, 3, 3 * width}, {(float)left, (float)top}, 1 / (float)step, whole->negative, whole->plane};
}

// ---- Planes.

Plane new_plane(Scratch *scratch, int width, int height, Point origin, float step) {
    size_t count = (size_t)width * (size_t)height;
    uint8_t *pixels = TAKE(scratch, uint8_t, count + PLANE_SLACK);
    CLEAR(pixels + count, PLANE_SLACK);
    return (Plane){pixels, width, height, origin, step};
}

INLINE uint8_t *row_of(const Plane *plane, int y) {
    return plane->pixels + (size_t)more(fewer(y, plane->height - 1), 0) * (size_t)plane->width;
}

// In the darkest channel every colour but white is dark, so coloured patterns show as black ones do.
INLINE uint8_t level_of(uint8_t red, uint8_t green, uint8_t blue, CqcPlane kind) {
    if (kind == CQC_LUMA) return (uint8_t)((uint16_t)(77 * red + 150 * green + 29 * blue + 128) >> 8);
    uint8_t least = red < blue ? red : blue;
    return kind == CQC_GREEN || green < least ? green : least;
}

// Inlined with constants, so that the compiler can make vector code of each case.
INLINE void convert_row(const uint8_t *restrict source, uint8_t *restrict target, int count, int bytes, CqcPlane kind) {
    for (int x = 0; x < count; x++) target[x] = level_of(source[bytes * x], source[bytes * x + 1], source[bytes * x + 2], kind);
}

// Of each byte, rounded up.
INLINE uint64_t mean_bytes(uint64_t first, uint64_t second) { return (first | second) - ((first ^ second) >> 1 & 0x7F7F7F7F7F7F7F7F); }

INLINE void halve_rows(const uint8_t *restrict above, const uint8_t *restrict below, uint8_t *restrict target, int count) {
    for (int x = 0; x < count; x++) {
        target[x] = (uint8_t)((uint16_t)(above[2 * x] + above[2 * x + 1] + below[2 * x] + below[2 * x + 1] + 2) >> 2);
    }
}

// Up to BATCH pixels of a plane, from the first of their 2×2 in the image.
enum { BATCH = 512 };

INLINE void sample_run(const uint8_t *above, const uint8_t *below, int step, uint8_t *target, int count, int bytes, CqcPlane kind) {
    if (step == 1) {
        convert_row(above, target, count, bytes, kind);
    } else if (step == 2) {
        uint8_t rows[2][2 * BATCH];
        convert_row(above, rows[0], 2 * count, bytes, kind);
        convert_row(below, rows[1], 2 * count, bytes, kind);
        halve_rows(rows[0], rows[1], target, count);
    } else {
        // Eight bytes hold both pixels, and a step of four leaves room for those after them.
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
    int step = (int)plane->step, inset = more(step / 2 - 1, 0);
    for (int y = 0; y < plane->height; y++) {
        for (int x = 0; x < plane->width; x += BATCH) {
            const uint8_t *above = pixel_of(image, x * step + inset, y * step + inset), *below = step > 1 ? above + image->row_bytes : above;
            int count = fewer(BATCH, plane->width - x);
            if (image->pixel_bytes == 3) sample_run(above, below, step, row_of(plane, y) + x, count, 3, kind);
            else sample_run(above, below, step, row_of(plane, y) + x, count, 4, kind);
        }
    }
}

Plane sampled_plane(Scratch *scratch, const CqcImage *image, int level, CqcPlane kind) {
    Plane plane = new_plane(scratch, image->width >> level, image->height >> level, (Point){0, 0}, (float)(1 << level));
    if (kind == CQC_LUMA) sample_rows(image, &plane, CQC_LUMA);
    else if (kind == CQC_DARKEST) sample_rows(image, &plane, CQC_DARKEST);
    else sample_rows(image, &plane, CQC_GREEN);
    return plane;
}

Plane plane_around(Scratch *scratch, const CqcImage *image, int level, Point centre, float reach) {
    int left = index_within(centre.x - reach, 0, image->width - 1), top = index_within(centre.y - reach, 0, image->height - 1);
    int width = index_within(2 * reach, 1, image->width - left), height = index_within(2 * reach, 1, image->height - top);
    CqcImage part = {pixel_of(image, left, top), width, height, image->pixel_bytes, image->row_bytes};
    while (fewer(width, height) >> level == 0) level--;
    Plane plane = sampled_plane(scratch, &part, level, CQC_LUMA);
    plane.origin = (Point){(float)left, (float)top};
    return plane;
}

Plane halved(Scratch *scratch, const Plane *plane) {
    Plane half = new_plane(scratch, plane->width / 2, plane->height / 2, plane->origin, 2 * plane->step);
    for (int y = 0; y < half.height; y++) halve_rows(row_of(plane, 2 * y), row_of(plane, 2 * y + 1), row_of(&half, y), half.width);
    return half;
}

// A quarter of a pixel from `own` toward `near`, by cubic convolution.
INLINE uint8_t quarter_way(uint8_t behind, uint8_t own, uint8_t near, uint8_t far) {
    int16_t level = (int16_t)((int16_t)(56 * own + 17 * near - 7 * behind - 2 * far + 32) >> 6);
    return (uint8_t)(level < 0 ? 0 : level > 255 ? 255 : level);
}

// A row with two more pixels at each end, which repeat the last.
static uint8_t *padded_row(Scratch *scratch, int width) { return TAKE(scratch, uint8_t, width + 4) + 2; }

static void pad(uint8_t *row, int width) {
    row[-2] = row[-1] = row[0];
    row[width + 1] = row[width] = row[width - 1];
}

Plane doubled(Scratch *scratch, const Plane *plane) {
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

typedef enum { MEAN, LEAST, MOST } Filter;

INLINE uint8_t of_three(uint8_t before, uint8_t own, uint8_t after, Filter filter) {
    if (filter == MEAN) return (uint8_t)((uint16_t)(5 * (before + after) + 6 * own + 8) >> 4);
    uint8_t side = (before < after) == (filter == LEAST) ? before : after;
    return (side < own) == (filter == LEAST) ? side : own;
}

// Over 3×3 pixels.
INLINE Plane filtered(Scratch *scratch, const Plane *plane, Filter filter) {
    int width = plane->width;
    Plane result = new_plane(scratch, width, plane->height, plane->origin, plane->step);
    uint8_t *restrict row = padded_row(scratch, width);
    for (int y = 0; y < plane->height; y++) {
        const uint8_t *above = row_of(plane, y - 1), *own = row_of(plane, y), *below = row_of(plane, y + 1);
        for (int x = 0; x < width; x++) row[x] = of_three(above[x], own[x], below[x], filter);
        pad(row, width);
        uint8_t *restrict target = row_of(&result, y);
        for (int x = 0; x < width; x++) target[x] = of_three(row[x - 1], row[x], row[x + 1], filter);
    }
    return result;
}

Plane smoothed(Scratch *scratch, const Plane *plane) { return filtered(scratch, plane, MEAN); }

Plane opened(Scratch *scratch, const Plane *plane) {
    Plane eroded = filtered(scratch, plane, LEAST);
    return filtered(scratch, &eroded, MOST);
}

// ---- Values between pixels.

void levels_at(const Plane *plane, const float *x, const float *y, int count, float *levels) {
    int below = plane->height > 1 ? plane->width : 0;
    for (int i = 0; i < count; i += LANES) {
        Lanes across = between(AT(x, i) - 0.5f, 0, (float)(plane->width - 1));
        Lanes down = between(AT(y, i) - 0.5f, 0, (float)(plane->height - 1));
        LaneBits left = __builtin_convertvector(across, LaneBits), corners;
        LaneBits top = __builtin_convertvector(lower(down, all((float)more(plane->height - 2, 0))), LaneBits);
        UNROLLED for (int lane = 0; lane < LANES; lane++) {
            // In the last column the second byte has no weight, and after the last row it is slack.
            const uint8_t *at = plane->pixels + (size_t)top[lane] * (size_t)plane->width + left[lane];
            uint16_t upper, under;
            __builtin_memcpy(&upper, at, sizeof upper);
            __builtin_memcpy(&under, at + below, sizeof under);
            corners[lane] = (int32_t)((uint32_t)under << 16 | upper);
        }
        Lanes values[4], rightward = across - __builtin_convertvector(left, Lanes);
        for (int k = 0; k < 4; k++) values[k] = __builtin_convertvector(corners >> 8 * k & 0xFF, Lanes);
        Lanes upper = values[0] + rightward * (values[1] - values[0]), under = values[2] + rightward * (values[3] - values[2]);
        AT(levels, i) = upper + (down - __builtin_convertvector(top, Lanes)) * (under - upper);
    }
}

INLINE Colour unpacked(const uint8_t *pixel) {
    return __builtin_convertvector(__builtin_convertvector(*(const FourBytes *)pixel, FourInts), Colour);
}

static Colour pixel_or_paper(const View *view, int x, int y) {
    if (x < 0 || y < 0 || x >= view->image.width || y >= view->image.height) return (Colour){0} + (view->negative ? 0.0f : 255.0f);
    const uint8_t *pixel = pixel_of(&view->image, x, y);
    return (Colour){pixel[0], pixel[1], pixel[2], 0};
}

// For the pixels from 1 - taps / 2 to taps / 2 away.
INLINE void tap_weights(float t, int taps, float weights[4]) {
    float s = 1 - t;
    if (taps == 2) {
        weights[0] = s;
        weights[1] = t;
        return;
    }
    weights[0] = -0.75f * t * s * s;
    weights[1] = (1.25f * t - 2.25f) * t * t + 1;
    weights[2] = (1.25f * s - 2.25f) * s * s + 1;
    weights[3] = -0.75f * s * t * t;
}

INLINE Colour interpolated(const View *view, Point point, int taps) {
    enum { BEYOND = 4 }; // Pixels outside the image past which nothing of it shows.
    const CqcImage *image = &view->image;
    float x = clamped((point.x - view->origin.x) * view->scale + (BEYOND - 0.5f), 0, (float)(image->width + 2 * BEYOND));
    float y = clamped((point.y - view->origin.y) * view->scale + (BEYOND - 0.5f), 0, (float)(image->height + 2 * BEYOND));
    int left = (int)x - BEYOND + 1 - taps / 2, top = (int)y - BEYOND + 1 - taps / 2;
    float across[4], down[4];
    tap_weights(x - (float)(int)x, taps, across);
    tap_weights(y - (float)(int)y, taps, down);
    // Four bytes are read at a time, so one more pixel must follow.
    bool is_inside = left >= 0 && top >= 0 && left + taps < image->width && top + taps <= image->height;
    Colour sum = {0};
    if (is_inside) {
        const uint8_t *start = pixel_of(image, left, top);
        for (int row = 0; row < taps; row++) {
            const uint8_t *pixels = start + (size_t)row * (size_t)image->row_bytes;
            Colour line = across[0] * unpacked(pixels);
            for (int column = 1; column < taps; column++) line += across[column] * unpacked(pixels + column * image->pixel_bytes);
            sum += down[row] * line;
        }
        return sum;
    }
    for (int i = 0; i < taps * taps; i++) sum += down[i / taps] * across[i % taps] * pixel_or_paper(view, left + i % taps, top + i / taps);
    return sum;
}

void add_colours_at(const View *view, const Lanes *x, const Lanes *y, Lanes sums[3]) {
    const CqcImage *image = &view->image;
    Lanes across = (*x - view->origin.x) * view->scale - 0.5f, down = (*y - view->origin.y) * view->scale - 0.5f;
    // Four bytes are read at a time, so one more pixel must follow.
    LaneBits is_inside = (across >= 0) & (down >= 0) & (across < (float)(image->width - 2)) & (down < (float)(image->height - 1));
    if (total(ones_where(is_inside)) < LANES) {
        for (int lane = 0; lane < LANES; lane++) {
            Colour colour = interpolated(view, (Point){(*x)[lane], (*y)[lane]}, 2);
            for (int channel = 0; channel < 3; channel++) sums[channel][lane] += colour[channel];
        }
        return;
    }
    LaneBits left = __builtin_convertvector(across, LaneBits), top = __builtin_convertvector(down, LaneBits), corners[4] = {0};
    UNROLLED for (int lane = 0; lane < LANES; lane++) {
        const uint8_t *pixel = pixel_of(image, left[lane], top[lane]);
        // A frame is larger than the caches, and the next rows of modules lie below.
        if (lane % 4 < 2) __builtin_prefetch(pixel_of(image, left[lane], fewer(top[lane] + PREFETCHED_ROWS + lane, image->height - 1)));
        UNROLLED for (int k = 0; k < 4; k++) {
            int32_t word;
            __builtin_memcpy(&word, pixel + k / 2 * (size_t)image->row_bytes + k % 2 * (size_t)image->pixel_bytes, sizeof word);
            corners[k][lane] = word;
        }
    }
    across -= __builtin_convertvector(left, Lanes);
    down -= __builtin_convertvector(top, Lanes);
    Lanes weights[4] = {(1 - across) * (1 - down), across * (1 - down), (1 - across) * down, across * down};
    for (int channel = 0; channel < 3; channel++) {
        for (int k = 0; k < 4; k++) sums[channel] += weights[k] * __builtin_convertvector(corners[k] >> 8 * channel & 0xFF, Lanes);
    }
}

Colour sharp_colour_at(const View *view, Point point) { return interpolated(view, point, 4); }

INLINE Lanes greys_of(const View *view, const Lanes colours[3]) {
    Lanes levels = colours[1];
    if (view->plane == CQC_LUMA) levels = 0.3f * colours[0] + 0.59f * colours[1] + 0.11f * colours[2];
    if (view->plane == CQC_DARKEST) levels = lower(levels, lower(colours[0], colours[2]));
    if (view->negative) levels = 255 - levels;
    return levels;
}

float grey_at(const View *view, Point point) {
    Colour colour = interpolated(view, point, 2);
    return greys_of(view, (Lanes[3]){all(colour[0]), all(colour[1]), all(colour[2])})[0];
}

void greys_along(const View *view, Point start, Point step, int count, float *levels) {
    for (int i = 0; i < count; i += LANES) {
        Lanes x = start.x + step.x * counting_from(i), y = start.y + step.y * counting_from(i), colours[3] = {0};
        add_colours_at(view, &x, &y, colours);
        AT(levels, i) = greys_of(view, colours);
    }
}
