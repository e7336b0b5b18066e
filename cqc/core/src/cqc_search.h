// The part of the interface that searches an image. Include cqc.h.
//
// Every host has the same loop, and scan.c is an example: take the next batch of candidates, read each one, and note
// what came of it. The search keeps all the state: where symbols are known to lie, and how much work is left.
#pragma once

enum {
    CQC_MAX_SYMBOLS = 4096, // In one image, read or not.
    CQC_MAX_BATCH = 16,
};

typedef struct CqcSearch CqcSearch;

// Candidates that cannot rule each other out, and so may be read in any order or at once.
typedef struct {
    int32_t effort; // The most that each deserves. It is CQC_QUICK once too many symbols have failed.
    CqcCandidate candidates[CQC_MAX_BATCH];
} CqcBatch;

// How well a finder pattern must match: at all, enough to search around it, or beyond doubt.
typedef enum { CQC_FAINT, CQC_LEAD, CQC_SURE } CqcClarity;

CQC_API size_t cqc_search_size(int32_t width, int32_t height);
// `memory` is aligned to 8, and cqc_search_size() bytes are enough. The pixels must outlive the search. `effort` says
// which passes to take. `schedule` is NULL for a photo. A video's must outlive the search, which notes in it the
// symbols of a stream that it skips because they have been read already.
CQC_API CqcSearch *cqc_search_begin(void *memory, size_t bytes, const CqcImage *image, int32_t effort,
                                    CqcSchedule *schedule);
// Writes up to `most` candidates, the likeliest first, and returns how many, or -1 when the search is over. It takes
// at most one pass over the image, so that the host can check its clock; a pass may well give none.
CQC_API int32_t cqc_search_next(CqcContext *context, CqcSearch *search, int32_t most, CqcBatch *batch);
// Notes where a candidate turned out to lie, how many of its blocks were corrected, and whether it was read whole.
// `candidate` is NULL for a code that was found by other means. Returns the index of its report, or -1 if it is too
// unlikely to get one.
CQC_API int32_t cqc_search_note(CqcSearch *search, const CqcCandidate *candidate, const CqcOutline *outline,
                                int32_t blocks, int32_t is_read);
// Writes a byte for each report so far: 1 if it stands, and 0 if it is unread and overlaps a better one.
CQC_API int32_t cqc_search_standing(CqcContext *context, const CqcSearch *search, uint8_t *stands);
// Whether the search has stopped at its limit of symbols, so that the image may hold more.
CQC_API int32_t cqc_search_is_full(const CqcSearch *search);
// Returns how many finder patterns of that clarity belong to no known symbol, and writes up to `most` of them.
CQC_API int32_t cqc_search_finders(const CqcSearch *search, int32_t clarity, CqcFinder *finders, int32_t most);
// The luma at a halving of the image, in the search's memory: (height >> level) rows of (width >> level).
// NULL past the last level.
CQC_API uint8_t *cqc_search_level(CqcSearch *search, int32_t level);

// The whole loop. It returns how many symbols it wrote, up to `most`. `memory` is as for cqc_search_begin, and is
// afterwards the CqcSearch. `schedule` is NULL for a photo, which gets all the effort that there is.
CQC_API int32_t cqc_scan(CqcContext *context, void *memory, size_t bytes, const CqcImage *image, CqcSchedule *schedule,
                         CqcSighting *sightings, int32_t most);
