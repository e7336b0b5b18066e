#include "detect/passes.h"
#include "detect/runs.h"
#include "schedule.h"

enum {
    FIRST_PASS_PIXELS = 250000, // At most. More slows every photo; fewer leaves more codes to later passes.
    SHORTEST_SIDE = 7,          // Of a plane that can hold a finder pattern.
    COARSEST_SIDE = 60,         // Of the smallest plane searched. More loses a blurred code that fills the image.
    // Grey levels between a pattern's core and its light ring. Lower spends time on noise; higher loses faint codes.
    // A code that only a fine pass can find is small, and must be clearer to be read.
    FAINTEST_CONTRAST = 3,
    FINE_CONTRAST = 18,
    // Levels between two channels that make an image worth searching in colour: while no code is known, and once
    // one is. Lower searches grey photos for colour; higher misses pale inks.
    FAINT_COLOUR = 24,
    VIVID_COLOUR = 70,
    CLOSE_PITCH = 3,      // A close look at a pattern has from this many pixels a module to twice as many.
    LEAD_REACH = 48,      // Modules around a lead that are searched. Fewer misses its partners; more is slower.
    FOLLOWING_REACH = 11, // The same around the last frame's patterns. Fewer loses a shaky hand.
    FINDER_REACH = 10,    // Modules that hold a pattern and the start of its timing patterns.
    // Leads that are followed, and the known symbols that allow one more. More slows texture; fewer loses blurred
    // codes.
    LEADS = 8,
    SYMBOLS_PER_LEAD = 4,
    // Sure finder patterns that belong to no symbol, from which a page is taken for texture, and gets no last resorts.
    TEXTURE_FINDERS = 2000,
    MOST_NESTING = 8,  // Symbols whose middles are searched. More slows a sheet of codes.
    NESTED_SIDE = 256, // Pixels across such a middle, at most. More is slower; fewer misses a tiny code.
};
// Pixels a module in a reduced plane, below which the fit of a pattern snaps to the pixels and is made again.
static const float COARSE_PITCH = 1.5f;

// ---- The plan.

static void plan(CqcSearch *search, Pass pass) {
    Passes *passes = &search->passes;
    bool fits = pass.level >= 0 && min(search->image.width, search->image.height) >> pass.level >= SHORTEST_SIDE;
    if (fits && passes->count < MAX_PASSES) passes->plan[passes->count++] = pass;
}

static void plan_last_resorts(CqcSearch *search, int first, bool is_thorough) {
    plan(search, (Pass){AVERAGED, first, BLURRED, NARROW, true});
    if (!is_thorough) return;
    for (int level = first; level <= first + 2; level++) {
        if (level > first) plan(search, (Pass){AVERAGED, level, BLURRED, WIDE, true});
        plan(search, (Pass){AVERAGED, level, UNFILTERED, NARROW, true});
        // Up to the first halving, decimating gives the same plane as averaging.
        if (level > 1) plan(search, (Pass){AVERAGED, level, UNFILTERED, WIDE, true});
        plan(search, (Pass){GREEN, level, UNFILTERED, WIDE, true});
    }
    for (int level = first + 1; level >= first - 1; level--) plan(search, (Pass){AVERAGED, level, OPENED, WIDE, true});
    if (!search->passes.is_small) return;
    plan(search, (Pass){ENLARGED, 0, UNFILTERED, WIDE, true});
    plan(search, (Pass){ENLARGED, 0, UNFILTERED, NARROW, true});
}

