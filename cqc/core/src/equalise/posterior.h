// The E-step, which the equaliser's files share.
#pragma once

#include "equalise/equaliser.h"

// The prior against a known bit, and the least likelihood or posterior. With less, products turn denormal and slow.
static const float KNOWN_BIT_ERROR = 1e-7f, MIN_PROBABILITY = 1e-13f;

// Calls an inline function with the number of planes as a constant, so that its loops over planes and classes unroll.
#define WITH_PLANE_COUNT(function, equaliser, ...)                                                                     \
    ((equaliser)->planes == 3 ? function(3, equaliser, __VA_ARGS__) : function(1, equaliser, __VA_ARGS__))

// The priors of dark and of light in one plane, up to a common factor.
INLINE void bit_priors(const Equaliser *equaliser, int plane, int i, Lanes priors[2]) {
    priors[0] = where(AT(equaliser->known_bits[plane], i) > 0, splat(KNOWN_BIT_ERROR), splat(1));
    priors[1] = where(AT(equaliser->known_bits[plane], i) < 0, splat(KNOWN_BIT_ERROR), splat(1));
}

// The E-step: from each class's likelihood and the known bits to its posterior probability, eight modules at a time.
INLINE void e_step_at(int planes, const Equaliser *equaliser, int i) {
    Lanes priors[3][2], posteriors[MAX_CLASSES], sum = {0};
    UNROLLED_FOR (int plane = 0; plane < planes; plane++) bit_priors(equaliser, plane, i, priors[plane]);
    UNROLLED_FOR (int class = 0; class < 1 << planes; class ++) {
        posteriors[class] = AT(equaliser->likelihoods[class], i);
        UNROLLED_FOR (int plane = 0; plane < planes; plane++)
            posteriors[class] *= priors[plane][is_light_in_plane(class, plane, planes)];
        sum += posteriors[class];
    }
    Lanes scale = 1 / sum;
    UNROLLED_FOR (int class = 0; class < 1 << planes; class ++)
        AT(equaliser->posteriors[class], i) = max(posteriors[class] * scale, splat(MIN_PROBABILITY));
}
