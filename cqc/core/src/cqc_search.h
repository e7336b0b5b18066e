// The part of the interface that searches an image. Include cqc.h.
#pragma once

typedef struct CqcSearch CqcSearch;

CQC_API size_t cqc_search_size(int32_t width, int32_t height);
// `memory` is aligned to 8, and cqc_search_size() bytes are enough. The pixels must outlive the search. `pace`
// is NULL for a photo.
CQC_API CqcSearch *cqc_search_begin(void *memory, size_t bytes, const CqcImage *image, int32_t effort,
                                    const CqcSchedule *schedule);
// Takes the next pass over the image, outside the `known` symbols. Returns how many new candidates it wrote,
// the surest first, or -1 when no pass is left.
CQC_API int32_t cqc_search_next(CqcContext *context, CqcSearch *search, const CqcOutline *known, int32_t known_count,
                                CqcCandidate *candidates, int32_t most);
// Whether a candidate has a finder pattern inside one of the `known` symbols, and so is none itself.
CQC_API int32_t cqc_is_ruled_out(const CqcCandidate *candidate, const CqcOutline *known, int32_t known_count);
// The finder patterns seen so far outside the `known` symbols. Returns how many it wrote.
CQC_API int32_t cqc_search_finders(const CqcSearch *search, const CqcOutline *known, int32_t known_count,
                                   CqcFinder *finders, int32_t most);
// The luma at a halving of the image, in the search's memory: (height >> level) rows of (width >> level).
// NULL past the last level.
CQC_API uint8_t *cqc_search_level(CqcSearch *search, int32_t level);

// Reads every symbol of an image, and returns how many it wrote. `memory` is as for cqc_search_begin.
// `pace` is NULL for a photo, which gets all the effort that there is.
CQC_API int32_t cqc_scan(CqcContext *context, void *memory, size_t bytes, const CqcImage *image, CqcSchedule *schedule,
                         CqcSighting *sightings, int32_t most);
