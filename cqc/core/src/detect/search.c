// From the finder patterns of each pass to batches of candidates, and what came of each.
#include "detect/passes.h"
#include "schedule.h"

enum {
    // Groups in one pass that may fail to be certain. More slows pages of texture; fewer loses codes among decoys.
    DOUBTFUL_GROUPS = 48,
    UNLIKELY_CANDIDATES = 24, // In the whole search, that may come to nothing. Likewise.
    // Symbols that may fail thorough work in a photo, and the pixels that allow one more. More lets a page of
    // hopeless symbols take minutes; fewer loses hard codes that lie beside them.
    THOROUGH_FAILURES = 6,
    PIXELS_PER_FAILURE = 2000000,
    FAILURES_IN_VIDEO = 4,
    READS_PER_FAILURE = 4, // Symbols that must read to earn one more. A large sheet has hard codes in proportion.
};

size_t cqc_search_size(int32_t width, int32_t height) {
    if (min(width, height) < 1 || max(width, height) > CQC_MAX_IMAGE_SIDE) return 0;
    uint64_t pixels = (uint64_t)width * (uint64_t)height;
    // The pyramids, and then one pass: its planes, their thresholds and crossings, and a few rows.
    uint64_t enlarged = 5 * (pixels < SMALL_IMAGE_PIXELS ? pixels : SMALL_IMAGE_PIXELS);
    uint64_t bytes = sizeof(CqcSearch) + 3 * pixels + 3 * enlarged + 64 * (uint64_t)(width + height) + (2 << 20);
    return bytes > SIZE_MAX / 2 ? 0 : (size_t)bytes;
}

CqcSearch *cqc_search_begin(void *memory, size_t bytes, const CqcImage *image, int32_t effort, CqcSchedule *schedule) {
    if (!is_image(image) || !cqc_search_size(image->width, image->height) || bytes <= sizeof(CqcSearch)) return NULL;
    // The large arrays are left as they are, so that their pages are not touched.
    CqcSearch *search = memory;
    search->image = *image;
    search->schedule = schedule;
    search->spare = (Scratch){(uint8_t *)(search + 1), end_of(memory, bytes), NULL};
    search->tried_count = search->queue_start = search->queue_end = search->report_count = search->known_count = 0;
    search->most_reports = CQC_MAX_SYMBOLS;
    search->unlikely_left = UNLIKELY_CANDIDATES;
    int further_failures = (int)((int64_t)image->width * image->height / PIXELS_PER_FAILURE);
    search->failures_left = schedule ? FAILURES_IN_VIDEO : THOROUGH_FAILURES + further_failures;
    begin_finder_set(&search->finders, image->width, image->height);
    plan_passes(search, effort & CQC_THOROUGH);
    return search;
}

int32_t cqc_search_finders(const CqcSearch *search, int32_t clarity, CqcFinder *finders, int32_t most) {
    float least_match = clarity == CQC_SURE ? SURE_MATCH : clarity == CQC_LEAD ? LEAD_MATCH : 0;
    int count = 0;
    for (int i = 0; i < search->finders.count; i++) {
        if (!search->finders.is_free[i] || search->finders.items[i].match <= least_match) continue;
        if (count < most) finders[count] = search->finders.items[i];
        count++;
    }
    return count;
}

// ---- Reports, and which of the unread ones the user should hear of: one for each place.

// The outline's finder patterns, and any likenesses in its data, then belong to no other symbol.
static void add_known(CqcSearch *search, const CqcOutline *outline) {
    if (search->known_count < COUNT(search->known)) search->known[search->known_count++] = *outline;
    FinderSet *finders = &search->finders;
    for (int i = finders_within(finders, outline); i-- > 0;) finders->is_free[finders->found[i]] = false;
}

int32_t cqc_search_note(CqcSearch *search, const CqcCandidate *candidate, const CqcOutline *outline, int32_t blocks,
                        int32_t is_read) {
    CqcCandidate report = candidate ? *candidate : (CqcCandidate){0};
    bool is_proven = is_read || blocks > 0;
    if (cqc_search_is_full(search) || !(is_proven || report.is_likely)) return -1;
    report.outline = *outline;
    if (is_proven || report.is_certain) add_known(search, outline);
    if (!report.is_likely) search->unlikely_left++;
    if (!is_read) search->failures_left--;
    else if (search->known_count % READS_PER_FAILURE == 0) search->failures_left++;
    search->reports[search->report_count] = report;
    search->ranks[search->report_count] = is_read ? RANK_OF_READ : (float)blocks + clamp(report.patterns, 0, 1);
    return search->report_count++;
}

int32_t cqc_search_is_full(const CqcSearch *search) { return search->report_count >= search->most_reports; }

// Whether an outline holds a report's centre or one of its finder patterns.
static bool covers(const CqcOutline *outline, const CqcCandidate *report) {
    for (int corner = 0; corner < 3; corner++) {
        if (report->is_seen[corner] && is_within(outline, report->bases[corner].centre)) return true;
    }
    return is_within(outline, centre_of(&report->outline));
}

static bool overlap(const CqcCandidate *first, float first_reach, const CqcCandidate *second, float second_reach) {
    Point apart = minus(centre_of(&first->outline), centre_of(&second->outline));
    if (max(abs(apart.x), abs(apart.y)) > first_reach + second_reach) return false;
    // A large symbol that is certain may have a small one in its middle.
    bool may_nest = first->is_certain && first_reach > 2 * second_reach;
    return !may_nest && (covers(&first->outline, second) || covers(&second->outline, first));
}