void plan_passes(CqcSearch *search, bool is_thorough) {
    int64_t pixels = (int64_t)search->image.width * search->image.height;
    int first = 0;
    while (pixels >> 2 * first > FIRST_PASS_PIXELS) first++;
    int last = first;
    while (min(search->image.width, search->image.height) >> (last + 1) >= COARSEST_SIDE) last++;
    bool is_small = pixels <= SMALL_IMAGE_PIXELS;
    int finest_in_colour = is_small ? 0 : max(first - 1, 1);
    search->passes = (Passes){
        .is_small = is_small,
        .first_level = first,
        .most_colour = -1,
        .pyramids[DECIMATED] = {.kind = CQC_LUMA, .base = first, .end = first},
        .pyramids[AVERAGED] = {.kind = CQC_LUMA},
        .pyramids[DARKEST] = {.kind = CQC_DARKEST, .base = finest_in_colour, .end = finest_in_colour},
        .pyramids[GREEN] = {.kind = CQC_GREEN, .base = first, .end = first},
    };
    if (symbols_to_look_for(search->schedule)) plan(search, (Pass){.source = FOLLOWING});
    for (int level = first; level <= last; level++) plan(search, (Pass){DECIMATED, level, UNFILTERED, WIDE, false});
    for (int level = first - 1; level >= 0; level--) plan(search, (Pass){AVERAGED, level, UNFILTERED, WIDE, false});
    for (int level = last; level >= finest_in_colour; level--)
        plan(search, (Pass){DARKEST, level, UNFILTERED, WIDE, false});
    plan_last_resorts(search, first, is_thorough);
    plan(search, (Pass){.source = AROUND_LEAD});
    if (is_thorough && !symbols_to_look_for(search->schedule)) plan(search, (Pass){.source = NESTED});
    plan(search, (Pass){.source = LEFTOVERS});
}

// ---- Pyramids.

static const Plane *level_of(CqcSearch *search, Source source, int level) {
    Pyramid *pyramid = &search->passes.pyramids[source == DECIMATED && !search->passes.first_level ? AVERAGED : source];
    for (; pyramid->end <= level; pyramid->end++) {
        Plane *next = &pyramid->levels[pyramid->end];
        *next = pyramid->end > pyramid->base
                    ? halve_plane(&search->spare, next - 1)
                    : sample_plane(&search->spare, &search->image, pyramid->base, pyramid->kind);
    }
    return &pyramid->levels[level];
}

uint8_t *cqc_search_level(CqcSearch *search, int32_t level) {
    if (level < 0 || level >= MAX_LEVELS || min(search->image.width, search->image.height) >> level < 1) return NULL;
    SCRATCH_IN(search->spare.next, search->spare.end, NULL);
    search->spare = scratch;
    return level_of(search, AVERAGED, level)->pixels;
}

// ---- Which passes to take.

// The greatest difference between two channels, at points that are too close to step over a code.
static int most_colour_of(const CqcImage *image, int step) {
    int most = 0;
    for (int y = 0; y < image->height && most < VIVID_COLOUR; y += step) {
        for (int x = 0; x < image->width; x += step) {
            const uint8_t *pixel = pixel_of(image, x, y);
            int red = pixel[0] - pixel[1], blue = pixel[2] - pixel[1];
            most = max(most, max(abs(red), abs(blue)));
        }
    }
    return most;
}

// The index of the clearest free pattern that has not been followed, or -1.
static int next_lead(const CqcSearch *search) {
    const FinderSet *finders = &search->finders;
    int lead = -1;
    for (int i = 0; i < finders->count; i++) {
        bool is_open = finders->is_free[i] && !finders->is_followed[i];
        if (is_open && finders->items[i].match > (lead < 0 ? LEAD_MATCH : finders->items[lead].match)) lead = i;
    }
    return lead;
}

static bool is_worth_taking(CqcSearch *search, const Pass *pass) {
    int known_count = search->known_count, followed = symbols_to_look_for(search->schedule);
    bool has_followed_all = followed && known_count >= followed;
    if (has_followed_all && search->schedule->frames % FRAMES_PER_FULL_SEARCH) return false;
    int unexplained = cqc_search_finders(search, CQC_SURE, NULL, 0);
    bool is_texture = unexplained > TEXTURE_FINDERS + 3 * known_count;
    if (pass->is_last_resort && (is_texture || (known_count && !unexplained))) return false;
    if (pass->source == AROUND_LEAD)
        return search->passes.leads_followed < LEADS + known_count / SYMBOLS_PER_LEAD && next_lead(search) >= 0;
    if (pass->source != DARKEST && pass->source != GREEN) return true;
    Passes *passes = &search->passes;
    if (passes->most_colour < 0) passes->most_colour = most_colour_of(&search->image, 3 + 4 * passes->first_level);
    return passes->most_colour >= (known_count ? VIVID_COLOUR : FAINT_COLOUR);
}

