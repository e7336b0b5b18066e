#pragma once

#include "verify/residuals.h"

// Sets the decoding's `mixture`. If that is CQC_MIXED, nothing of the decoding is left as read.
void check_for_twins(const Symbol *symbol);
