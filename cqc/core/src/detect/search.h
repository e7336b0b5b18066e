// The state of a search, which three files share: passes.c finds finder patterns, search.c makes candidates of them,
// and reports.c keeps what came of each.
#pragma once

#include "detect/candidate.h"
#include "detect/passes.h"
#include "schedule.h"

enum { MAX_TRIED = 2 * CQC_MAX_SYMBOLS };

// A candidate that waits for its turn, and the indices of its finder patterns.
typedef struct {
    CqcCandidate candidate;
    int members[3];
} Waiting;

struct CqcSearch {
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

// reports.c: the outline's finder patterns, and any likenesses in its data, then belong to no other symbol.
void add_known(CqcSearch *search, const CqcOutline *outline);

static const float RANK_OF_READ = 1000; // Above any number of blocks.
