// Searching an image for symbols, in passes from cheap to dear: at which size, in which plane, how thresholded.
#include "candidate.h"

enum {
    MAX_LEVELS = 20,
    MAX_PASSES = 96,
    MAX_FINDERS = 2000, // It allows 500 codes a page.
    MAX_TRIED = 4096,
    SHORTEST_SIDE = 7,          // Of a plane that can hold a finder pattern.
    GLANCE_PIXELS = 250000,     // The most in the first pass. More slows every photo; fewer leaves more to the others.
    SMALLEST_PASS_SIDE = 60,    // More loses a blurred code that fills the image.
    SMALL_IMAGE_PIXELS = 700000, // Up to this size an image is cheap to enlarge, and to search in every row.
    // Levels between a core and its light ring. Any code that only a fine pass can find is small, and must be
    // clear to be read. Lower spends time on noise; higher loses faint codes.
    FAINTEST_CONTRAST = 3,
    FINE_CONTRAST = 18,
    FOLLOWING_REACH = 11,       // Modules around the last frame's finder patterns. Fewer loses a shaky hand.
    FRUITLESS_GROUPS = 48, // In one pass. More slows pages of texture; fewer loses codes among decoys.
    UNSURE_CANDIDATES = 24, // In all, likewise.
    LEADS = 8,       // Unexplained finder patterns whose surroundings are searched closely,
    LEAD_PITCH = 3,  // at up to twice this many pixels a module,
    LEAD_REACH = 48, // and for this many modules around.
    FAINT_COLOUR = 24, // Levels between two channels anywhere. Lower searches grey photos for colour,
    VIVID_COLOUR = 70, // and this much is needed once a code is known. Higher misses pale inks.
};
// The match that earns a closer search. Lower searches texture; higher misses blur.
static const float LEAD_MATCH = 0.8f;

// An image at every halving from some level on. Each level is made when it is first needed.
typedef struct {
    CqcPlane kind;
    int base, end;
    Plane levels[MAX_LEVELS];
} Pyramid;

typedef enum {
    GLANCE,  // The luma from a few pixels of each square, at a cost that does not grow with the image.
    PYRAMID, // From all of them: for small codes, and where a halftone or a screen's own pixels alias.
    DARKEST, // For coloured finder patterns.
    GREEN,   // One layer alone, for symbols whose layers differ in version.
    ENLARGED,
    FOLLOWING,   // About the finder patterns of a video's last frame.
    AROUND_LEAD, // About a lone pattern, whose partners may be too small, in other light, or cut.
    LEFTOVERS,   // No pixels: the groups that were put off, and pairs.
} Source;

typedef enum {
    AS_IT_IS,
    SMOOTHED, // Takes the noise off blurred rings, and joins the dots of dotted ones.
    OPENED,   // Fills the white lines of a blocked print head, and the specks of starved ink.
} Treatment;

typedef struct {
    Source source;
    int level; // Halvings of the image.
    Treatment treatment;
    int cell_shift;
    bool is_last_resort; // Taken only while nothing is known, or a sure finder pattern is unexplained.
} Pass;

struct CqcSearch {
    CqcImage image;
    bool is_small;
    int first_level, most_colour;
    Pass passes[MAX_PASSES];
    int pass_count, next_pass;
    Pyramid pyramids[GREEN + 1];
    CqcPace pace;
    Scratch spare;
    CqcFinder finders[MAX_FINDERS];
    int finder_ids[MAX_FINDERS], finder_count, next_id;
    int followed_ids[LEADS], followed_count;
    uint64_t tried[MAX_TRIED];
    int tried_count, unsure_left;
};

// ---- The plan.

static void plan(CqcSearch *search, Pass pass) {
    int level = pass.source <= GREEN ? pass.level : 0;
    bool fits = level >= 0 && fewer(search->image.width, search->image.height) >> level >= SHORTEST_SIDE;
    if (fits && search->pass_count < MAX_PASSES) search->passes[search->pass_count++] = pass;
}

