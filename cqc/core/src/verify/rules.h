// The rules that verdict.c applies. verdict.h says which file holds each.
#pragma once

#include "verify/residuals.h"

typedef struct {
    int place;      // 0 to 2 for red, green and blue, or -1 for a layer with no seal.
    bool has_phone; // Whether the green layer holds a phone's message, and so has no seal.
    bool is_sum;    // Whether it is the exclusive or of three sealed layers, which has no place.
    int check;      // The same in all the layers of one code.
} Seal;

void fill_crc_steps(uint32_t steps[256]);
// Of a layer that is read.
Seal seal_of(const CqcContext *context, const CqcLayer *layer);
// Whether the red layer's seal holds for it with this green and this blue one.
bool seal_holds(const CqcContext *context, const CqcLayer *const layers[3]);

// Whether the symbol is more than the one layer of these residuals, as a grey copy of a colour code is.
bool shows_further_layers(const Residuals *residuals, Scratch scratch);
// Forgets blocks that were read alike from two channels, though one of those holds something else. Says whether it did.
bool drop_leaked_blocks(const Symbol *symbol, Scratch scratch);

// The different layers that have been read of a symbol.
typedef struct {
    int count;
    int slots[3];   // In CqcDecoding.layers.
    int copies[3];  // From how many channels each one was read.
    bool shares[3]; // Whether it has a block in common with another of them.
} DistinctLayers;

// Sets `layer_of` and `separate`, as far as the palette can tell them.
void order_by_palette(const Symbol *symbol, const DistinctLayers *found, Scratch scratch);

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

// A bit for each channel whose layer was read, but may belong in another.
int misplaced_layers(const Symbol *symbol, Scratch scratch);

// Sets the decoding's `mixture`. If that is CQC_MIXED, nothing of the decoding is left as read.
void check_for_twins(const Symbol *symbol);