const Pass *next_pass(CqcSearch *search) {
    for (Passes *passes = &search->passes; passes->next < passes->count; passes->next++) {
        const Pass *pass = &passes->plan[passes->next];
        if (!is_worth_taking(search, pass)) continue;
        // Each lead is a pass of its own.
        if (pass->source != AROUND_LEAD) passes->next++;
        return pass;
    }
    return NULL;
}

// ---- Taking a pass.

// The halving for a close look at a pattern.
static int level_for(const CqcImage *image, const CqcBasis *basis) {
    int level = 0;
    while (basis_size(basis) >= (float)(2 * CLOSE_PITCH << level) && min(image->width, image->height) >> (level + 1))
        level++;
    return level;
}

static Plane close_look(Scratch *scratch, const CqcImage *image, const CqcBasis *basis, int modules) {
    int level = level_for(image, basis);
    float pitch = clamp(basis_size(basis), 1, (float)(2 * CLOSE_PITCH << level));
    Plane plane = plane_around(scratch, image, level, basis->centre, (float)modules * pitch);
    return basis_size(basis) < CLOSE_PITCH ? double_plane(scratch, &plane) : plane;
}

// A search, and the outlines that one pass of it leaves out.
typedef struct {
    CqcSearch *search;
    const CqcOutline *skipped;
    int skipped_count;
} Scope;

static bool add_unless_skipped(const Scope *scope, const CqcFinder *finder) {
    return !is_within_any(scope->skipped, scope->skipped_count, finder->basis.centre) &&
           add_finder(&scope->search->finders, finder);
}

static bool find_in(const Scope *scope, const Plane *plane, CqcPlane kind, int cell_shift, int contrast,
                    Scratch scratch) {
    int64_t pixels = (int64_t)plane->width * plane->height;
    int most = (int)(pixels / 128) + 256;
    int row_step = pixels > (scope->search->passes.is_small ? SMALL_IMAGE_PIXELS : FIRST_PASS_PIXELS) ? 2 : 1;
    Crossing *crossings = TAKE(&scratch, Crossing, most);
    Thresholded image = threshold_plane(&scratch, plane, cell_shift, scope->skipped, scope->skipped_count);
    bool has_new = false;
    for (int i = 0, count = find_crossings(&image, row_step, contrast, crossings, most, scratch); i < count; i++) {
        CqcFinder finder;
        if (!confirm_finder(scope->search->context, &image, &crossings[i], &finder)) continue;
        bool is_coarse = plane->step > 1 && basis_size(&finder.basis) < COARSE_PITCH * plane->step;
        if (is_coarse && kind == CQC_LUMA && finder.match > SURE_MATCH) {
            Scratch inner = scratch;
            Plane close = close_look(&inner, &scope->search->image, &finder.basis, FINDER_REACH);
            refit_finder(scope->search->context, &close, &finder);
        }
        finder.plane = (int32_t)kind;
        has_new |= add_unless_skipped(scope, &finder);
    }
    return has_new;
}

static bool follow_lead(const Scope *scope) {
    CqcSearch *search = scope->search;
    int index = next_lead(search);
    search->finders.is_followed[index] = true;
    search->passes.leads_followed++;
    const CqcFinder *lead = &search->finders.items[index];
    const Plane *whole = level_of(search, AVERAGED, level_for(&search->image, &lead->basis));
    Scratch scratch = search->spare;
    Plane plane = close_look(&scratch, &search->image, &lead->basis, LEAD_REACH);
    bool has_new = false;
    int widest_shift = plane.step < 1 ? WIDE : WIDE - 1;
    for (int shift = NARROW; shift <= widest_shift; shift++)
        has_new |= find_in(scope, &plane, CQC_LUMA, shift, FAINTEST_CONTRAST, scratch);
    for (int direction = 0; direction < 4; direction++) {
        CqcFinder partner;
        if (find_partner(whole, lead, direction, &partner, scratch)) has_new |= add_unless_skipped(scope, &partner);
    }
    return has_new;
}

