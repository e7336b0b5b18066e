#pragma once

#include "detect/search.h"

// How many of the followed symbols a search looks for first, where they last were. `schedule` may be NULL.
int symbols_to_look_for(const CqcSchedule *schedule);
// Whether a stream's symbol shows the picture that was last read in its place, alone or torn with the next one. If
// so, it is noted as skipped. This samples only 256 points.
bool skip_if_read(CqcSchedule *schedule, const CqcImage *image, const CqcCandidate *candidate);