static void plan_passes(CqcSearch *search, bool thorough) {
    int first = search->first_level, last = first;
    while (fewer(search->image.width, search->image.height) >> (last + 1) >= SMALLEST_PASS_SIDE) last++;
    if (search->pace.finder_count) plan(search, (Pass){.source = FOLLOWING});
    for (int level = first; level <= last; level++) plan(search, (Pass){GLANCE, level, AS_IT_IS, WIDE, false});
    for (int level = first - 1; level >= 0; level--) plan(search, (Pass){PYRAMID, level, AS_IT_IS, WIDE, false});
    for (int level = last; level >= search->pyramids[DARKEST].base; level--) {
        plan(search, (Pass){DARKEST, level, AS_IT_IS, WIDE, false});
    }
    for (int level = first; level <= first + 2; level++) {
        plan(search, (Pass){PYRAMID, level, SMOOTHED, level == first ? NARROW : WIDE, true});
        if (!thorough) break;
        plan(search, (Pass){PYRAMID, level, AS_IT_IS, NARROW, true});
        if (level > 1) plan(search, (Pass){PYRAMID, level, AS_IT_IS, WIDE, true});
        plan(search, (Pass){GREEN, level, AS_IT_IS, WIDE, true});
    }
    for (int level = first + 1; thorough && level >= more(first - 1, 0); level--) {
        plan(search, (Pass){PYRAMID, level, OPENED, WIDE, true});
    }
    if (thorough && search->is_small) {
        plan(search, (Pass){ENLARGED, 0, AS_IT_IS, WIDE, true});
        plan(search, (Pass){ENLARGED, 0, AS_IT_IS, NARROW, true});
    }
    for (int lead = 0; lead < LEADS; lead++) plan(search, (Pass){.source = AROUND_LEAD});
    plan(search, (Pass){.source = LEFTOVERS});
}

size_t cqc_search_size(int32_t width, int32_t height) {
    if (fewer(width, height) < 1 || more(width, height) > CQC_MAX_IMAGE_SIDE) return 0;
    uint64_t pixels = (uint64_t)width * (uint64_t)height;
    // The pyramids, and then one pass: its planes, their thresholds and crossings, and a few rows.
    uint64_t enlarged = 5 * (pixels < SMALL_IMAGE_PIXELS ? pixels : SMALL_IMAGE_PIXELS);
    uint64_t bytes = sizeof(CqcSearch) + 3 * pixels + 3 * enlarged + 64 * (uint64_t)(width + height) + (2 << 20);
    return bytes > SIZE_MAX / 2 ? 0 : (size_t)bytes;
}

CqcSearch *cqc_search_begin(void *memory, const CqcImage *image, int32_t effort, const CqcPace *pace) {
    if (!is_image(image) || !cqc_search_size(image->width, image->height)) return NULL;
    CqcSearch *search = memory;
    int64_t pixels = (int64_t)image->width * image->height;
    search->image = *image;
    search->is_small = pixels <= SMALL_IMAGE_PIXELS;
    search->most_colour = -1;
    search->first_level = search->pass_count = search->next_pass = 0;
    search->pace = pace ? *pace : (CqcPace){0};
    search->finder_count = search->next_id = search->tried_count = search->followed_count = 0;
    search->unsure_left = UNSURE_CANDIDATES;
    search->spare = (Scratch){(uint8_t *)(search + 1)};
    while (pixels >> 2 * search->first_level > GLANCE_PIXELS) search->first_level++;
    int first = search->first_level, coloured = search->is_small ? 0 : more(first - 1, 1);
    search->pyramids[GLANCE] = (Pyramid){.kind = CQC_LUMA, .base = first, .end = first};
    search->pyramids[PYRAMID] = (Pyramid){.kind = CQC_LUMA};
    search->pyramids[DARKEST] = (Pyramid){.kind = CQC_DARKEST, .base = coloured, .end = coloured};
    search->pyramids[GREEN] = (Pyramid){.kind = CQC_GREEN, .base = first, .end = first};
    plan_passes(search, effort == CQC_THOROUGH);
    return search;
}

// ---- A pass's plane.

