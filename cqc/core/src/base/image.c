#include "base/image.h"

enum {
    MAX_VIEW_PIXELS = 3000000, // In a reduced view, which must fit the scratch memory.
    PREFETCHED_ROWS = 8,       // How far below a sample the cache is filled. The next rows of modules lie there.
};

typedef uint8_t FourBytes __attribute__((vector_size(4), aligned(1), may_alias));
typedef int32_t FourInts __attribute__((vector_size(16)));

bool is_image(const CqcImage *image) {
    bool has_size = min(image->width, image->height) > 0 && max(image->width, image->height) <= CQC_MAX_IMAGE_SIDE;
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
        left = min(left, max(x - 4 * step, 0));
        top = min(top, max(y - 4 * step, 0));
        right = max(right, min(x + 4 * step, image->width));
        bottom = max(bottom, min(y + 4 * step, image->height));
    }
    while (step > 1 && (int64_t)((right - left) / step + 16) * ((bottom - top) / step + 16) > MAX_VIEW_PIXELS) step++;
    int width = (right - left) / max(step, 1), height = (bottom - top) / max(step, 1);
    if (step < 2 || width < 1 || height < 1) return *whole;

    int bytes = image->pixel_bytes, length = width * step * bytes;
    uint8_t *pixels = TAKE(scratch, uint8_t, 3 * width * height), *target = pixels;
    Scratch inner = *scratch;
    uint32_t *restrict sums = TAKE(&inner, uint32_t, length); // Of `step` rows, down each column.
    float scale = 1 / (float)step, share = 1 / ((float)step * (float)step);
    for (int y = 0; y < height; y++) {
        CLEAR(sums, length);
        for (int row = 0; row < step; row++) {
            const uint8_t *restrict source = pixel_of(image, left, top + y * step + row);
            for (int i = 0; i < length; i++) sums[i] += source[i];
        }
        for (int start = 0; start < length; start += step * bytes) {
            for (int channel = 0; channel < 3; channel++) {
                int64_t sum = 0;
                for (int i = 0; i < step; i++) sum += sums[start + i * bytes + channel];
                *target++ = (uint8_t)((float)sum * share + 0.5f);
            }
        }
    }
    CqcImage reduced = {.pixels = pixels, .width = width, .height = height, .pixel_bytes = 3, .row_bytes = 3 * width};
    return (View){reduced, {(float)left, (float)top}, scale, whole->negative, whole->plane};
}

INLINE Colour unpack(const uint8_t *pixel) {
    return __builtin_convertvector(__builtin_convertvector(*(const FourBytes *)pixel, FourInts), Colour);
}

static Colour pixel_or_background(const View *view, int x, int y) {
    bool is_outside = x < 0 || y < 0 || x >= view->image.width || y >= view->image.height;
    if (is_outside) return (Colour){0} + (view->negative ? 0.0f : 255.0f);
    const uint8_t *pixel = pixel_of(&view->image, x, y);
    return (Colour){pixel[0], pixel[1], pixel[2], 0};
}

// Linear (2 taps) or cubic convolution (4 taps, a = -0.75), at a share `t` of the way between the middle two pixels.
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

INLINE Colour interpolate(const View *view, Point point, int taps) {
    // Coordinates are clamped this many pixels outside the image, and offset by as many, so that they round down.
    enum { BEYOND = 4 };
    const CqcImage *image = &view->image;
    Point own = scaled(minus(point, view->origin), view->scale);
    float x = clamp(own.x + (BEYOND - 0.5f), 0, (float)(image->width + 2 * BEYOND));
    float y = clamp(own.y + (BEYOND - 0.5f), 0, (float)(image->height + 2 * BEYOND));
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
            Colour line = across[0] * unpack(pixels);
            for (int column = 1; column < taps; column++)
                line += across[column] * unpack(pixels + column * image->pixel_bytes);
            sum += down[row] * line;
        }
        return sum;
    }
    for (int row = 0; row < taps; row++) {
        for (int k = 0; k < taps; k++) sum += down[row] * across[k] * pixel_or_background(view, left + k, top + row);
    }
    return sum;
}

void add_colours_at(const View *view, const Lanes *x, const Lanes *y, Lanes sums[3]) {
    const CqcImage *image = &view->image;
    Lanes across = (*x - view->origin.x) * view->scale - 0.5f, down = (*y - view->origin.y) * view->scale - 0.5f;
    // Four bytes are read at a time, so one more pixel must follow.
    LaneBits is_inside =
        (across >= 0) & (down >= 0) & (across < (float)(image->width - 2)) & (down < (float)(image->height - 1));
    if (sum_of(ones_where(is_inside)) < LANES) {
        for (int lane = 0; lane < LANES; lane++) {
            Colour colour = interpolate(view, (Point){(*x)[lane], (*y)[lane]}, 2);
            for (int channel = 0; channel < 3; channel++) sums[channel][lane] += colour[channel];
        }
        return;
    }
    LaneBits left = __builtin_convertvector(across, LaneBits), top = __builtin_convertvector(down, LaneBits),
             corners[4] = {0};
    UNROLLED_FOR (int lane = 0; lane < LANES; lane++) {
        const uint8_t *pixel = pixel_of(image, left[lane], top[lane]);
        if (lane % 4 < 2)
            __builtin_prefetch(pixel_of(image, left[lane], min(top[lane] + PREFETCHED_ROWS + lane, image->height - 1)));
        UNROLLED_FOR (int k = 0; k < 4; k++) {
            int32_t word;
            __builtin_memcpy(&word, pixel + k / 2 * (size_t)image->row_bytes + k % 2 * (size_t)image->pixel_bytes,
                             sizeof word);
            corners[k][lane] = word;
        }
    }
    across -= __builtin_convertvector(left, Lanes);
    down -= __builtin_convertvector(top, Lanes);
    Lanes weights[4] = {(1 - across) * (1 - down), across * (1 - down), (1 - across) * down, across * down};
    for (int channel = 0; channel < 3; channel++) {
        for (int k = 0; k < 4; k++)
            sums[channel] += weights[k] * __builtin_convertvector(corners[k] >> 8 * channel & 0xFF, Lanes);
    }
}

Colour bicubic_colour_at(const View *view, Point point) { return interpolate(view, point, 4); }

INLINE Lanes greys_of(const View *view, const Lanes colours[3]) {
    Lanes levels = colours[1];
    if (view->plane == CQC_LUMA) levels = 0.3f * colours[0] + 0.59f * colours[1] + 0.11f * colours[2];
    if (view->plane == CQC_DARKEST) levels = min(levels, min(colours[0], colours[2]));
    if (view->negative) levels = 255 - levels;
    return levels;
}

float grey_at(const View *view, Point point) {
    Colour colour = interpolate(view, point, 2);
    return greys_of(view, (Lanes[3]){splat(colour[0]), splat(colour[1]), splat(colour[2])})[0];
}

void greys_along(const View *view, Point start, Point step, int count, float *levels) {
    for (int i = 0; i < count; i += LANES) {
        Lanes x = start.x + step.x * counting_from(i), y = start.y + step.y * counting_from(i), colours[3] = {0};
        add_colours_at(view, &x, &y, colours);
        AT(levels, i) = greys_of(view, colours);
    }
}
