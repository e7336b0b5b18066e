// Searching an image for symbols, in passes from cheap to dear: at which size, in which plane, how thresholded.
#include "detect/search.h"

enum {
    SHORTEST_SIDE = 7,       // Of a plane that can hold a finder pattern.
    SMALLEST_PASS_SIDE = 60, // More loses a blurred code that fills the image.
    FRUITLESS_GROUPS = 48,   // In one pass. More slows pages of texture; fewer loses codes among decoys.
    UNSURE_CANDIDATES = 24,  // In all, likewise.
};

// ---- The plan.

static void plan(CqcSearch *search, Pass pass) {
    int level = pass.source <= GREEN ? pass.level : 0;
    bool fits = level >= 0 && min(search->image.width, search->image.height) >> level >= SHORTEST_SIDE;
    if (fits && search->pass_count < MAX_PASSES) search->passes[search->pass_count++] = pass;
}

static void plan_passes(CqcSearch *search, bool thorough) {
    int first = search->first_level, last = first;
    while (min(search->image.width, search->image.height) >> (last + 1) >= SMALLEST_PASS_SIDE) last++;
    if (search->schedule.finder_count) plan(search, (Pass){.source = FOLLOWING});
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
    for (int level = first + 1; thorough && level >= max(first - 1, 0); level--) {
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
    if (min(width, height) < 1 || max(width, height) > CQC_MAX_IMAGE_SIDE) return 0;
    uint64_t pixels = (uint64_t)width * (uint64_t)height;
    // The pyramids, and then one pass: its planes, their thresholds and crossings, and a few rows.
    uint64_t enlarged = 5 * (pixels < SMALL_IMAGE_PIXELS ? pixels : SMALL_IMAGE_PIXELS);
    uint64_t bytes = sizeof(CqcSearch) + 3 * pixels + 3 * enlarged + 64 * (uint64_t)(width + height) + (2 << 20);
    return bytes > SIZE_MAX / 2 ? 0 : (size_t)bytes;
}

CqcSearch *cqc_search_begin(void *memory, size_t bytes, const CqcImage *image, int32_t effort,
                            const CqcSchedule *schedule) {
    if (!is_image(image) || !cqc_search_size(image->width, image->height) || bytes <= sizeof(CqcSearch)) return NULL;
    CqcSearch *search = memory;
    int64_t pixels = (int64_t)image->width * image->height;
    search->image = *image;
    search->is_small = pixels <= SMALL_IMAGE_PIXELS;
    search->most_colour = -1;
    search->first_level = search->pass_count = search->next_pass = 0;
    search->schedule = schedule ? *schedule : (CqcSchedule){0};
    search->finder_count = search->next_id = search->tried_count = search->followed_count = 0;
    search->unsure_left = UNSURE_CANDIDATES;
    search->spare = (Scratch){(uint8_t *)(search + 1), end_of(memory, bytes), NULL};
    while (pixels >> 2 * search->first_level > GLANCE_PIXELS) search->first_level++;
    int first = search->first_level, coloured = search->is_small ? 0 : max(first - 1, 1);
    search->pyramids[GLANCE] = (Pyramid){.kind = CQC_LUMA, .base = first, .end = first};
    search->pyramids[PYRAMID] = (Pyramid){.kind = CQC_LUMA};
    search->pyramids[DARKEST] = (Pyramid){.kind = CQC_DARKEST, .base = coloured, .end = coloured};
    search->pyramids[GREEN] = (Pyramid){.kind = CQC_GREEN, .base = first, .end = first};
    plan_passes(search, effort & CQC_THOROUGH);
    return search;
}

// ---- Candidates.

static void drop_known_finders(CqcSearch *search, const CqcOutline *known, int known_count) {
    int kept = 0;
    for (int i = 0; i < search->finder_count; i++) {
        if (is_within_any(known, known_count, search->finders[i].basis.centre)) continue;
        search->finder_ids[kept] = search->finder_ids[i];
        search->finders[kept++] = search->finders[i];
    }
    search->finder_count = kept;
}

int32_t cqc_search_finders(const CqcSearch *search, const CqcOutline *known, int32_t known_count, CqcFinder *finders,
                           int32_t most) {
    int count = 0;
    for (int i = 0; i < search->finder_count && count < most; i++) {
        if (!is_within_any(known, known_count, search->finders[i].basis.centre)) finders[count++] = search->finders[i];
    }
    return count;
}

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
    for (int i = 0; i < min(search->tried_count, MAX_TRIED); i++) {
        if (search->tried[i] == key) return false;
    }
    return !encloses_another(group, search->finders, search->finder_count);
}

static void offer_groups(CqcSearch *search, Groups groups, int allowance, bool is_last_chance, Offer *offer) {
    bool has_several_codes = sure_finders(search->finders, search->finder_count) > 3;
    for (const Group *group = groups.items;
         group < groups.items + groups.count && allowance > 0 && offer->count < offer->most; group++) {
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
            offer->is_taken[i] |= is_within(&candidate->outline, search->finders[i].basis.centre);
        }
    }
}

int32_t cqc_search_next(CqcContext *context, CqcSearch *search, const CqcOutline *known, int32_t known_count,
                        CqcCandidate *candidates, int32_t most) {
    SCRATCH_OF(context);
    search->spare.escape = scratch.escape;
    drop_known_finders(search, known, known_count);
    while (search->next_pass < search->pass_count &&
           !is_worth_taking(search, &search->passes[search->next_pass], known_count)) {
        search->next_pass++;
    }
    if (search->next_pass == search->pass_count || most < 1) return -1;
    const Pass *pass = &search->passes[search->next_pass++];
    bool is_last = pass->source == LEFTOVERS;
    if (!is_last && !take_pass(&(Step){context, search, known, known_count}, pass)) return 0;

    Offer offer = {candidates, 0, most, TAKE(&scratch, bool, search->finder_count)};
    CLEAR(offer.is_taken, search->finder_count);
    offer_groups(search, triples_of(&scratch, search->finders, search->finder_count), FRUITLESS_GROUPS, is_last,
                 &offer);
    if (is_last)
        offer_groups(search, pairs_of(&scratch, search->finders, search->finder_count), FRUITLESS_GROUPS / 4, true,
                     &offer);
    // A pass that fills the caller's room is taken again for the rest.
    search->next_pass -= offer.count == most && is_last;
    return offer.count;
}
