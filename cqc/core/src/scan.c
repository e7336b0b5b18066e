// Every symbol of an image: the loop over the search's candidates, for a host that has no fallbacks of its own.
#include "detect/search.h"
#include "verify/verdict.h"

static int layers_read(const CqcSighting *sighting) {
    int count = 0;
    for (int index = 0; index <= CQC_SINGLE; index++) count += is_read(&sighting->decoding.layers[index]);
    return count + is_vouched(&sighting->decoding);
}

// Quickly, and then thoroughly if the symbol needs it and that is allowed.
static int read_in_scan(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate,
                        CqcSchedule *schedule, bool may_be_thorough, CqcSighting *sighting) {
    int effort = schedule && schedule->plan.is_brief ? CQC_BRIEF : CQC_QUICK;
    int result = cqc_read(context, image, candidate, effort, sighting, NULL);
    if (result < 0) return result;
    CqcOutcome outcome = sighting->is_final ? CQC_SETTLED : CQC_STALLED;
    if (!sighting->is_final && may_be_thorough) {
        int before = layers_read(sighting);
        result =
            cqc_read(context, image, candidate, schedule ? CQC_THOROUGH | CQC_BRIEF : CQC_THOROUGH, sighting, NULL);
        if (layers_read(sighting) > before) outcome = CQC_GAINED;
    }
    if (schedule && sighting->is_likely) cqc_note_symbol(schedule, image, candidate, &sighting->decoding, outcome);
    return result;
}

int32_t cqc_scan(CqcContext *context, void *memory, size_t bytes, const CqcImage *image, CqcSchedule *schedule,
                 CqcSighting *sightings, int32_t most) {
    int effort = !schedule || schedule->plan.is_search_thorough ? CQC_THOROUGH : CQC_QUICK;
    CqcSearch *search = cqc_search_begin(memory, bytes, image, effort, schedule);
    if (!search) return CQC_BAD_ARGUMENT;
    search->most_reports = min(most, CQC_MAX_SYMBOLS);
    bool is_due = !schedule || schedule->plan.is_thorough_due;
    CqcBatch batch;
    for (int found; (found = cqc_search_next(context, search, 1, &batch)) != -1;) {
        if (found < 0) return found;
        if (!found) continue;
        // A sighting that gets no report is overwritten by the next.
        CqcSighting *sighting = &sightings[search->report_count];
        bool may_be_thorough = is_due && batch.effort == CQC_THOROUGH;
        int result = read_in_scan(context, image, batch.candidates, schedule, may_be_thorough, sighting);
        if (result < 0) return result;
        int blocks = 0;
        for (int index = 0; index <= CQC_SINGLE; index++) blocks += sighting->decoding.layers[index].corrected_count;
        cqc_search_note(search, batch.candidates, &sighting->outline, blocks, blocks && sighting->is_final);
    }
    if (schedule) cqc_next_frame(schedule);
    // The sightings whose reports stand move to the front.
    uint8_t stands[CQC_MAX_SYMBOLS];
    int total = cqc_search_standing(context, search, stands), count = 0;
    for (int i = 0; i < total; i++) {
        if (stands[i] && count < i) sightings[count] = sightings[i];
        count += stands[i];
    }
    return total < 0 ? total : count;
}
