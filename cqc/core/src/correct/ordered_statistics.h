// Ordered-statistics decoding of a Reed-Solomon block, seen as a binary code.
//
// A camera's errors are mostly scattered, unreliable bits, and erasing a byte spends eight check bits on one of them.
// Here the least reliable bits that are independent are the pivots: whatever the other bits are, one choice of the
// pivots satisfies all checks. It tries flipping none, one or two of the others, and keeps the likeliest result.
#pragma once

#include "correct/reed_solomon.h"

// Corrects the block in place, and says whether it did. `reliabilities` are the magnitudes of the bits' LLRs.
bool correct_by_ordered_statistics(const Galois *field, uint8_t *block, int length, int check_bytes,
                                   const float *reliabilities, Scratch scratch);
