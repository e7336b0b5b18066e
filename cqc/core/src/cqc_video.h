// The part of the interface that schedules the work on a video's frames. Include cqc.h.
#pragma once

// What the frames of a video so far have taught: where to look first, and whether hard work pays. It starts as
// zero bytes.
typedef struct {
    int32_t frames;
    int32_t unread_frames; // In a row, since the last that was read or given thorough work in vain.
    int32_t failures;      // Thorough frames in a row that gave nothing more than a quick one.
    int32_t was_easy;      // Whether the last frame's symbols all read with little doubt, so that CQC_BRIEF will do.
    int32_t finder_count;
    CqcBasis finders[3 * 12]; // Those of its symbols.
} CqcSchedule;

// Whether the symbols that quick work leaves unread in the next frame deserve thorough work.
CQC_API int32_t cqc_is_thorough_due(const CqcSchedule *schedule);

typedef struct {
    int32_t unread;   // Symbols that the first effort left unread, though better samples might tell more.
    int32_t gained;   // Of those, the ones of which thorough work read more.
    float error_rate; // The highest first_doubt among the symbols, or 1 if one was not read whole.
} CqcOutcome;

// Notes a frame's outcome, and the candidates of its likely symbols.
CQC_API void cqc_note_frame(CqcSchedule *schedule, const CqcOutcome *outcome, const CqcCandidate *candidates,
                            int32_t count);
