#pragma once

#include "symbol.h"

// As cqc_recolour.
bool recolour(Symbol *symbol, bool may_cluster, Scratch scratch);
// Whether the symbol shows a dark mode, which swaps black and white but keeps each hue. If so, it writes what our
// eight colours have become in the samples.
bool find_dark_mode(const Symbol *symbol, float colours[8][3], Scratch scratch);
