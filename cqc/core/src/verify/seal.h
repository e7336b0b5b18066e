#pragma once

#include "base/context.h"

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
