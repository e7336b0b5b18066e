#pragma once

#include "detect/search.h"

void plan_passes(CqcSearch *search, bool is_thorough);
// The next one that is worth taking, or NULL.
const Pass *next_pass(CqcSearch *search);
// Adds the finder patterns that it sees, and says whether any is new.
bool take_pass(CqcSearch *search, const Pass *pass);
