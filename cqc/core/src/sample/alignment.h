#pragma once

#include "sample/grid.h"

// The grid through the finder patterns and each alignment pattern that is found.
Grid aligned_grid(const View *view, const CqcCandidate *candidate, int version, Scratch scratch);
