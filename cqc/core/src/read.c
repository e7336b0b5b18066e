// The main path, from one candidate to a sighting: a quick trial, and then ever more work until the symbol reads.
// Python has further fallbacks for rare cases, and a browser has only this.
#include "decode.h"
#include "detect/candidate.h"
#include "recolour.h"
#include "sample/alignment.h"
#include "sample/blank_lines.h"
#include "sample/timing_recovery.h"
#include "verify/verdict.h"

// Blank lines make the equaliser sure and wrong, so they are looked for only below this expected error rate. Higher
// slows blurred failures.
static const float SHARP_ERROR_RATE = 0.05f;

// A grid, its samples, and what was made of them.
typedef struct {
    Grid grid;
    Point *centres;
    bool is_resampled, is_final; // As in a CqcSighting.
    Symbol symbol;
} Trial;

static int progress_of(const Trial *trial) {
    int blocks = 0;
    for (int index = 0; index <= CQC_SINGLE; index++) blocks += trial->symbol.decoding->layers[index].corrected_count;
    return blocks;
}

static bool is_likely(const CqcCandidate *candidate, const Trial *trial) {
    return candidate->is_likely || progress_of(trial);
}

// Whether other samples could tell no more, even if the verdict is a guess or a refusal.
static bool is_settled(const Trial *trial) {
    const CqcDecoding *decoding = trial->symbol.decoding;
    bool has_three = is_read(&decoding->layers[0]) && is_read(&decoding->layers[1]) && is_read(&decoding->layers[2]);
    bool has_no_order = !decoding->sealed && !trial->symbol.appearance.palette.sides;
    bool is_decided = is_vouched(decoding) || decoding->guess == CQC_INKS || decoding->guess == CQC_ONE_PICTURE ||
                      decoding->mixture == CQC_MIXED;
    return is_decided || (has_three && has_no_order && only_layer(decoding) < 0);
}

// Appraises and decodes new samples. A palette that one grid has shown is still there when the next grid misses it.
static void decode_samples(Symbol *symbol, int effort, Scratch scratch) {
    CqcPalette earlier = symbol->appearance.palette;
    cqc_appraise(&symbol->samples, &symbol->appearance);
    if (earlier.sides && !symbol->appearance.palette.sides) symbol->appearance.palette = earlier;
    decode(symbol, effort, scratch);
}

static Trial *new_trial(Scratch *scratch, CqcContext *context, const Grid *grid) {
    Trial *trial = TAKE(scratch, Trial, 1);
    *trial = (Trial){.grid = *grid, .symbol = new_symbol(scratch, context, grid->version)};
    trial->centres = TAKE(scratch, Point, side_of(grid->version) * side_of(grid->version));
    module_centres(grid, trial->centres);
    return trial;
}

// One sample a module, on the grid through the alignment patterns.
static Trial *quick_trial(CqcContext *context, const View *view, const CqcCandidate *candidate, int version, int effort,
                          Scratch *scratch) {
    Grid grid = aligned_grid(view, candidate, version, *scratch);
    Trial *trial = new_trial(scratch, context, &grid);
    sample_colours(view, trial->centres, false, &trial->symbol.samples);
    decode_samples(&trial->symbol, effort, *scratch);
    return trial;
}

// Where a printer has left blank lines, samples from beside them may read more. Returns the better trial.
static Trial *blank_lines_trial(const View *view, Trial *earlier, Scratch *scratch) {
    const Symbol *seen = &earlier->symbol;
    Trial *trial = TAKE(scratch, Trial, 1);
    *trial = *earlier;
    trial->symbol = new_symbol(scratch, seen->context, seen->samples.version);
    if (!sample_around_blank_lines(view, trial->centres, seen, &trial->symbol.samples, *scratch)) return earlier;
    trial->symbol.appearance = seen->appearance;
    *trial->symbol.decoding = *seen->decoding;
    trial->is_resampled = true;
    decode_samples(&trial->symbol, CQC_THOROUGH | CQC_BRIEF, *scratch);
    return progress_of(trial) > progress_of(earlier) ? trial : earlier;
}