static bool follow_last_frame(const Scope *scope) {
    const CqcSchedule *schedule = scope->search->schedule;
    bool has_new = false;
    for (int i = 0; i < 3 * symbols_to_look_for(schedule); i++) {
        Scratch scratch = scope->search->spare;
        const CqcBasis *finder = &schedule->followed[i / 3].candidate.bases[i % 3];
        Plane plane = close_look(&scratch, &scope->search->image, finder, FOLLOWING_REACH);
        has_new |= find_in(scope, &plane, CQC_LUMA, WIDE, FAINTEST_CONTRAST, scratch);
    }
    return has_new;
}

// A symbol's own data is full of likenesses of finder patterns, so it takes three sure ones to be kept.
static bool look_inside(CqcSearch *search, const CqcOutline *outer) {
    Scratch scratch = search->spare;
    CqcOutline *others = TAKE(&scratch, CqcOutline, search->known_count);
    Scope scope = {search, others, 0};
    Point centre = centre_of(outer), near_corner = scaled(plus(centre, outer->corners[0]), 0.5f);
    for (int i = 0; i < search->known_count; i++) {
        if (!is_within(&search->known[i], near_corner)) others[scope.skipped_count++] = search->known[i];
    }
    // Error correction cannot spare more than about half of the width.
    float reach = 0.4f * clamp(length_of(minus(outer->corners[0], centre)), 1, CQC_MAX_IMAGE_SIDE);
    int level = 0, first_new = search->finders.count, sure = 0;
    while (2 * reach > (float)(NESTED_SIDE << level)) level++;
    Plane plane = plane_around(&scratch, &search->image, level, centre, reach);
    if (4 * reach < NESTED_SIDE) plane = double_plane(&scratch, &plane);
    find_in(&scope, &plane, CQC_LUMA, WIDE, FINE_CONTRAST, scratch);
    for (int i = first_new; i < search->finders.count; i++) sure += search->finders.items[i].match > SURE_MATCH;
    if (sure < 3) CLEAR(search->finders.is_free + first_new, search->finders.count - first_new);
    return sure >= 3;
}

static bool look_for_nested(CqcSearch *search) {
    bool has_new = false;
    for (int i = 0, left = MOST_NESTING; i < search->report_count && left; i++) {
        if (search->ranks[i] < RANK_OF_READ || search->reports[i].pitch < CLOSE_PITCH) continue;
        has_new |= look_inside(search, &search->reports[i].outline);
        left--;
    }
    return has_new;
}

bool take_pass(CqcSearch *search, const Pass *pass) {
    Scope scope = {search, search->known, search->known_count};
    if (pass->source == FOLLOWING) return follow_last_frame(&scope);
    if (pass->source == AROUND_LEAD) return follow_lead(&scope);
    if (pass->source == NESTED) return look_for_nested(search);
    Source source = pass->source == ENLARGED ? AVERAGED : pass->source;
    Plane plane = *level_of(search, source, pass->level);
    Scratch scratch = search->spare;
    if (pass->source == ENLARGED) plane = double_plane(&scratch, &plane);
    if (pass->prefilter == BLURRED) plane = blur_plane(&scratch, &plane);
    if (pass->prefilter == OPENED) plane = open_plane(&scratch, &plane);
    bool is_fine = pass->level < search->passes.first_level && !search->passes.is_small;
    return find_in(&scope, &plane, search->passes.pyramids[source].kind, pass->cell_shift,
                   is_fine ? FINE_CONTRAST : FAINTEST_CONTRAST, scratch);
}