static const Plane *level_of(CqcSearch *search, Source source, int level) {
    Pyramid *pyramid = &search->pyramids[source == GLANCE && !search->first_level ? PYRAMID : source];
    for (; pyramid->end <= level; pyramid->end++) {
        Plane *next = &pyramid->levels[pyramid->end];
        *next = pyramid->end > pyramid->base ? halved(&search->spare, next - 1) : sampled_plane(&search->spare, &search->image, pyramid->base, pyramid->kind);
    }
    return &pyramid->levels[level];
}

uint8_t *cqc_search_level(CqcSearch *search, int32_t level) {
    if (level < 0 || level >= MAX_LEVELS || fewer(search->image.width, search->image.height) >> level < 1) return NULL;
    return level_of(search, PYRAMID, level)->pixels;
}

// The greatest difference between two channels, at points that are too close to step over a code.
static int most_colour_of(const CqcImage *image, int step) {
    int most = 0;
    for (int y = 0; y < image->height && most < VIVID_COLOUR; y += step) {
        for (int x = 0; x < image->width; x += step) {
            const uint8_t *pixel = pixel_of(image, x, y);
            int red = pixel[0] - pixel[1], blue = pixel[2] - pixel[1];
            most = more(most, more(more(red, -red), more(blue, -blue)));
        }
    }
    return most;
}

// The index of the clearest pattern that has not been followed, or -1.
static int next_lead(const CqcSearch *search) {
    int lead = -1;
    for (int i = 0; i < search->finder_count; i++) {
        bool is_new = search->finders[i].match > (lead < 0 ? LEAD_MATCH : search->finders[lead].match);
        for (int k = 0; k < search->followed_count; k++) is_new &= search->followed_ids[k] != search->finder_ids[i];
        if (is_new) lead = i;
    }
    return lead;
}

static int sure_finders(const CqcFinder *finders, int count) {
    int sure = 0;
    for (int i = 0; i < count; i++) sure += finders[i].match > SURE_MATCH;
    return sure;
}

static bool is_worth_taking(CqcSearch *search, const Pass *pass, int known_count) {
    bool has_followed_all = search->pace.finder_count > 0 && 3 * known_count >= search->pace.finder_count;
    if (has_followed_all && search->pace.frames % FRAMES_PER_FULL_SEARCH) return false;
    if (pass->is_last_resort && known_count && !sure_finders(search->finders, search->finder_count)) return false;
    if (pass->source == AROUND_LEAD) return next_lead(search) >= 0;
    if (pass->source != DARKEST && pass->source != GREEN) return true;
    if (search->most_colour < 0) search->most_colour = most_colour_of(&search->image, 3 + 4 * search->first_level);
    return search->most_colour >= (known_count ? VIVID_COLOUR : FAINT_COLOUR);
}

// ---- Finder patterns.

static bool coincide(const CqcFrame *first, const CqcFrame *second) {
    Point apart = minus(first->centre, second->centre);
    float distance = most_of(magnitude(apart.x), magnitude(apart.y));
    if (distance > 4 * (magnitude(first->right.x) + magnitude(first->right.y))) return false;
    float reach = 1.5f * least_of(frame_size(first), frame_size(second));
    return distance < reach && most_of(frame_size(first), frame_size(second)) < reach;
}

// Says whether it is new. A much clearer fit of a known pattern is, since the first may have been misjudged.
static bool add_finder(CqcSearch *search, const CqcFinder *finder) {
    int place = search->finder_count, poorest = 0;
    for (int i = 0; i < search->finder_count; i++) {
        if (search->finders[i].match < search->finders[poorest].match) poorest = i;
        if (coincide(&finder->frame, &search->finders[i].frame)) place = i;
    }
    if (place == MAX_FINDERS) place = poorest;
    if (place < search->finder_count && search->finders[place].match > finder->match - 0.03f) return false;
    search->finders[place] = *finder;
    search->finder_ids[place] = ++search->next_id;
    search->finder_count += place == search->finder_count;
    return true;
}

// What one call of cqc_search_next works with.
typedef struct {
    const CqcContext *context;
    CqcSearch *search;
    const CqcOutline *known;
    int known_count;
} Step;

