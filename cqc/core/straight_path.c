// The straight path: the only policy in the core, which Python calls first and a browser calls alone.
#include "candidate.h"
#include "sampling.h"
#include "verdict.h"

enum {
    MOST_SYMBOLS = 256,    // That cqc_scan keeps track of.
    THOROUGH_FAILURES = 4, // In one image. More lets a page of hopeless symbols take seconds.
    TORN_FRAMES = 2,       // After a frame that read well, those whose failure is put down to a tear.
    LONGEST_WAIT = 24,     // More is slower to notice that hard work has begun to pay.
};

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

static void decode_attempt(CqcContext *context, Attempt *attempt, bool thorough, Scratch scratch) {
    decode(context, &attempt->samples, &attempt->appearance, thorough, attempt->evidence, &attempt->decoding, scratch);
}

// One sample a module and hard decisions, on the grid through the alignment patterns.
static Attempt *quick_attempt(CqcContext *context, const View *view, const CqcCandidate *candidate, int version, Scratch *scratch) {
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
    decode_attempt(context, attempt, false, *scratch);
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
    decode_attempt(context, attempt, false, scratch);
}

// Many samples a module and soft decoding, on a grid that is locked to the modules' edges.
static void thorough_attempts(CqcContext *context, const View *view, Attempt *attempt, Scratch scratch) {
    int version = attempt->grid.version, modules = side_of(version) * side_of(version);
    attempt->samples.edges = TAKE(&scratch, float, 4 * 3 * modules);
    // The view's pixels are needed only for sampling, so decoding may use their memory.
    Scratch for_view = scratch;
    View smooth = smooth_view(&for_view, view, attempt->centres, version);
    lock(&smooth, &attempt->grid, for_view);
    module_centres(&attempt->grid, attempt->centres);
    sample_details(&smooth, attempt->centres, &attempt->samples);
    appraise_again(attempt);
    decode_attempt(context, attempt, true, scratch);
    attempt->samples.edges = NULL;
}

// A torn or tampered code is sharp and wrong: its bits are beyond doubt, yet no block passes. So is a curved one
// whose grid is a module off, unless alignment patterns all over it rule that out.
static bool is_hopeless(const Attempt *attempt) {
    bool is_grid_sure = attempt->grid.version >= FIRST_VERSION_WITH_FIELD && attempt->aligned_share == 1;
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

int32_t cqc_read(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, int32_t effort, CqcSymbol *symbol, const CqcTrace *trace) {
    if (!is_image(image) || !is_version(candidate->versions[0])) return 0;
    Scratch scratch = scratch_of(context);
    View view = view_of(image, candidate);
    Attempt *best = NULL;
    for (int i = 0; i < COUNT(candidate->versions) && is_version(candidate->versions[i]); i++) {
        Attempt *attempt = quick_attempt(context, &view, candidate, candidate->versions[i], &scratch);
        if (!best || tells_more(attempt, best)) best = attempt;
        if (progress_of(&best->decoding)) break;
    }
    if (is_complete(&best->decoding)) look_again_for_palette(context, &view, best, scratch);
    symbol->is_final = is_complete(&best->decoding) || is_hopeless(best);
    bool has_three_finders = candidate->is_seen[0] && candidate->is_seen[1] && candidate->is_seen[2];
    if (effort == CQC_THOROUGH && !symbol->is_final && (has_three_finders || candidate->is_likely || progress_of(&best->decoding))) {
        thorough_attempts(context, &view, best, scratch);
        symbol->is_final = is_complete(&best->decoding);
    }
    symbol->is_likely = candidate->is_likely || progress_of(&best->decoding);
    symbol->is_certain = candidate->is_certain || progress_of(&best->decoding);
    report(best, symbol, trace);
    return 1;
}

int32_t cqc_effort_due(const CqcPace *pace) { return pace->wait > 0 ? CQC_QUICK : CQC_THOROUGH; }

void cqc_note_frame(CqcPace *pace, int32_t symbols, int32_t unread, int32_t gained) {
    if (!unread) {
        *pace = (CqcPace){0, symbols ? TORN_FRAMES : 0};
    } else if (pace->wait > 0) {
        pace->wait--;
    } else if (gained) {
        *pace = (CqcPace){0, 0};
    } else {
        pace->failures = fewer(more(pace->failures, 0), 4) + 1;
        pace->wait = fewer(1 << pace->failures, LONGEST_WAIT);
    }
}

static int layers_read(const CqcSymbol *symbol) {
    int count = 0;
    for (int index = 0; index <= CQC_LONE; index++) count += is_read(&symbol->decoding.layers[index]);
    return count + is_whole(&symbol->decoding);
}

int32_t cqc_scan(CqcContext *context, void *memory, const CqcImage *image, CqcPace *pace, CqcSymbol *symbols, int32_t most) {
    int effort = pace ? cqc_effort_due(pace) : CQC_THOROUGH, count = 0, known_count = 0, unread = 0, gained = 0;
    int failures_left = effort == CQC_THOROUGH ? THOROUGH_FAILURES : 0;
    CqcSearch *search = cqc_search_begin(memory, image, pace ? CQC_QUICK : CQC_THOROUGH);
    CqcCandidate candidates[64];
    CqcOutline known[MOST_SYMBOLS];
    for (int found = 0; search && found >= 0;) {
        found = cqc_search_next(context, search, known, known_count, candidates, COUNT(candidates));
        for (int i = 0; i < found && count < fewer(most, MOST_SYMBOLS); i++) {
            CqcSymbol *symbol = &symbols[count];
            if (cqc_is_ruled_out(&candidates[i], known, known_count)) continue;
            cqc_read(context, image, &candidates[i], CQC_QUICK, symbol, NULL);
            if (!symbol->is_likely) continue;
            unread += !symbol->is_final;
            if (!symbol->is_final && failures_left > 0) {
                int before = layers_read(symbol);
                cqc_read(context, image, &candidates[i], CQC_THOROUGH, symbol, NULL);
                gained += layers_read(symbol) > before;
                failures_left -= !symbol->is_final;
            }
            if (symbol->is_certain) known[known_count++] = symbol->outline;
            count++;
        }
    }
    if (pace) cqc_note_frame(pace, count, unread, gained);
    return count;
}
