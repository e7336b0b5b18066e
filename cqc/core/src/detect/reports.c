// What came of each candidate, and which of the unread ones the user should hear of: one for each place.
#include "detect/search.h"

// Symbols that must read to earn one more failure of thorough work. A large sheet has hard codes in proportion.
enum { READS_PER_FAILURE = 4 };

void add_known(CqcSearch *search, const CqcOutline *outline) {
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
