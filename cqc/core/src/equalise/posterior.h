// From each class's likelihood and the known bits to its share of the belief in a module.
#pragma once

#include "equalise/equaliser.h"

// The odds against a known bit, and the least likelihood and share kept: smaller products turn denormal and slow.
static const float PINNED = 1e-7f, FAINTEST = 1e-13f;

// The loops over planes and classes are unrolled by compiling each such function for both counts.
#define FOR_ITS_PLANES(function, equaliser, ...)                                                                       \
    ((equaliser)->planes == 3 ? function(3, equaliser, __VA_ARGS__) : function(1, equaliser, __VA_ARGS__))

// The odds that a plane's pin leaves for its dark and its light shade.
INLINE void pin_odds(const Equaliser *equaliser, int plane, int i, Lanes odds[2]) {
    odds[0] = where(AT(equaliser->known_bits[plane], i) > 0, splat(PINNED), splat(1));
    odds[1] = where(AT(equaliser->known_bits[plane], i) < 0, splat(PINNED), splat(1));
}

INLINE void e_step_at(int planes, const Equaliser *equaliser, int i) {
    Lanes odds[3][2], shares[MAX_CLASSES], sum = {0};
    UNROLLED_FOR (int plane = 0; plane < planes; plane++) pin_odds(equaliser, plane, i, odds[plane]);
    UNROLLED_FOR (int class = 0; class < 1 << planes; class ++) {
        shares[class] = AT(equaliser->likelihoods[class], i);
        UNROLLED_FOR (int plane = 0; plane < planes; plane++)
            shares[class] *= odds[plane][is_light_in_plane(class, plane, planes)];
        sum += shares[class];
    }
    Lanes scale = 1 / sum;
    UNROLLED_FOR (int class = 0; class < 1 << planes; class ++)
        AT(equaliser->shares[class], i) = max(shares[class] * scale, splat(FAINTEST));
}