static bool find_in(const Step *step, const Plane *plane, CqcPlane kind, int cell_shift, int contrast, Scratch scratch) {
    int64_t pixels = (int64_t)plane->width * plane->height;
    int most = (int)(pixels / 256) + 256, row_step = pixels > (step->search->is_small ? SMALL_IMAGE_PIXELS : GLANCE_PIXELS) ? 2 : 1;
    Crossing *crossings = TAKE(&scratch, Crossing, most);
    Thresholded image = thresholded(&scratch, plane, cell_shift, step->known, step->known_count);
    bool has_new = false;
    for (int i = 0, count = find_crossings(&image, row_step, contrast, crossings, most, scratch); i < count; i++) {
        CqcFinder finder;
        if (!confirm_finder(step->context, &image, &crossings[i], &finder) || is_within_any(step->known, step->known_count, finder.frame.centre)) continue;
        finder.plane = (int32_t)kind;
        has_new |= add_finder(step->search, &finder);
    }
    return has_new;
}

// The halving at which a pattern has from LEAD_PITCH to twice as many pixels a module, if any has.
static int level_for(const CqcImage *image, const CqcFrame *frame) {
    int level = 0;
    while (frame_size(frame) >= (float)(2 * LEAD_PITCH << level) && fewer(image->width, image->height) >> (level + 1)) level++;
    return level;
}

static Plane near(Scratch *scratch, const CqcImage *image, const CqcFrame *frame, int modules) {
    int level = level_for(image, frame);
    Plane plane = plane_around(scratch, image, level, frame->centre, (float)modules * clamped(frame_size(frame), 1, (float)(2 * LEAD_PITCH << level)));
    return frame_size(frame) < LEAD_PITCH ? doubled(scratch, &plane) : plane;
}

static bool follow_lead(const Step *step) {
    CqcSearch *search = step->search;
    int index = next_lead(search);
    CqcFinder lead = search->finders[index], partner;
    search->followed_ids[search->followed_count++] = search->finder_ids[index];
    const Plane *whole = level_of(search, PYRAMID, level_for(&search->image, &lead.frame));
    Scratch scratch = search->spare;
    Plane plane = near(&scratch, &search->image, &lead.frame, LEAD_REACH);
    bool has_new = false;
    for (int shift = NARROW; shift < WIDE + (plane.step < 1); shift++) has_new |= find_in(step, &plane, CQC_LUMA, shift, FAINTEST_CONTRAST, scratch);
    for (int direction = 0; direction < 4; direction++) {
        if (!find_partner(whole, &lead, direction, &partner, scratch)) continue;
        if (!is_within_any(step->known, step->known_count, partner.frame.centre)) has_new |= add_finder(search, &partner);
    }
    return has_new;
}

static bool follow_last_frame(const Step *step) {
    const CqcPace *pace = &step->search->pace;
    bool has_new = false;
    for (int i = 0; i < fewer(pace->finder_count, COUNT(pace->finders)); i++) {
        Scratch scratch = step->search->spare;
        Plane plane = near(&scratch, &step->search->image, &pace->finders[i], FOLLOWING_REACH);
        has_new |= find_in(step, &plane, CQC_LUMA, WIDE, FAINTEST_CONTRAST, scratch);
    }
    return has_new;
}

static bool take_pass(const Step *step, const Pass *pass) {
    if (pass->source == AROUND_LEAD) return follow_lead(step);
    if (pass->source == FOLLOWING) return follow_last_frame(step);
    Source source = pass->source == ENLARGED ? PYRAMID : pass->source;
    Plane plane = *level_of(step->search, source, pass->level);
    Scratch scratch = step->search->spare;
    if (pass->source == ENLARGED) plane = doubled(&scratch, &plane);
    if (pass->treatment != AS_IT_IS) plane = pass->treatment == SMOOTHED ? smoothed(&scratch, &plane) : opened(&scratch, &plane);
    bool is_fine = pass->level < step->search->first_level && !step->search->is_small;
    return find_in(step, &plane, step->search->pyramids[source].kind, pass->cell_shift, is_fine ? FINE_CONTRAST : FAINTEST_CONTRAST, scratch);
}

