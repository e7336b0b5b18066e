// The straight path: the only policy in the core, which Python calls first and a browser calls alone.
#include "candidate.h"
#include "sampling.h"
#include "verdict.h"

enum {
    MOST_SYMBOLS = 256,    // That cqc_scan keeps track of.
    THOROUGH_FAILURES = 4, // In one image. More lets a page of hopeless symbols take seconds.
    TORN_FRAMES = 2,       // In a row that are left unread, and put down to a tear, before hard work is tried.
    MOST_DOUBLINGS = 4,    // Of that number, each time the work is in vain. More is slower to notice that it pays.
};
// The first doubt below which a frame was easy. If the next is much in doubt, it is torn or shaken, and not worth work.
static const float EASY_DOUBT = 0.045f;

// A grid, and what was made of it.
typedef struct {
    Grid grid;
    float aligned_share;
    Point *centres;
    CqcSamples samples;
    float *evidence;
    CqcAppearance appearance;
    CqcDecoding decoding;
} Attempt;

static int progress_of(const CqcDecoding *decoding) {
    int blocks = 0;
    for (int index = 0; index <= CQC_LONE; index++) blocks += decoding->layers[index].corrected_count;
    return blocks;
}

static bool is_complete(const CqcDecoding *decoding) {
    const CqcLayer *layers = decoding->layers;
    bool has_three = is_read(&layers[0]) && is_read(&layers[1]) && is_read(&layers[2]);
    bool are_one = has_three && are_same(&layers[0], &layers[1]) && are_same(&layers[0], &layers[2]);
    return is_whole(decoding) || (decoding->verdict == CQC_UNVOUCHED && has_three && !are_one);
}

// A palette that one grid has shown is still there when the next grid misses it.
static void appraise_again(Attempt *attempt) {
    CqcPalette earlier = attempt->appearance.palette;
    appraise(&attempt->samples, &attempt->appearance);
    if (earlier.sides && !attempt->appearance.palette.sides) attempt->appearance.palette = earlier;
}

static void decode_attempt(CqcContext *context, Attempt *attempt, int effort, Scratch scratch) {
    decode(context, &attempt->samples, &attempt->appearance, effort, attempt->evidence, &attempt->decoding, scratch);
}

// One sample a module, on the grid through the alignment patterns.
static Attempt *quick_attempt(CqcContext *context, const View *view, const CqcCandidate *candidate, int version,
                              int effort, Scratch *scratch) {
    int modules = side_of(version) * side_of(version), size = size_of(version);
    Attempt *attempt = TAKE(scratch, Attempt, 1);
    CLEAR(attempt, 1);
    attempt->centres = TAKE(scratch, Point, modules);
    attempt->samples = (CqcSamples){TAKE(scratch, float, 3 * modules), NULL, version, false};
    attempt->evidence = TAKE(scratch, float, 4 * size * size);
    CLEAR(attempt->evidence, 4 * size * size);
    flat_grid(candidate, version, &attempt->grid);
    attempt->aligned_share = align(view, &attempt->grid, *scratch);
    module_centres(&attempt->grid, attempt->centres);
    sample_colours(view, attempt->centres, false, &attempt->samples);
    appraise_again(attempt);
    decode_attempt(context, attempt, effort, *scratch);
    return attempt;
}

// A rough grid can read the symbol yet miss the palette, which alone tells of swapped or lost colour.
static void look_again_for_palette(CqcContext *context, const View *view, Attempt *attempt, Scratch scratch) {
    if (attempt->decoding.sealed || attempt->appearance.palette.sides || !attempt->appearance.has_marks) return;
    int modules = side_of(attempt->grid.version) * side_of(attempt->grid.version);
    Grid grid = attempt->grid;
    Point *centres = TAKE(&scratch, Point, modules);
    CqcSamples samples = {TAKE(&scratch, float, 3 * modules), NULL, grid.version, false};
    CqcAppearance appearance;
    lock(view, &grid, scratch);
    module_centres(&grid, centres);
    sample_colours(view, centres, false, &samples);
    appraise(&samples, &appearance);
    if (!appearance.palette.sides) return;
    attempt->grid = grid;
    attempt->appearance = appearance;
    COPY(attempt->centres, centres, modules);
    COPY(attempt->samples.colours, samples.colours, 3 * modules);
    decode_attempt(context, attempt, CQC_QUICK, scratch);
}

