// The state of a search. passes.c looks for finder patterns, in passes from cheap to dear; search.c makes candidates of
// them, and keeps what came of each.
#pragma once

#include "detect/candidate.h"

enum {
    MAX_LEVELS = 20,
    MAX_PASSES = 96,
    FRAMES_PER_FULL_SEARCH = 6, // Of a stream whose symbols are all where they were. More is slower to see a new one.
    MAX_TRIED = 2 * CQC_MAX_SYMBOLS,
    SMALL_IMAGE_PIXELS = 700000, // Up to this size an image is cheap to enlarge, and to search in every row.
};

// An image at every halving from level `base` on. Each level is made when it is first needed.
typedef struct {
    CqcPlane kind;
    int base, end;
    Plane levels[MAX_LEVELS];
} Pyramid;

// Where a pass takes its pixels. The first four have a pyramid each.
typedef enum {
    DECIMATED,   // The luma from a few pixels of each square, at a cost that does not grow with the image.
    AVERAGED,    // The luma from all of them: for small codes, and where a halftone or a screen's own pixels alias.
    DARKEST,     // Each pixel's darkest channel, for coloured finder patterns.
    GREEN,       // One layer alone, for symbols whose layers differ in version.
    ENLARGED,    // The luma at twice its size.
    FOLLOWING,   // Around the finder patterns of a video's last frame.
    AROUND_LEAD, // Around a lone pattern, whose partners may be too small, in other light, or cut.
    NESTED,      // The middle of each symbol that has been read, where a smaller one may stand like a logo.
    LEFTOVERS,   // No pixels: the groups that were put off, and pairs.
} Source;

typedef enum {
    UNFILTERED,
    BLURRED, // Takes the noise off blurred rings, and joins the dots of dotted ones.
    OPENED,  // Fills the white lines of a blocked print head, and the specks of starved ink.
} Prefilter;

typedef struct {
    Source source;
    int level; // Halvings of the image.
    Prefilter prefilter;
    int cell_shift;      // NARROW or WIDE.
    bool is_last_resort; // Taken only while nothing is known, or a sure finder pattern is unexplained.
} Pass;

typedef struct {
    Pass plan[MAX_PASSES];
    int count, next;
    bool is_small;
    int first_level;
    int most_colour; // The greatest difference between two channels, or -1 until it is needed.
    Pyramid pyramids[GREEN + 1];
    int leads_followed;
} Passes;

// A candidate that waits for its turn, and the indices of its finder patterns.
typedef struct {
    CqcCandidate candidate;
    int members[3];
} Waiting;

struct CqcSearch {
    const CqcContext *context; // That of the call in progress.
    CqcImage image;
    CqcSchedule *schedule; // NULL for a photo.
    Scratch spare;         // The rest of its memory.
    Passes passes;
    FinderSet finders;

    uint64_t tried[MAX_TRIED]; // The latest groups that were made candidates, each as a key.
    Waiting queue[CQC_MAX_SYMBOLS];
    int tried_count, queue_start, queue_end;
    int unlikely_left, failures_left; // How many more candidates may be unlikely, and may fail thorough work.

    CqcCandidate reports[CQC_MAX_SYMBOLS]; // With the outlines that the host gave.
    float ranks[CQC_MAX_SYMBOLS];          // Higher for a report that has more to tell.
    CqcOutline known[CQC_MAX_SYMBOLS];     // Where a symbol surely lies, so that later passes need not look.
    int report_count, most_reports, known_count;
};

static const float RANK_OF_READ = 1000; // Above any number of blocks.

// ---- What a search asks of a video's schedule, in schedule.c.