// A rough grid can read the symbol yet miss the palette, which alone tells of swapped or lost colour.
static void look_again_for_palette(const View *view, Trial *trial, Scratch scratch) {
    Symbol *symbol = &trial->symbol;
    if (symbol->decoding->sealed || symbol->appearance.palette.sides || !symbol->appearance.has_marks) return;
    Grid grid = trial->grid;
    lock_grid(view, &grid, scratch);
    Trial *locked = new_trial(&scratch, symbol->context, &grid);
    sample_colours(view, locked->centres, false, &locked->symbol.samples);
    cqc_appraise(&locked->symbol.samples, &locked->symbol.appearance);
    if (!locked->symbol.appearance.palette.sides) return;
    trial->grid = grid;
    symbol->appearance = locked->symbol.appearance;
    module_centres(&grid, trial->centres);
    COPY(symbol->samples.colours, locked->symbol.samples.colours, 3 * symbol->shape.side * symbol->shape.side);
    decode(symbol, CQC_QUICK, scratch);
}

// Many samples a module and soft decoding, on a grid that is locked to the modules' edges.
static void thorough_trial(const View *view, Trial *trial, int effort, Scratch scratch) {
    int version = trial->grid.version, modules = side_of(version) * side_of(version);
    trial->symbol.samples.edges = TAKE(&scratch, float, 4 * 3 * modules);
    // The view's pixels are needed only for sampling, so decoding may use their memory.
    Scratch for_view = scratch;
    View smooth = antialiased_view(&for_view, view, trial->centres, version);
    lock_grid(&smooth, &trial->grid, for_view);
    module_centres(&trial->grid, trial->centres);
    sample_details(&smooth, trial->centres, &trial->symbol.samples);
    trial->is_resampled = false;
    decode_samples(&trial->symbol, effort, scratch);
    trial->symbol.samples.edges = NULL;
}

// A field of the brightness just inside each module's four corners.
static float *corners_of(Scratch *scratch, const View *view, const Trial *trial) {
    Shape shape = trial->symbol.shape;
    float *corners = filled_field(scratch, shape, 0), reach = offset_in_module(PER_MODULE - 1);
    for (int row = 0; row < shape.side; row++) {
        for (int column = 0; column < shape.side; column++) {
            CqcBasis basis = basis_of_module(trial->centres, shape.side, row, column);
            Colour sum = {0};
            for (int k = 0; k < 4; k++)
                sum += bicubic_colour_at(view, from_basis(&basis, diagonal(k, reach).x, diagonal(k, reach).y));
            for (int k = 0; k < 3; k++)
                corners[row * shape.stride + column] += trial->symbol.appearance.mix[k] * sum[k] / (4 * 255);
        }
    }
    return corners;
}

// For plain codes whose modules keep only their centres, or let a picture show through. The dots' edges would pull a
// locked grid half a module off, so this takes the `aligned` one. It samples each module's very middle, and then more
// of it. Returns the earlier trial unless the symbol reads.
static Trial *dots_trial(const View *view, const Grid *aligned, Trial *earlier, int effort, Scratch *scratch) {
    int version = aligned->version;
    Trial *trial = new_trial(scratch, earlier->symbol.context, aligned);
    Symbol *symbol = &trial->symbol;
    trial->is_resampled = trial->is_final = true;
    trial->symbol.samples.edges = TAKE(scratch, float, 4 * 3 * side_of(version) * side_of(version));
    View smooth = antialiased_view(scratch, view, trial->centres, version);
    for (int turn = 0; turn < 2; turn++) {
        sample_details(&smooth, trial->centres, &trial->symbol.samples);
        if (turn == 0) sample_colours(view, trial->centres, true, &trial->symbol.samples);
        *symbol->decoding = *earlier->symbol.decoding;
        remember_refusal(symbol->decoding);
        decode_samples(symbol, effort, *scratch);
        if (!is_vouched(symbol->decoding) && only_layer(symbol->decoding) >= 0) {
            float *corners = corners_of(scratch, &smooth, trial);
            excuse_decoration(symbol, corners, *scratch);
        }
        if (is_vouched(symbol->decoding) || symbol->decoding->status == CQC_COLOUR) return trial;
        if (only_layer(symbol->decoding) < 0) break;
    }
    return earlier;
}

// A torn or tampered code is sharp and wrong: the equaliser is sure of its bits, yet no block passes. So is a curved
// one whose grid is a module off, unless the alignment patterns, or one and a palette, rule that out.
static bool is_hopeless(const Trial *trial) {
    bool has_patterns_all_over =
        trial->grid.version >= FIRST_VERSION_WITH_INFO || trial->symbol.appearance.palette.sides == 4;
    bool is_grid_sure = has_patterns_all_over && trial->grid.aligned_share == 1;
    return is_grid_sure && !progress_of(trial) && trial->symbol.decoding->error_rate < SETTLED_ERROR_RATE;
}

