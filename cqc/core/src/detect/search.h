// The state of a search: its plan of passes, its pyramids, and the finder patterns that it has seen.
#pragma once

#include "base/planes.h"
#include "detect/candidate.h"

enum {
    MAX_LEVELS = 20,
    MAX_PASSES = 96,
    MAX_FINDERS = 2000, // It allows 500 codes a page.
    MAX_TRIED = 4096,
    GLANCE_PIXELS = 250000,      // The most in the first pass. More slows every photo; fewer leaves more to the others.
    SMALL_IMAGE_PIXELS = 700000, // Up to this size an image is cheap to enlarge, and to search in every row.
    LEADS = 8,                   // Unexplained finder patterns whose surroundings are searched closely.
};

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
    CqcSchedule schedule;
    Scratch spare;
    CqcFinder finders[MAX_FINDERS];
    int finder_ids[MAX_FINDERS], finder_count, next_id;
    int followed_ids[LEADS], followed_count;
    uint64_t tried[MAX_TRIED];
    int tried_count, unsure_left;
};

// What one call of cqc_search_next works with.
typedef struct {
    const CqcContext *context;
    CqcSearch *search;
    const CqcOutline *known;
    int known_count;
} Step;

// passes.c.
bool is_worth_taking(CqcSearch *search, const Pass *pass, int known_count);
// Adds the finder patterns that it sees, and says whether any is new.
bool take_pass(const Step *step, const Pass *pass);
int sure_finders(const CqcFinder *finders, int count);