// Many samples a module and soft decoding, on a grid that is locked to the modules' edges.
static void thorough_attempt(CqcContext *context, const View *view, Attempt *attempt, int effort, Scratch scratch) {
    int version = attempt->grid.version, modules = side_of(version) * side_of(version);
    attempt->samples.edges = TAKE(&scratch, float, 4 * 3 * modules);
    // The view's pixels are needed only for sampling, so decoding may use their memory.
    Scratch for_view = scratch;
    View smooth = smooth_view(&for_view, view, attempt->centres, version);
    lock(&smooth, &attempt->grid, for_view);
    module_centres(&attempt->grid, attempt->centres);
    sample_details(&smooth, attempt->centres, &attempt->samples);
    appraise_again(attempt);
    decode_attempt(context, attempt, effort, scratch);
    attempt->samples.edges = NULL;
}

// A torn or tampered code is sharp and wrong: its bits are beyond doubt, yet no block passes. So is a curved one
// whose grid is a module off, unless the alignment patterns, or one and a palette, rule that out.
static bool is_hopeless(const Attempt *attempt) {
    bool has_patterns_all_over =
        attempt->grid.version >= FIRST_VERSION_WITH_FIELD || attempt->appearance.palette.sides == 4;
    bool is_grid_sure = has_patterns_all_over && attempt->aligned_share == 1;
    return is_grid_sure && !progress_of(&attempt->decoding) && attempt->decoding.doubt < NO_DOUBT;
}

static bool tells_more(const Attempt *first, const Attempt *second) {
    int lead = progress_of(&first->decoding) - progress_of(&second->decoding);
    return lead ? lead > 0 : first->aligned_share > second->aligned_share;
}

static void report(const Attempt *attempt, CqcSymbol *symbol, const CqcTrace *trace) {
    int version = attempt->grid.version, modules = side_of(version) * side_of(version);
    symbol->version = version;
    symbol->is_aliased = attempt->samples.is_aliased;
    symbol->outline = outline_of(&attempt->grid);
    symbol->appearance = attempt->appearance;
    symbol->decoding = attempt->decoding;
    if (!trace) return;
    COPY(trace->centres, attempt->centres, modules);
    COPY(trace->colours, attempt->samples.colours, 3 * modules);
    COPY(trace->evidence, attempt->evidence, 4 * size_of(version) * size_of(version));
}

int32_t cqc_read(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, int32_t effort,
                 CqcSymbol *symbol, const CqcTrace *trace) {
    if (!is_image(image) || !is_version(candidate->versions[0])) return 0;
    Scratch scratch = scratch_of(context);
    View view = view_of(image, candidate);
    Attempt *best = NULL;
    for (int i = 0; i < COUNT(candidate->versions) && is_version(candidate->versions[i]); i++) {
        Attempt *attempt = quick_attempt(context, &view, candidate, candidate->versions[i],
                                         effort == CQC_BRIEF ? CQC_BRIEF : CQC_QUICK, &scratch);
        if (!best || tells_more(attempt, best)) best = attempt;
        if (progress_of(&best->decoding)) break;
    }
    if (is_complete(&best->decoding)) look_again_for_palette(context, &view, best, scratch);
    symbol->is_final = is_complete(&best->decoding) || is_hopeless(best);
    bool has_three_finders = candidate->is_seen[0] && candidate->is_seen[1] && candidate->is_seen[2];
    if (effort & CQC_THOROUGH && !symbol->is_final &&
        (has_three_finders || candidate->is_likely || progress_of(&best->decoding))) {
        thorough_attempt(context, &view, best, effort, scratch);
        symbol->is_final = is_complete(&best->decoding);
    }
    symbol->is_likely = candidate->is_likely || progress_of(&best->decoding);
    symbol->is_certain = candidate->is_certain || progress_of(&best->decoding);
    report(best, symbol, trace);
    return 1;
}

