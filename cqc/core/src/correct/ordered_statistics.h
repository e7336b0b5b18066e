#pragma once

#include "correct/reed_solomon.h"

// Ordered-statistics decoding, which suits scattered errors.
bool correct_by_ordered_statistics(Block block, Scratch scratch);
