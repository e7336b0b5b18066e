// When the frames of a video deserve thorough work.
#include "detect/candidate.h"

enum {
    TORN_FRAMES = 2,    // In a row that are left unread, and put down to a tear, before hard work is tried.
    MOST_DOUBLINGS = 4, // Of that number, each time the work is in vain. More is slower to notice that it pays.
};
// The first doubt below which a frame was easy. If the next is much in doubt, it is torn or shaken, and not worth work.
static const float EASY_ERROR_RATE = 0.045f;

int32_t cqc_is_thorough_due(const CqcSchedule *schedule) {
    return schedule->unread_frames >= TORN_FRAMES << max(min(schedule->failures, MOST_DOUBLINGS), 0);
}

void cqc_note_frame(CqcSchedule *schedule, const CqcOutcome *outcome, const CqcCandidate *candidates, int32_t count) {
    if (!outcome->unread) {
        schedule->unread_frames = schedule->failures = 0;
    } else if (!cqc_is_thorough_due(schedule)) {
        schedule->unread_frames++;
    } else if (outcome->gained) {
        schedule->failures = 0;
    } else {
        schedule->unread_frames = 0;
        schedule->failures = min(schedule->failures, MOST_DOUBLINGS) + 1;
    }
    schedule->frames = (int32_t)(((uint32_t)schedule->frames + 1) & INT32_MAX);
    schedule->was_easy = count > 0 && outcome->error_rate < EASY_ERROR_RATE;
    // A symbol that one frame misses is still looked for in the next few.
    if (3 * (int64_t)count < schedule->finder_count && schedule->frames % FRAMES_PER_FULL_SEARCH) return;
    // More symbols than it can follow are all searched for anew.
    schedule->finder_count = count > 0 && count <= COUNT(schedule->finders) / 3 ? 3 * count : 0;
    for (int i = 0; i < schedule->finder_count; i++) schedule->finders[i] = candidates[i / 3].bases[i % 3];
}
