// How much work each frame of a video deserves: none for a repeated picture, and less and less where it is in vain.
#include "schedule.h"
#include "verify/verdict.h"

enum {
    FRAMES_PER_WIDE_SEARCH = 3, // In an empty view. Fewer is slow; more misses a faint code that passes by.
    TORN_FRAMES = 2,            // A stream's unread frames that are put down to a tear, before thorough work is tried.
    MOST_DOUBLINGS = 4,         // Of that wait, each time the work is in vain. More is slower to notice that it pays.
    EARLY_STACKS = 12,          // Frames in which an unread symbol's average is read thoroughly each time,
    FRAMES_PER_LATE_STACK = 8,  // and how often after those. More often spends time on a lost cause.
    MOST_SKIPS = 5,             // In a row. A host that has lost its packets gets them again after these.
    TRUSTED_PICTURES = 2,       // Clean ones in a row, from which torn frames are skipped. One may be a held picture.
};
// The first error rate below which a frame was easy. If the next one's is high, it is torn or shaken.
static const float EASY_ERROR_RATE = 0.035f;
// Correlations of two fingerprints. A repeated picture gives 0.98, and another picture 0 ± 0.1. A higher first limit
// reads noisy repeats again; a lower second one skips new pictures by chance.
static const float REPEATED = 0.95f, MOSTLY_SAME = 0.45f;

// ---- Fingerprints, by which repeated and torn pictures are known.

// The differences in colour between pairs of points, two modules apart, in which uneven light cancels. The points
// are fixed to the finder patterns. They need not be modules' centres, so no grid has to be fitted.
static void take_fingerprint(const CqcImage *image, const CqcCandidate *candidate, float *fingerprint) {
    enum { PAIRS = CQC_FINGERPRINT_LENGTH / 3 };
    const CqcBasis *finders = candidate->bases;
    CqcBasis symbol = {finders[TOP_LEFT].centre, minus(finders[TOP_RIGHT].centre, finders[TOP_LEFT].centre),
                       minus(finders[BOTTOM_LEFT].centre, finders[TOP_LEFT].centre)};
    Point gap = scaled(finders[TOP_LEFT].right, 2);
    View view = view_of(image, candidate);
    for (int pair = 0; pair < PAIRS; pair++) {
        // A lattice that covers the square evenly: 79 / 128 is near the golden ratio.
        Point point = from_basis(&symbol, (float)(pair * 79 % PAIRS) / PAIRS, (float)pair / PAIRS);
        Colour step = bicubic_colour_at(&view, point) - bicubic_colour_at(&view, plus(point, gap));
        for (int channel = 0; channel < 3; channel++) fingerprint[3 * pair + channel] = step[channel];
    }
}

static float correlation(const float *first, const float *second) {
    enum { LENGTH = CQC_FINGERPRINT_LENGTH };
    return dot(first, second, LENGTH) / sqrt(dot(first, first, LENGTH) * dot(second, second, LENGTH) + 1);
}

// Packets are whitened, so any two pictures of them differ all over. Other codes may differ in a few modules alone.
static bool holds_packets(const CqcDecoding *decoding) {
    if (!is_complete(decoding)) return false;
    // A packet's first bytes, FF 43 53, follow four bits of mode and sixteen of length.
    const uint8_t *bytes = decoding->layers[decoding->layer_of[0] & 3].codewords;
    return (bytes[2] & 0x0F) == 0x0F && bytes[3] == 0xF4 && bytes[4] == 0x35;
}

// ---- The symbols that are followed.

static int followed_count(const CqcSchedule *schedule) {
    return max(min(schedule->followed_count, CQC_MAX_FOLLOWED), 0);
}

int symbols_to_look_for(const CqcSchedule *schedule) {
    // Outside a stream a new code must be seen at once, and a full table may have left symbols out.
    return schedule && schedule->is_stream ? followed_count(schedule) % CQC_MAX_FOLLOWED : 0;
}

// The index of the followed symbol that the candidate lies on, or else that of the next free entry.
static int place_of(const CqcSchedule *schedule, const CqcCandidate *candidate) {
    Point middle = scaled(plus(candidate->bases[TOP_RIGHT].centre, candidate->bases[BOTTOM_LEFT].centre), 0.5f);
    int index = 0;
    while (index < followed_count(schedule) && !is_within(&schedule->followed[index].candidate.outline, middle))
        index++;
    return index;
}

// Without overflow, however long a camera runs.
static int32_t one_more(int32_t count) { return (int32_t)(((uint32_t)count + 1) & INT32_MAX); }

// Returns the symbol's entry, or NULL if there is no room for one.
static CqcFollowed *follow(CqcSchedule *schedule, const CqcCandidate *candidate, CqcOutcome outcome) {
    schedule->outcomes[outcome] = one_more(schedule->outcomes[outcome]);
    int index = place_of(schedule, candidate);
    if (index == CQC_MAX_FOLLOWED) return NULL;
    CqcFollowed *followed = &schedule->followed[index];
    if (index == followed_count(schedule)) {
        CLEAR(followed, 1);
        schedule->followed_count = index + 1;
    }
    followed->candidate = *candidate;
    followed->frame = schedule->frames;
    followed->outcome = (int32_t)outcome;
    return followed;
}

