// Every symbol of an image: the loop over the search's candidates.
#include "verify/verdict.h"

enum {
    MOST_SYMBOLS = 256,    // That cqc_scan keeps track of.
    THOROUGH_FAILURES = 4, // In one image. More lets a page of hopeless symbols take seconds.
};

static int layers_read(const CqcSighting *sighting) {
    int count = 0;
    for (int index = 0; index <= CQC_SINGLE; index++) count += is_read(&sighting->decoding.layers[index]);
    return count + is_whole(&sighting->decoding);
}

// Quickly, and then thoroughly if the symbol needs it and there are failures to spare.
static int read_in_scan(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate,
                        const CqcSchedule *schedule, int *failures_left, CqcSighting *sighting, CqcOutcome *outcome) {
    int result =
        cqc_read(context, image, candidate, schedule && schedule->was_easy ? CQC_BRIEF : CQC_QUICK, sighting, NULL);
    if (result < 0) return result;
    outcome->unread += sighting->is_likely && !sighting->is_final;
    if (!sighting->is_final && *failures_left > 0) {
        int before = layers_read(sighting);
        result =
            cqc_read(context, image, candidate, schedule ? CQC_THOROUGH | CQC_BRIEF : CQC_THOROUGH, sighting, NULL);
        outcome->gained += layers_read(sighting) > before;
        *failures_left -= sighting->is_likely && !sighting->is_final;
    }
    if (sighting->is_likely)
        outcome->error_rate =
            max(is_whole(&sighting->decoding) ? sighting->decoding.first_error_rate : 1, outcome->error_rate);
    return result;
}

int32_t cqc_scan(CqcContext *context, void *memory, size_t bytes, const CqcImage *image, CqcSchedule *schedule,
                 CqcSighting *sightings, int32_t most) {
    int count = 0, known_count = 0;
    int failures_left = !schedule || cqc_is_thorough_due(schedule) ? THOROUGH_FAILURES : 0;
    CqcSearch *search = cqc_search_begin(memory, bytes, image, schedule ? CQC_QUICK : CQC_THOROUGH, schedule);
    if (!search) return CQC_BAD_ARGUMENT;
    CqcCandidate candidates[32], likely[MOST_SYMBOLS];
    CqcOutline known[MOST_SYMBOLS];
    CqcOutcome outcome = {0};
    for (int found = 0; found >= 0 && count < min(most, MOST_SYMBOLS);) {
        found = cqc_search_next(context, search, known, known_count, candidates, COUNT(candidates));
        if (found == CQC_OUT_OF_MEMORY) return found;
        for (int i = 0; i < found && count < min(most, MOST_SYMBOLS); i++) {
            if (cqc_is_ruled_out(&candidates[i], known, known_count)) continue;
            int result =
                read_in_scan(context, image, &candidates[i], schedule, &failures_left, &sightings[count], &outcome);
            if (result < 0) return result;
            if (sightings[count].is_certain) known[known_count++] = sightings[count].outline;
            likely[count] = candidates[i];
            count += sightings[count].is_likely;
        }
    }
    if (schedule) cqc_note_frame(schedule, &outcome, likely, count);
    return count;
}
