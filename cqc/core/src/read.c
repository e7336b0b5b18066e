// The straight path: the only policy in the core, which Python calls first and a browser calls alone.
#include "detect/candidate.h"
#include "sample/alignment.h"
#include "sample/sampling.h"
#include "sample/timing_recovery.h"
#include "verify/verdict.h"

// A grid, and what was made of it.
typedef struct {
    Grid grid;
    float aligned_share;
    Point *centres;
    CqcSamples samples;
    float *llrs;
    CqcAppearance appearance;
    CqcDecoding decoding;
} Trial;

static int progress_of(const CqcDecoding *decoding) {
    int blocks = 0;
    for (int index = 0; index <= CQC_SINGLE; index++) blocks += decoding->layers[index].corrected_count;
    return blocks;
}

static bool is_complete(const CqcDecoding *decoding) {
    const CqcLayer *layers = decoding->layers;
    bool has_three = is_read(&layers[0]) && is_read(&layers[1]) && is_read(&layers[2]);
    bool are_one = has_three && are_same(&layers[0], &layers[1]) && are_same(&layers[0], &layers[2]);
    return is_whole(decoding) || (decoding->status == CQC_UNVOUCHED && has_three && !are_one);
}

// A palette that one grid has shown is still there when the next grid misses it.
static void appraise_again(Trial *trial) {
    CqcPalette earlier = trial->appearance.palette;
    appraise(&trial->samples, &trial->appearance);
    if (earlier.sides && !trial->appearance.palette.sides) trial->appearance.palette = earlier;
}

static void decode_trial(CqcContext *context, Trial *trial, int effort, Scratch scratch) {
    decode(context, &trial->samples, &trial->appearance, effort, trial->llrs, &trial->decoding, scratch);
}

// One sample a module, on the grid through the alignment patterns.
static Trial *quick_trial(CqcContext *context, const View *view, const CqcCandidate *candidate, int version, int effort,
                          Scratch *scratch) {
    int modules = side_of(version) * side_of(version), size = size_of(version);
    Trial *trial = TAKE(scratch, Trial, 1);
    CLEAR(trial, 1);
    trial->centres = TAKE(scratch, Point, modules);
    trial->samples = (CqcSamples){TAKE(scratch, float, 3 * modules), NULL, version, false};
    trial->llrs = TAKE(scratch, float, 4 * size * size);
    CLEAR(trial->llrs, 4 * size * size);
    grid_from_finders(candidate, version, &trial->grid);
    trial->aligned_share = align_grid(view, &trial->grid, *scratch);
    module_centres(&trial->grid, trial->centres);
    sample_colours(view, trial->centres, false, &trial->samples);
    appraise_again(trial);
    decode_trial(context, trial, effort, *scratch);
    return trial;
}

// A rough grid can read the symbol yet miss the palette, which alone tells of swapped or lost colour.
static void look_again_for_palette(CqcContext *context, const View *view, Trial *trial, Scratch scratch) {
    if (trial->decoding.sealed || trial->appearance.palette.sides || !trial->appearance.has_marks) return;
    int modules = side_of(trial->grid.version) * side_of(trial->grid.version);
    Grid grid = trial->grid;
    Point *centres = TAKE(&scratch, Point, modules);
    CqcSamples samples = {TAKE(&scratch, float, 3 * modules), NULL, grid.version, false};
    CqcAppearance appearance;
    lock_grid(view, &grid, scratch);
    module_centres(&grid, centres);
    sample_colours(view, centres, false, &samples);
    appraise(&samples, &appearance);
    if (!appearance.palette.sides) return;
    trial->grid = grid;
    trial->appearance = appearance;
    COPY(trial->centres, centres, modules);
    COPY(trial->samples.colours, samples.colours, 3 * modules);
    decode_trial(context, trial, CQC_QUICK, scratch);
}

// Many samples a module and soft decoding, on a grid that is locked to the modules' edges.
static void thorough_trial(CqcContext *context, const View *view, Trial *trial, int effort, Scratch scratch) {
    int version = trial->grid.version, modules = side_of(version) * side_of(version);
    trial->samples.edges = TAKE(&scratch, float, 4 * 3 * modules);
    // The view's pixels are needed only for sampling, so decoding may use their memory.
    Scratch for_view = scratch;
    View smooth = antialiased_view(&for_view, view, trial->centres, version);
    lock_grid(&smooth, &trial->grid, for_view);
    module_centres(&trial->grid, trial->centres);
    sample_details(&smooth, trial->centres, &trial->samples);
    appraise_again(trial);
    decode_trial(context, trial, effort, scratch);
    trial->samples.edges = NULL;
}

// A torn or tampered code is sharp and wrong: its bits are beyond doubt, yet no block passes. So is a curved one
// whose grid is a module off, unless the alignment patterns, or one and a palette, rule that out.
static bool is_hopeless(const Trial *trial) {
    bool has_patterns_all_over = trial->grid.version >= FIRST_VERSION_WITH_INFO || trial->appearance.palette.sides == 4;
    bool is_grid_sure = has_patterns_all_over && trial->aligned_share == 1;
    return is_grid_sure && !progress_of(&trial->decoding) && trial->decoding.error_rate < SETTLED_ERROR_RATE;
}

static bool tells_more(const Trial *first, const Trial *second) {
    int lead = progress_of(&first->decoding) - progress_of(&second->decoding);
    return lead ? lead > 0 : first->aligned_share > second->aligned_share;
}

static void report(const Trial *trial, CqcSighting *sighting, const CqcTrace *trace) {
    int version = trial->grid.version, modules = side_of(version) * side_of(version);
    sighting->version = version;
    sighting->is_aliased = trial->samples.is_aliased;
    sighting->outline = outline_of(&trial->grid);
    sighting->appearance = trial->appearance;
    sighting->decoding = trial->decoding;
    if (!trace) return;
    COPY(trace->centres, trial->centres, modules);
    COPY(trace->colours, trial->samples.colours, 3 * modules);
    COPY(trace->llrs, trial->llrs, 4 * size_of(version) * size_of(version));
}

int32_t cqc_read(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, int32_t effort,
                 CqcSighting *sighting, const CqcTrace *trace) {
    if (!is_image(image) || !is_version(candidate->versions[0])) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    View view = view_of(image, candidate);
    Trial *best = NULL;
    for (int i = 0; i < COUNT(candidate->versions) && is_version(candidate->versions[i]); i++) {
        Trial *trial = quick_trial(context, &view, candidate, candidate->versions[i],
                                   effort == CQC_BRIEF ? CQC_BRIEF : CQC_QUICK, &scratch);
        if (!best || tells_more(trial, best)) best = trial;
        if (progress_of(&best->decoding)) break;
    }
    if (is_complete(&best->decoding)) look_again_for_palette(context, &view, best, scratch);
    sighting->is_final = is_complete(&best->decoding) || is_hopeless(best);
    bool has_three_finders = candidate->is_seen[0] && candidate->is_seen[1] && candidate->is_seen[2];
    if (effort & CQC_THOROUGH && !sighting->is_final &&
        (has_three_finders || candidate->is_likely || progress_of(&best->decoding))) {
        thorough_trial(context, &view, best, effort, scratch);
        sighting->is_final = is_complete(&best->decoding);
    }
    sighting->is_likely = candidate->is_likely || progress_of(&best->decoding);
    sighting->is_certain = candidate->is_certain || progress_of(&best->decoding);
    report(best, sighting, trace);
    return 1;
}