bool skip_if_read(CqcSchedule *schedule, const CqcImage *image, const CqcCandidate *candidate) {
    int index = place_of(schedule, candidate);
    if (index == followed_count(schedule) || schedule->followed[index].skips_left <= 0) return false;
    CqcFollowed *followed = &schedule->followed[index];
    float fingerprint[CQC_FINGERPRINT_LENGTH];
    take_fingerprint(image, candidate, fingerprint);
    // Where the camera misses clean pictures, a host can still separate them from the torn frames.
    bool needs_torn_frames = followed->clean_pictures < TRUSTED_PICTURES;
    float likeness = correlation(fingerprint, followed->fingerprint);
    if (!(likeness > (needs_torn_frames ? REPEATED : MOSTLY_SAME))) return false;
    // A clean frame comes after a torn one, and must not be given up.
    if (likeness <= REPEATED) schedule->error_rate = 1;
    followed->skips_left--;
    follow(schedule, candidate, CQC_SKIPPED);
    return true;
}

int32_t cqc_note_symbol(CqcSchedule *schedule, const CqcImage *image, const CqcCandidate *candidate,
                        const CqcDecoding *decoding, int32_t outcome) {
    if (!is_image(image) || outcome < CQC_SETTLED || outcome > CQC_STALLED) return CQC_BAD_ARGUMENT;
    schedule->error_rate = max(is_complete(decoding) ? decoding->first_error_rate : 1, schedule->error_rate);
    CqcFollowed *followed = follow(schedule, candidate, (CqcOutcome)outcome);
    if (!followed || !schedule->is_stream) return 1;
    float fingerprint[CQC_FINGERPRINT_LENGTH];
    take_fingerprint(image, candidate, fingerprint);
    if (correlation(fingerprint, followed->fingerprint) <= MOSTLY_SAME)
        followed->clean_pictures = is_complete(decoding) ? min(followed->clean_pictures, TRUSTED_PICTURES) + 1 : 0;
    if (holds_packets(decoding)) {
        COPY(followed->fingerprint, fingerprint, CQC_FINGERPRINT_LENGTH);
        followed->skips_left = MOST_SKIPS;
    }
    return 1;
}

// ---- The plan.

// Exponential back-off: each time that thorough work gains nothing, the wait for it doubles.
static void back_off(CqcSchedule *schedule) {
    bool is_settled = !schedule->outcomes[CQC_GAINED] && !schedule->outcomes[CQC_STALLED];
    schedule->stalled_frames = is_settled ? 0 : one_more(schedule->stalled_frames);
    if (is_settled) {
        schedule->frames_waited = schedule->failures = 0;
    } else if (!schedule->plan.is_thorough_due) {
        schedule->frames_waited = one_more(schedule->frames_waited);
    } else if (schedule->outcomes[CQC_GAINED]) {
        schedule->failures = 0;
    } else {
        schedule->frames_waited = 0;
        schedule->failures = min(schedule->failures, MOST_DOUBLINGS) + 1;
    }
}

// A symbol that a frame misses is still looked for, until the next search of the whole frame.
static void forget_unseen(CqcSchedule *schedule) {
    int kept = 0;
    for (int i = 0, count = followed_count(schedule); i < count; i++) {
        if (schedule->followed[i].frame == schedule->frames) schedule->followed[kept++] = schedule->followed[i];
    }
    schedule->followed_count = kept;
}

static void make_plan(CqcSchedule *schedule) {
    bool is_wide = schedule->frames % FRAMES_PER_WIDE_SEARCH == 0;
    // Only in a stream is a first failure likely to be a tear.
    bool may_wait = schedule->is_stream || schedule->failures;
    int wait = may_wait ? TORN_FRAMES << max(min(schedule->failures, MOST_DOUBLINGS), 0) : 0;
    int stalled = schedule->stalled_frames;
    bool is_stack_due = stalled < EARLY_STACKS || stalled % FRAMES_PER_LATE_STACK == 0;
    CqcPlan *plan = &schedule->plan;
    plan->is_search_thorough = is_wide || schedule->has_lead || followed_count(schedule);
    plan->is_thorough_due = schedule->frames_waited >= wait;
    plan->is_stack_thorough = !schedule->is_stream && is_stack_due;
    plan->are_other_kinds_due = is_wide;
}

void cqc_start_schedule(CqcSchedule *schedule, int32_t is_stream) {
    CLEAR(schedule, 1);
    schedule->is_stream = is_stream;
    make_plan(schedule);
}

void cqc_next_frame(CqcSchedule *schedule) {
    const int32_t *outcomes = schedule->outcomes;
    bool has_tried = outcomes[CQC_SETTLED] || outcomes[CQC_GAINED] || outcomes[CQC_STALLED];
    // A frame in which all was skipped tells nothing of how hard the pictures are.
    bool has_only_skipped = outcomes[CQC_SKIPPED] && !has_tried;
    if (!has_only_skipped) back_off(schedule);
    bool may_be_easy = has_only_skipped ? schedule->plan.is_brief : has_tried;
    schedule->plan.is_brief = schedule->is_stream && may_be_easy && schedule->error_rate < EASY_ERROR_RATE;
    if (schedule->frames % FRAMES_PER_FULL_SEARCH == 0) forget_unseen(schedule);
    schedule->frames = one_more(schedule->frames);
    CLEAR(schedule->outcomes, COUNT(schedule->outcomes));
    schedule->error_rate = 0;
    make_plan(schedule);
}