int32_t cqc_is_thorough_due(const CqcPace *pace) {
    return pace->unread_frames >= TORN_FRAMES << more(fewer(pace->failures, MOST_DOUBLINGS), 0);
}

void cqc_note_frame(CqcPace *pace, const CqcOutcome *outcome, const CqcCandidate *candidates, int32_t count) {
    if (!outcome->unread) {
        pace->unread_frames = pace->failures = 0;
    } else if (!cqc_is_thorough_due(pace)) {
        pace->unread_frames++;
    } else if (outcome->gained) {
        pace->failures = 0;
    } else {
        pace->unread_frames = 0;
        pace->failures = fewer(pace->failures, MOST_DOUBLINGS) + 1;
    }
    pace->frames = (int32_t)(((uint32_t)pace->frames + 1) & INT32_MAX);
    pace->was_easy = count > 0 && outcome->doubt < EASY_DOUBT;
    // A symbol that one frame misses is still looked for in the next few.
    if (3 * (int64_t)count < pace->finder_count && pace->frames % FRAMES_PER_FULL_SEARCH) return;
    // More symbols than it can follow are all searched for anew.
    pace->finder_count = count > 0 && count <= COUNT(pace->finders) / 3 ? 3 * count : 0;
    for (int i = 0; i < pace->finder_count; i++) pace->finders[i] = candidates[i / 3].frames[i % 3];
}

static int layers_read(const CqcSymbol *symbol) {
    int count = 0;
    for (int index = 0; index <= CQC_LONE; index++) count += is_read(&symbol->decoding.layers[index]);
    return count + is_whole(&symbol->decoding);
}

// Quickly, and then thoroughly if the symbol needs it and there are failures to spare.
static void read_in_scan(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, const CqcPace *pace,
                         int *failures_left, CqcSymbol *symbol, CqcOutcome *outcome) {
    cqc_read(context, image, candidate, pace && pace->was_easy ? CQC_BRIEF : CQC_QUICK, symbol, NULL);
    outcome->unread += symbol->is_likely && !symbol->is_final;
    if (!symbol->is_final && *failures_left > 0) {
        int before = layers_read(symbol);
        cqc_read(context, image, candidate, pace ? CQC_THOROUGH | CQC_BRIEF : CQC_THOROUGH, symbol, NULL);
        outcome->gained += layers_read(symbol) > before;
        *failures_left -= symbol->is_likely && !symbol->is_final;
    }
    if (symbol->is_likely)
        outcome->doubt = most_of(is_whole(&symbol->decoding) ? symbol->decoding.first_doubt : 1, outcome->doubt);
}

int32_t cqc_scan(CqcContext *context, void *memory, const CqcImage *image, CqcPace *pace, CqcSymbol *symbols,
                 int32_t most) {
    int count = 0, known_count = 0;
    int failures_left = !pace || cqc_is_thorough_due(pace) ? THOROUGH_FAILURES : 0;
    CqcSearch *search = cqc_search_begin(memory, image, pace ? CQC_QUICK : CQC_THOROUGH, pace);
    CqcCandidate candidates[32], likely[MOST_SYMBOLS];
    CqcOutline known[MOST_SYMBOLS];
    CqcOutcome outcome = {0};
    for (int found = 0; search && found >= 0 && count < fewer(most, MOST_SYMBOLS);) {
        found = cqc_search_next(context, search, known, known_count, candidates, COUNT(candidates));
        for (int i = 0; i < found && count < fewer(most, MOST_SYMBOLS); i++) {
            if (cqc_is_ruled_out(&candidates[i], known, known_count)) continue;
            read_in_scan(context, image, &candidates[i], pace, &failures_left, &symbols[count], &outcome);
            if (symbols[count].is_certain) known[known_count++] = symbols[count].outline;
            likely[count] = candidates[i];
            count += symbols[count].is_likely;
        }
    }
    if (pace) cqc_note_frame(pace, &outcome, likely, count);
    return count;
}
