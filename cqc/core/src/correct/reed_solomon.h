// Reed-Solomon blocks over GF(256), and when a correction of one may be believed.
//
// Every way of correcting a block tries a set of error patterns that is fixed before the syndrome is looked
// at. A block that is beyond repair has a random syndrome, so it passes with probability
// (patterns tried) / (possible syndromes). The margins keep that ratio small.
#pragma once

#include "base/scratch.h"
#include "cqc.h"

enum {
    MAX_BLOCK = 255,
    MAX_CHECK_BYTES = 32,
    PLAIN_MARGIN_BITS = 30, // Errors alone. This reproduces the standard's own reserve in versions 1 to 3.
    SOFT_MARGIN_BITS = 36,  // Anything guided by confidences, which is tried many times on one block.
};

// A byte for each root of the generator polynomial.
typedef uint64_t Syndrome __attribute__((vector_size(MAX_CHECK_BYTES), aligned(8), may_alias));

typedef struct {
    uint8_t powers[2 * MAX_BLOCK], logarithms[256];
    // What each value of a byte's low and high half adds to the syndrome, by the byte's place from the end.
    Syndrome halves[MAX_BLOCK][2][16];
} Galois;

void fill_galois(Galois *field);
Syndrome syndrome_of(const Galois *field, const uint8_t *block, int length);

// Each of these corrects the block in place and says whether it did. `confidences` has one for each bit.
bool correct_errors(const Galois *field, uint8_t *block, int length, int check_bytes);
// Erases ever more of the least sure bytes. This suits stains, which spoil whole codewords.
bool correct_with_erasures(const Galois *field, uint8_t *block, int length, int check_bytes, const float *confidences,
                           Scratch scratch);