static void drop_known_finders(CqcSearch *search, const CqcOutline *known, int known_count) {
    int kept = 0;
    for (int i = 0; i < search->finder_count; i++) {
        if (is_within_any(known, known_count, search->finders[i].frame.centre)) continue;
        search->finder_ids[kept] = search->finder_ids[i];
        search->finders[kept++] = search->finders[i];
    }
    search->finder_count = kept;
}

int32_t cqc_search_finders(const CqcSearch *search, const CqcOutline *known, int32_t known_count, CqcFinder *finders, int32_t most) {
    int count = 0;
    for (int i = 0; i < search->finder_count && count < most; i++) {
        if (!is_within_any(known, known_count, search->finders[i].frame.centre)) finders[count++] = search->finders[i];
    }
    return count;
}

// ---- Candidates.

typedef struct {
    CqcCandidate *items;
    int count, most;
    bool *is_taken; // For each finder pattern, whether it lies in a certain candidate.
} Offer;

static uint64_t key_of(const CqcSearch *search, const Group *group) {
    uint64_t key = 0;
    for (int corner = 0; corner < 3; corner++) {
        key = key << 21 ^ (uint64_t)(group->members[corner] == UNSEEN ? 0 : search->finder_ids[group->members[corner]]);
    }
    return key;
}

static bool is_open(const CqcSearch *search, const Offer *offer, const Group *group) {
    for (int corner = 0; corner < 3; corner++) {
        if (group->members[corner] != UNSEEN && offer->is_taken[group->members[corner]]) return false;
    }
    uint64_t key = key_of(search, group);
    for (int i = 0; i < fewer(search->tried_count, MAX_TRIED); i++) {
        if (search->tried[i] == key) return false;
    }
    return !encloses_another(group, search->finders, search->finder_count);
}

static void offer_groups(CqcSearch *search, Groups groups, int allowance, bool is_last_chance, Offer *offer) {
    bool has_several_codes = sure_finders(search->finders, search->finder_count) > 3;
    for (const Group *group = groups.items; group < groups.items + groups.count && allowance > 0 && offer->count < offer->most; group++) {
        if (!is_open(search, offer, group)) continue;
        CqcCandidate *candidate = &offer->items[offer->count];
        bool is_possible = make_candidate(&search->image, search->finders, group, candidate);
        allowance += candidate->is_certain ? 2 : -1;
        // Where there are several codes, a later pass may find these patterns their true partners.
        if (is_possible && candidate->patterns <= LIKELY_PATTERNS && has_several_codes && !is_last_chance) continue;
        search->tried[search->tried_count++ % MAX_TRIED] = key_of(search, group);
        if (!is_possible || (!candidate->is_likely && search->unsure_left-- <= 0)) continue;
        offer->count++;
        for (int i = 0; i < search->finder_count && candidate->is_certain; i++) {
            offer->is_taken[i] |= is_within(&candidate->outline, search->finders[i].frame.centre);
        }
    }
}

int32_t cqc_search_next(CqcContext *context, CqcSearch *search, const CqcOutline *known, int32_t known_count,
                        CqcCandidate *candidates, int32_t most) {
    drop_known_finders(search, known, known_count);
    while (search->next_pass < search->pass_count && !is_worth_taking(search, &search->passes[search->next_pass], known_count)) {
        search->next_pass++;
    }
    if (search->next_pass == search->pass_count || most < 1) return -1;
    const Pass *pass = &search->passes[search->next_pass++];
    bool is_last = pass->source == LEFTOVERS;
    if (!is_last && !take_pass(&(Step){context, search, known, known_count}, pass)) return 0;

    Scratch scratch = scratch_of(context);
    Offer offer = {candidates, 0, most, TAKE(&scratch, bool, search->finder_count)};
    CLEAR(offer.is_taken, search->finder_count);
    offer_groups(search, triples_of(&scratch, search->finders, search->finder_count), FRUITLESS_GROUPS, is_last, &offer);
    if (is_last) offer_groups(search, pairs_of(&scratch, search->finders, search->finder_count), FRUITLESS_GROUPS / 4, true, &offer);
    // A pass that fills the caller's room is taken again for the rest.
    search->next_pass -= offer.count == most && is_last;
    return offer.count;
}
