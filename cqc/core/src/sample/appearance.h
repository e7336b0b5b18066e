// What samples show before any decoding: polarity, colourfulness, sharpness and the palette.
//
// A colour's number is 4 R + 2 G + B, each bit being 1 where that layer is light. A layer's index is 0, 1 or 2 for
// red, green or blue. The palette is strings of the eight colours, along each side (docs/reference/format.md).
#pragma once

#include "base/fields.h"

INLINE bool is_light_in(int colour, int layer) { return colour >> (2 - layer) & 1; }
INLINE float sign_in(int colour, int layer) { return is_light_in(colour, layer) ? 1 : -1; }
INLINE int string_count(int version) { return 4 * max(version / 2, 1); }

// The colourfulness up to which a symbol shows only two colours, and so looks plain.
static const float TWO_COLOURS = 0.03f;

INLINE bool is_colourful(const CqcAppearance *appearance) { return appearance->colourfulness > TWO_COLOURS; }
INLINE bool is_negative(const CqcAppearance *appearance) {
    return appearance->negative[0] && appearance->negative[1] && appearance->negative[2];
}
INLINE bool has_changed_palette(const CqcAppearance *appearance) {
    return appearance->palette.sides && !appearance->palette.is_vivid;
}

// A module's colour, counted from the symbol's top left module.
INLINE float *module_at(const CqcSamples *samples, int row, int column) {
    return &samples->colours[3 * ((row + CQC_MARGIN) * side_of(samples->version) + column + CQC_MARGIN)];
}

// Where a string's module lies, counted from the margin's top left module.
Place palette_place(int version, int string, int position);
// The number of the colour that belongs there.
int colour_in_string(int position, bool separate);
// Renumbers a colour, from bits that stand for layers to bits that stand for the image's channels.
int in_channel_order(const CqcPalette *palette, int colour);
// Whether a caller's samples and appearance are safe to index by.
bool are_valid_samples(const CqcSamples *samples, const CqcAppearance *appearance);
