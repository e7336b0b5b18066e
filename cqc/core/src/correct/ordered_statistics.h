// Ordered-statistics decoding.
#pragma once

#include "correct/reed_solomon.h"

// Searches among the least sure bits. This suits noise and blur, which spoil scattered bits.
bool correct_doubtful_bits(const Galois *field, uint8_t *block, int length, int check_bytes, const float *confidences,
                           Scratch scratch);
