// Reading one layer from evidence, over as many attempts as the evidence improves.
#pragma once

#include "base/context.h"

INLINE bool is_read(const CqcLayer *layer) { return layer->blocks > 0 && layer->corrected_count == layer->blocks; }

// Whether a caller's layer can be one of this version, so that its fields are safe as indices.
bool is_layer_of(int version, const CqcLayer *layer);
// Returns the number of blocks gained.
int correct_layer(CqcContext *context, int version, const float *llrs, bool soft, CqcLayer *layer, Scratch scratch);
void forget_block(CqcLayer *layer, int block);
bool share_block(int version, const CqcLayer *first, const CqcLayer *second, int block);
bool share_any_block(int version, const CqcLayer *first, const CqcLayer *second);
// Of two layers that are read.
bool are_same(const CqcLayer *first, const CqcLayer *second);
// Sets the modules that corrected blocks prove to 1 for light and -1 for dark, in rows `stride` apart.
void mark_known_bits(const Layout *layout, const CqcLayer *layer, float *signs, int stride);
// Where a block's check bytes lie, likewise. Returns the number of modules.
int check_byte_modules(const Layout *layout, const CqcLayer *layer, int block, int *places, int stride);
