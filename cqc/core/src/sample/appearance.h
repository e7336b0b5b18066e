// What samples plainly show, and where the palette's modules lie (docs/reference/format.md).
//
// A colour's number is 4 R + 2 G + B, each bit being 1 where that layer is light. A layer's name is 0, 1 or 2
// for red, green or blue.
#pragma once

#include "base/fields.h"

INLINE bool is_light_in(int colour, int name) { return colour >> (2 - name) & 1; }
INLINE float sign_in(int colour, int name) { return is_light_in(colour, name) ? 1 : -1; }
INLINE int string_count(int version) { return 4 * max(version / 2, 1); }

// Counted from the margin's top left module.
Place palette_place(int version, int string, int position);
int colour_in_string(int position, bool separate);
// The same colour, numbered by the image's channels.
int in_channel_order(const CqcPalette *palette, int colour);
void appraise(CqcSamples *samples, CqcAppearance *appearance);
// Whether a caller's samples and appearance are safe to index by.
bool are_valid_samples(const CqcSamples *samples, const CqcAppearance *appearance);