// Non-maximum suppression: from the best down, an unread report stands unless it overlaps one that stands.
int32_t cqc_search_standing(CqcContext *context, const CqcSearch *search, uint8_t *stands) {
    SCRATCH_OF(context);
    int count = search->report_count;
    float *keys = TAKE(&scratch, float, count), *reaches = TAKE(&scratch, float, count);
    for (int i = 0; i < count; i++) {
        keys[i] = -search->ranks[i];
        reaches[i] = reach_of(&search->reports[i].outline);
    }
    const int *order = argsort(&scratch, keys, count);
    for (int i = 0; i < count; i++) {
        int own = order[i];
        stands[own] = true;
        for (int k = 0; k < i && stands[own] && search->ranks[own] < RANK_OF_READ; k++) {
            int better = order[k];
            if (stands[better])
                stands[own] = !overlap(&search->reports[own], reaches[own], &search->reports[better], reaches[better]);
        }
    }
    return count;
}

// ---- The queue of candidates.

static bool are_free(const int members[3], const bool *is_free) {
    for (int corner = 0; corner < 3; corner++) {
        if (members[corner] != UNSEEN && !is_free[members[corner]]) return false;
    }
    return true;
}

static bool was_tried(const CqcSearch *search, uint64_t key) {
    bool is_there = false;
    for (int i = 0; i < min(search->tried_count, MAX_TRIED); i++) is_there |= search->tried[i] == key;
    return is_there;
}

// `is_spare` says which finder patterns lie in no certain candidate of this pass.
static void enqueue_groups(CqcSearch *search, Groups groups, int allowance, bool is_last_chance, bool *is_spare) {
    int sure_finders = cqc_search_finders(search, CQC_SURE, NULL, 0);
    // Where there are several codes, a later pass may find a poor group's patterns their true partners.
    bool may_put_off = sure_finders > 3 && !is_last_chance;
    // A sheet has many groups that join neighbours. Only symbols earn more of those, and not bare finder patterns.
    allowance += min(sure_finders, 3 * (DOUBTFUL_GROUPS + search->known_count));
    for (int i = 0; i < groups.count && allowance > 0 && search->queue_end < COUNT(search->queue); i++) {
        const Group *group = &groups.items[groups.order[i]];
        if (!are_free(group->members, is_spare) || encloses_another(group, &search->finders)) continue;
        uint64_t key = 0;
        for (int corner = 0; corner < 3; corner++) key = key << 16 | (uint16_t)group->members[corner];
        if (was_tried(search, key)) continue;
        Waiting *waiting = &search->queue[search->queue_end];
        CqcCandidate *candidate = &waiting->candidate;
        Plausibility plausibility = make_candidate(&search->image, search->finders.items, group, candidate);
        allowance += candidate->is_certain ? 3 : -1;
        if (may_put_off && plausibility == MAY_JOIN_NEIGHBOURS) continue;
        search->tried[search->tried_count++ % MAX_TRIED] = key;
        if (plausibility == NO_SYMBOL) continue;
        COPY(waiting->members, group->members, 3);
        search->queue_end++;
        if (!candidate->is_certain) continue;
        for (int k = finders_within(&search->finders, &candidate->outline); k-- > 0;)
            is_spare[search->finders.found[k]] = false;
    }
}

// Takes the next pass, and says whether there was one.
static bool refill_queue(CqcSearch *search, Scratch scratch) {
    search->queue_start = search->queue_end = 0;
    const Pass *pass = next_pass(search);
    if (!pass) return false;
    bool is_last = pass->source == LEFTOVERS;
    if (!is_last && !take_pass(search, pass)) return true;
    FinderSet *finders = &search->finders;
    bool *is_spare = TAKE(&scratch, bool, finders->count);
    COPY(is_spare, finders->is_free, finders->count);
    Scratch for_triples = scratch;
    enqueue_groups(search, triples_of(&for_triples, finders), DOUBTFUL_GROUPS, is_last, is_spare);
    if (is_last) enqueue_groups(search, pairs_of(&scratch, finders), DOUBTFUL_GROUPS / 4, true, is_spare);
    return true;
}

int32_t cqc_search_next(CqcContext *context, CqcSearch *search, int32_t most, CqcBatch *batch) {
    if (most < 1) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    search->context = context;
    search->spare.escape = scratch.escape;
    if (cqc_search_is_full(search)) return -1;
    if (search->schedule) search->schedule->has_lead = cqc_search_finders(search, CQC_LEAD, NULL, 0) > 0;
    if (search->queue_start == search->queue_end && !refill_queue(search, scratch)) return -1;

    // Even if all of the batch should fail, a photo's limits must hold.
    batch->effort = search->failures_left > 0 ? CQC_THOROUGH : CQC_QUICK;
    int room = min(min(most, CQC_MAX_BATCH), search->most_reports - search->report_count), count = 0;
    if (batch->effort == CQC_THOROUGH && !search->schedule) room = min(room, search->failures_left);
    for (; search->queue_start < search->queue_end && count < room; search->queue_start++) {
        const Waiting *next = &search->queue[search->queue_start];
        if (!are_free(next->members, search->finders.is_free)) continue;
        // Only certain candidates are sure to share no finder pattern.
        if (count && !(next->candidate.is_certain && batch->candidates[0].is_certain)) break;
        if (search->schedule && skip_if_read(search->schedule, &search->image, &next->candidate)) {
            add_known(search, &next->candidate.outline);
            continue;
        }
        if (!next->candidate.is_likely && search->unlikely_left <= 0) continue;
        search->unlikely_left -= !next->candidate.is_likely;
        batch->candidates[count++] = next->candidate;
    }
    return count;
}
