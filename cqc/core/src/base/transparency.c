// Putting a transparent image on the background that it was drawn for.
#include "base/scratch.h"
#include "cqc.h"

// A colour with every channel from LIGHT up fades into white, and one with all of them up to DARK into black.
enum { OPAQUE = 255, LIGHT = 170, DARK = 85 };

int32_t cqc_flatten(uint8_t *pixels, int32_t pixel_bytes, const uint8_t *alphas, int32_t alpha_bytes, int32_t width,
                    int32_t height) {
    if (min(width, height) < 1 || pixel_bytes < 3 || alpha_bytes < 1) return CQC_BAD_ARGUMENT;
    size_t count = (size_t)width * (size_t)height, step = (size_t)alpha_bytes;
    uint8_t all = OPAQUE, any = 0;
    for (size_t i = 0; i < count; i++) all &= alphas[i * step], any |= alphas[i * step];
    if (all == OPAQUE || !any) return 0;
    // The outline of the visible parts votes. Modules have far more of that for their area than a logo or a panel has.
    int64_t light_over_dark = 0;
    for (size_t i = 1; i < count; i++) {
        int rise = alphas[i * step] - alphas[(i - 1) * step];
        if (!rise || i % (size_t)width == 0) continue;
        // The more opaque pixel speaks, since the other may hide any colour.
        const uint8_t *rgb = &pixels[(i - (rise < 0)) * (size_t)pixel_bytes];
        light_over_dark +=
            abs(rise) * ((min(rgb[0], min(rgb[1], rgb[2])) >= LIGHT) - (max(rgb[0], max(rgb[1], rgb[2])) <= DARK));
    }
    int background = light_over_dark > 0 ? 0 : 255;
    for (size_t i = 0; i < count; i++) {
        uint8_t *rgb = &pixels[i * (size_t)pixel_bytes], alpha = alphas[i * step];
        for (int k = 0; k < 3; k++)
            rgb[k] = (uint8_t)((alpha * rgb[k] + (OPAQUE - alpha) * background + OPAQUE / 2) / OPAQUE);
    }
    return 1;
}
