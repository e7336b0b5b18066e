// Reed-Solomon blocks over GF(256) (ISO/IEC 18004:2015, Annex A), and when a correction of one may be believed.
//
// Every way of correcting a block tries a set of error patterns that is fixed before the syndrome is looked
// at. A block that is beyond repair has a random syndrome, so it passes with probability
// (patterns tried) / (possible syndromes). The margins keep that ratio below 2 to the minus so many bits.
#pragma once

#include "base/scratch.h"
#include "cqc.h"

enum {
    MAX_BLOCK = 255,
    MAX_CHECK_BYTES = 32,
    HARD_MARGIN_BITS = 30, // For errors alone. It gives the capacities of the standard's Table 9.
    SOFT_MARGIN_BITS = 36, // For soft decoding, which is tried many times on one block.
};

// The block's value at each root of the generator polynomial, a byte each.
typedef uint64_t Syndrome __attribute__((vector_size(MAX_CHECK_BYTES), aligned(8), may_alias));

typedef struct {
    // Zero's logarithm is taken as 2 MAX_BLOCK, from where the powers are 0, so that a product needs no test.
    uint8_t powers[4 * MAX_BLOCK + 1];
    uint16_t logarithms[256];
    // What a nibble adds to the syndrome: by its byte's place from the block's end, low or high, and its value.
    Syndrome nibbles[MAX_BLOCK][2][16];
} Galois;

typedef struct {
    const Galois *field;
    uint8_t *bytes;
    int length, check_bytes;
    const float *reliabilities; // The magnitudes of the bits' LLRs, for soft decoding.
} Block;

void fill_galois(Galois *field);
Syndrome syndrome_of(const Galois *field, const uint8_t *block, int length);

// Each of these corrects the block in place, and says whether it did.
bool correct_errors(Block block);
// Generalised minimum distance decoding: it tries erasing several numbers of the least reliable bytes. This suits
// stains, which spoil whole bytes.
bool correct_with_erasures(Block block, Scratch scratch);
