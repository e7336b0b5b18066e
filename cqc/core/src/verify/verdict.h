// The verdict: what the layers that were read amount to. Every rule in the core that accepts or refuses a result is
// in this folder, and verdict.c applies them in this order:
//
// 1. A seal gives the layers' order, and checks the whole code (seal.c).
// 2. One layer that leaves nothing unexplained is a plain code (hidden_layers.c).
// 3. Otherwise blocks that leaked from one channel into another are dropped (hidden_layers.c).
// 4. A palette gives the order (layer_order.c).
// 5. With neither, one layer may be a styled plain code (styles.c), and three are taken in the order of their
//    channels (channel_order.c). Such a result says what it has guessed.
// 6. With no seal, blocks that come from two like codes, as in a torn frame, are refused (twins.c).
#pragma once

#include "verify/residuals.h"

// Whether there is a whole payload, and whether the code itself also vouches for it.
INLINE bool is_complete(const CqcDecoding *decoding) {
    return decoding->status == CQC_PLAIN || decoding->status == CQC_COLOUR;
}
INLINE bool is_vouched(const CqcDecoding *decoding) { return is_complete(decoding) && decoding->guess == CQC_NO_GUESS; }

// Steps 1 to 4, which are cheap enough for every block gained. Says whether it had to drop blocks.
bool judge(const Symbol *symbol, Scratch scratch);
// Steps 5 and 6, once nothing more will be read from these samples.
void conclude(const Symbol *symbol, Scratch scratch);
// The slot of the only layer, if one was read from all the channels, together or apart, and no other from any; or -1.
int only_layer(const CqcDecoding *decoding);
// Caps the roughness at a share of the refused attempt's, so that blurrier samples cannot turn a refusal into a plain
// code.
void remember_refusal(CqcDecoding *decoding);
// Accepts a refused layer if dots or a picture explain the rest. `corners` is as for has_dots_for_modules.
void excuse_decoration(const Symbol *symbol, float *corners, Scratch scratch);
// Whether a caller's decoding is safe to index by.
bool is_decoding_of(int version, const CqcDecoding *decoding);
