#pragma once

#include "verify/residuals.h"

// Whether the symbol is more than the one layer of these residuals, as a grey copy of a colour code is.
bool shows_further_layers(const Residuals *residuals, Scratch scratch);
// Forgets blocks that were read alike from two channels, though one of those holds something else. Says whether it did.
bool drop_leaked_blocks(const Symbol *symbol, Scratch scratch);