static bool tells_more(const Trial *first, const Trial *second) {
    int lead = progress_of(first) - progress_of(second);
    return lead ? lead > 0 : first->grid.aligned_share > second->grid.aligned_share;
}

// Each of the candidate's versions in turn, until a block is corrected.
static Trial *best_quick_trial(CqcContext *context, const View *view, const CqcCandidate *candidate, int effort,
                               Scratch *scratch) {
    Trial *best = quick_trial(context, view, candidate, candidate->versions[0], effort, scratch);
    for (int i = 1; i < COUNT(candidate->versions) && is_version(candidate->versions[i]) && !progress_of(best); i++) {
        Trial *trial = quick_trial(context, view, candidate, candidate->versions[i], effort, scratch);
        if (tells_more(trial, best)) best = trial;
    }
    // A later trial may have put another version's layout in the context.
    best->symbol.layout = layout_of(context, best->grid.version);
    return best;
}

// The steps of the main path. Each is taken only if those before it have left something to gain.
static Trial *best_trial(CqcContext *context, const View *view, const CqcCandidate *candidate, int effort,
                         Scratch *scratch) {
    bool is_thorough = effort & CQC_THOROUGH, is_brief = effort & CQC_BRIEF;
    Trial *best = best_quick_trial(context, view, candidate, effort == CQC_BRIEF ? CQC_BRIEF : CQC_QUICK, scratch);
    Grid aligned = best->grid;

    // Not if one layer was refused: these samples could hide the others.
    bool is_sharp_but_unread = !is_settled(best) && only_layer(best->symbol.decoding) < 0 &&
                               best->symbol.decoding->error_rate < SHARP_ERROR_RATE;
    if (is_sharp_but_unread && !is_brief) best = blank_lines_trial(view, best, scratch);
    if (is_settled(best)) look_again_for_palette(view, best, *scratch);
    best->is_final = is_settled(best) || is_hopeless(best);

    bool has_three_finders = candidate->is_seen[0] && candidate->is_seen[1] && candidate->is_seen[2];
    // A pair of finder patterns that fits the long timing patterns of a large version is seldom chance.
    bool is_worth_work =
        has_three_finders || is_likely(candidate, best) || best->grid.version >= FIRST_VERSION_WITH_INFO;
    if (is_thorough && !best->is_final && is_worth_work) {
        thorough_trial(view, best, effort, *scratch);
        best->is_final = is_settled(best);
    }
    if (!is_likely(candidate, best) || effort == CQC_BRIEF || best->symbol.decoding->mixture == CQC_MIXED) return best;

    if (recolour(&best->symbol, true, *scratch)) best->is_final = best->is_resampled = true;

    // A frame that others will follow is tried as dots only once it has shown one layer.
    bool may_be_dots = !best->symbol.appearance.palette.sides && (!is_brief || only_layer(best->symbol.decoding) >= 0);
    return is_thorough && !best->is_final && may_be_dots ? dots_trial(view, &aligned, best, effort, scratch) : best;
}

int32_t cqc_read(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, int32_t effort,
                 CqcSighting *sighting, const CqcTrace *trace) {
    if (!is_image(image) || !is_version(candidate->versions[0])) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    View view = view_of(image, candidate);
    const Trial *trial = best_trial(context, &view, candidate, effort, &scratch);
    const Symbol *symbol = &trial->symbol;
    int version = sighting->version = trial->grid.version, modules = side_of(version) * side_of(version);
    sighting->is_likely = is_likely(candidate, trial);
    sighting->is_certain = candidate->is_certain || progress_of(trial);
    sighting->is_aliased = symbol->samples.is_aliased;
    sighting->is_resampled = trial->is_resampled;
    sighting->is_final = trial->is_final;
    sighting->outline = outline_of(&trial->grid);
    sighting->reason =
        cqc_why_unread(symbol->decoding, &symbol->appearance, image, &sighting->outline, candidate->pitch);
    sighting->appearance = symbol->appearance;
    sighting->decoding = *symbol->decoding;
    if (!trace) return 1;
    COPY(trace->centres, trial->centres, modules);
    COPY(trace->colours, symbol->samples.colours, 3 * modules);
    COPY(trace->llrs, symbol->llrs, 4 * size_of(version) * size_of(version));
    return 1;
}
