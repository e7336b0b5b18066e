#pragma once

#include "verify/residuals.h"

// The different layers that have been read of a symbol.
typedef struct {
    int count;
    int slots[3];   // In CqcDecoding.layers.
    int copies[3];  // From how many channels each one was read.
    bool shares[3]; // Whether it has a block in common with another of them.
} DistinctLayers;

// Sets `layer_of` and `separate`, as far as the palette can tell them.
void order_by_palette(const Symbol *symbol, const DistinctLayers *found, Scratch scratch);
