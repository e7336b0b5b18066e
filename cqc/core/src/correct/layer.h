// One layer, from LLRs to corrected blocks. Blocks are kept, so that later and better LLRs can finish the layer.
#pragma once

#include "base/context.h"

INLINE bool is_read(const CqcLayer *layer) { return layer->blocks > 0 && layer->corrected_count == layer->blocks; }

// Whether a caller's layer can be one of this version, so that its fields are safe as indices.
bool is_layer_of(int version, const CqcLayer *layer);
// Corrects the blocks that it can, from (size, size) LLRs, and returns how many are new. `soft` allows soft decoding.
int correct_layer(const CqcContext *context, const Layout *layout, const float *llrs, bool soft, CqcLayer *layer,
                  Scratch scratch);
// Whether both have corrected that block, to the same data.
bool share_block(int version, const CqcLayer *first, const CqcLayer *second, int block);
bool share_any_block(int version, const CqcLayer *first, const CqcLayer *second);
// Both must be read.
bool are_same(const CqcLayer *first, const CqcLayer *second);
// Writes 1 for light and -1 for dark at the modules of the corrected blocks and the format, in rows `stride` apart.
void mark_known_bits(const Layout *layout, const CqcLayer *layer, float *signs, int stride);
