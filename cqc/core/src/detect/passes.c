// One pass of a search: its plane, whether it is worth taking, and the finder patterns in it.
#include "detect/search.h"

enum {
    // Levels between a core and its light ring. Any code that only a fine pass can find is small, and must be
    // clear to be read. Lower spends time on noise; higher loses faint codes.
    FAINTEST_CONTRAST = 3,
    FINE_CONTRAST = 18,
    FOLLOWING_REACH = 11, // Modules around the last frame's finder patterns. Fewer loses a shaky hand.
    LEAD_PITCH = 3,       // A lead is searched at up to twice this many pixels a module,
    LEAD_REACH = 48,      // and for this many modules around.
    FAINT_COLOUR = 24,    // Levels between two channels anywhere. Lower searches grey photos for colour,
    VIVID_COLOUR = 70,    // and this much is needed once a code is known. Higher misses pale inks.
};
// The match that earns a closer search. Lower searches texture; higher misses blur.
static const float LEAD_MATCH = 0.8f;

// ---- A pass's plane.

static const Plane *level_of(CqcSearch *search, Source source, int level) {
    Pyramid *pyramid = &search->pyramids[source == GLANCE && !search->first_level ? PYRAMID : source];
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
    return level_of(search, PYRAMID, level)->pixels;
}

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

int sure_finders(const CqcFinder *finders, int count) {
    int sure = 0;
    for (int i = 0; i < count; i++) sure += finders[i].match > SURE_MATCH;
    return sure;
}

bool is_worth_taking(CqcSearch *search, const Pass *pass, int known_count) {
    bool has_followed_all = search->schedule.finder_count > 0 && 3 * known_count >= search->schedule.finder_count;
    if (has_followed_all && search->schedule.frames % FRAMES_PER_FULL_SEARCH) return false;
    if (pass->is_last_resort && known_count && !sure_finders(search->finders, search->finder_count)) return false;
    if (pass->source == AROUND_LEAD) return next_lead(search) >= 0;
    if (pass->source != DARKEST && pass->source != GREEN) return true;
    if (search->most_colour < 0) search->most_colour = most_colour_of(&search->image, 3 + 4 * search->first_level);
    return search->most_colour >= (known_count ? VIVID_COLOUR : FAINT_COLOUR);
}

// ---- Finder patterns.

static bool coincide(const CqcBasis *first, const CqcBasis *second) {
    Point apart = minus(first->centre, second->centre);
    float distance = max(abs(apart.x), abs(apart.y));
    if (distance > 4 * (abs(first->right.x) + abs(first->right.y))) return false;
    float reach = 1.5f * min(basis_size(first), basis_size(second));
    return distance < reach && max(basis_size(first), basis_size(second)) < reach;
}

// Says whether it is new. A much clearer fit of a known pattern is, since the first may have been misjudged.
static bool add_finder(CqcSearch *search, const CqcFinder *finder) {
    int place = search->finder_count, poorest = 0;
    for (int i = 0; i < search->finder_count; i++) {
        if (search->finders[i].match < search->finders[poorest].match) poorest = i;
        if (coincide(&finder->basis, &search->finders[i].basis)) place = i;
    }
    if (place == MAX_FINDERS) place = poorest;
    if (place < search->finder_count && search->finders[place].match > finder->match - 0.03f) return false;
    search->finders[place] = *finder;
    search->finder_ids[place] = ++search->next_id;
    search->finder_count += place == search->finder_count;
    return true;
}

static bool find_in(const Step *step, const Plane *plane, CqcPlane kind, int cell_shift, int contrast,
                    Scratch scratch) {
    int64_t pixels = (int64_t)plane->width * plane->height;
    int most = (int)(pixels / 256) + 256,
        row_step = pixels > (step->search->is_small ? SMALL_IMAGE_PIXELS : GLANCE_PIXELS) ? 2 : 1;
    Crossing *crossings = TAKE(&scratch, Crossing, most);
    Thresholded image = thresholded(&scratch, plane, cell_shift, step->known, step->known_count);
    bool has_new = false;
    for (int i = 0, count = find_crossings(&image, row_step, contrast, crossings, most, scratch); i < count; i++) {
        CqcFinder finder;
        if (!confirm_finder(step->context, &image, &crossings[i], &finder) ||
            is_within_any(step->known, step->known_count, finder.basis.centre))
            continue;
        finder.plane = (int32_t)kind;
        has_new |= add_finder(step->search, &finder);
    }
    return has_new;
}

// The halving at which a pattern has from LEAD_PITCH to twice as many pixels a module, if any has.
static int level_for(const CqcImage *image, const CqcBasis *basis) {
    int level = 0;
    while (basis_size(basis) >= (float)(2 * LEAD_PITCH << level) && min(image->width, image->height) >> (level + 1))
        level++;
    return level;
}

static Plane near(Scratch *scratch, const CqcImage *image, const CqcBasis *basis, int modules) {
    int level = level_for(image, basis);
    Plane plane = plane_around(scratch, image, level, basis->centre,
                               (float)modules * clamp(basis_size(basis), 1, (float)(2 * LEAD_PITCH << level)));
    return basis_size(basis) < LEAD_PITCH ? double_plane(scratch, &plane) : plane;
}

static bool follow_lead(const Step *step) {
    CqcSearch *search = step->search;
    int index = next_lead(search);
    CqcFinder lead = search->finders[index], partner;
    search->followed_ids[search->followed_count++] = search->finder_ids[index];
    const Plane *whole = level_of(search, PYRAMID, level_for(&search->image, &lead.basis));
    Scratch scratch = search->spare;
    Plane plane = near(&scratch, &search->image, &lead.basis, LEAD_REACH);
    bool has_new = false;
    for (int shift = NARROW; shift < WIDE + (plane.step < 1); shift++)
        has_new |= find_in(step, &plane, CQC_LUMA, shift, FAINTEST_CONTRAST, scratch);
    for (int direction = 0; direction < 4; direction++) {
        if (!find_partner(whole, &lead, direction, &partner, scratch)) continue;
        if (!is_within_any(step->known, step->known_count, partner.basis.centre))
            has_new |= add_finder(search, &partner);
    }
    return has_new;
}

static bool follow_last_frame(const Step *step) {
    const CqcSchedule *schedule = &step->search->schedule;
    bool has_new = false;
    for (int i = 0; i < min(schedule->finder_count, COUNT(schedule->finders)); i++) {
        Scratch scratch = step->search->spare;
        Plane plane = near(&scratch, &step->search->image, &schedule->finders[i], FOLLOWING_REACH);
        has_new |= find_in(step, &plane, CQC_LUMA, WIDE, FAINTEST_CONTRAST, scratch);
    }
    return has_new;
}

bool take_pass(const Step *step, const Pass *pass) {
    if (pass->source == AROUND_LEAD) return follow_lead(step);
    if (pass->source == FOLLOWING) return follow_last_frame(step);
    Source source = pass->source == ENLARGED ? PYRAMID : pass->source;
    Plane plane = *level_of(step->search, source, pass->level);
    Scratch scratch = step->search->spare;
    if (pass->source == ENLARGED) plane = double_plane(&scratch, &plane);
    if (pass->treatment != AS_IT_IS)
        plane = pass->treatment == SMOOTHED ? blur_plane(&scratch, &plane) : open_plane(&scratch, &plane);
    bool is_fine = pass->level < step->search->first_level && !step->search->is_small;
    return find_in(step, &plane, step->search->pyramids[source].kind, pass->cell_shift,
                   is_fine ? FINE_CONTRAST : FAINTEST_CONTRAST, scratch);
}
