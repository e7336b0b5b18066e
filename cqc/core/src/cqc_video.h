// The part of the interface that schedules the work on a video's frames. Include cqc.h.
//
// For each frame, a host does the work that the schedule's plan names, notes each likely symbol, and then calls
// cqc_next_frame. cqc_scan does all of that.
#pragma once

enum {
    CQC_MAX_FOLLOWED = 16,
    CQC_FINGERPRINT_LENGTH = 3 * 128,
    // The frames that must give the same reading before one that is CQC_MAYBE_MIXED is believed. Converting a video
    // from 10 to 60 frames a second shows a torn frame six times. More is slower to accept a stained code.
    CQC_STILL_FRAMES = 8,
};

// The work that the next frame deserves, beyond a quick search and a quick attempt at each symbol.
typedef struct {
    int32_t is_search_thorough;
    int32_t is_brief;            // Whether the quick attempts may be CQC_BRIEF.
    int32_t is_thorough_due;     // For the symbols that those leave unread.
    int32_t is_stack_thorough;   // Whether the average of an unread symbol's frames is read thoroughly too.
    int32_t are_other_kinds_due; // Whether to look for barcodes and shape codes.
} CqcPlan;

typedef enum {
    CQC_SKIPPED, // By the search: it shows the picture that was last read in its place, alone or torn.
    CQC_SETTLED, // Quick work read it, or showed that better samples could tell no more.
    CQC_GAINED,  // Thorough work read more of it than quick work had.
    CQC_STALLED, // It is unread, and thorough work was not due or gained nothing.
} CqcOutcome;

// A place in which recent frames showed a symbol.
typedef struct {
    CqcCandidate candidate;
    int32_t frame, outcome;                    // The frame in which it was last seen, and its CqcOutcome there.
    int32_t skips_left;                        // Before it is read again, whatever it shows.
    int32_t clean_pictures;                    // New pictures in a row that read in the first frame to show them.
    float fingerprint[CQC_FINGERPRINT_LENGTH]; // Of the last picture of packets that was read here.
} CqcFollowed;

typedef struct {
    CqcPlan plan;
    int32_t is_stream; // Whether the pictures are a stream's: they change all the time, and stay in their places.
    int32_t frames;
    int32_t outcomes[4];    // This frame's symbols so far, counted by CqcOutcome.
    float error_rate;       // Their highest first_error_rate, or 1 if one was not read whole.
    int32_t stalled_frames; // In a row, that quick work did not settle.
    int32_t frames_waited;  // Of those, the ones since thorough work last failed.
    int32_t failures;       // Thorough frames in a row that gained nothing.
    int32_t has_lead;       // Set by the search: whether a clear finder pattern was left that gave no symbol.
    int32_t followed_count;
    CqcFollowed followed[CQC_MAX_FOLLOWED];
} CqcSchedule;

CQC_API void cqc_start_schedule(CqcSchedule *schedule, int32_t is_stream);
// For each likely symbol that the search gave.
CQC_API int32_t cqc_note_symbol(CqcSchedule *schedule, const CqcImage *image, const CqcCandidate *candidate,
                                const CqcDecoding *decoding, int32_t outcome);
// Makes the next plan.
CQC_API void cqc_next_frame(CqcSchedule *schedule);
