// The passes over an image that look for finder patterns, from cheap to dear.
#pragma once

#include "base/planes.h"
#include "detect/finder_set.h"

enum {
    MAX_LEVELS = 20,
    MAX_PASSES = 96,
    SMALL_IMAGE_PIXELS = 700000, // Up to this size an image is cheap to enlarge, and to search in every row.
};

// An image at every halving from level `base` on. Each level is made when it is first needed.
typedef struct {
    CqcPlane kind;
    int base, end;
    Plane levels[MAX_LEVELS];
} Pyramid;

// Where a pass takes its pixels. The first four have a pyramid each.
typedef enum {
    DECIMATED,   // The luma from a few pixels of each square, at a cost that does not grow with the image.
    AVERAGED,    // The luma from all of them: for small codes, and where a halftone or a screen's own pixels alias.
    DARKEST,     // Each pixel's darkest channel, for coloured finder patterns.
    GREEN,       // One layer alone, for symbols whose layers differ in version.
    ENLARGED,    // The luma at twice its size.
    FOLLOWING,   // Around the finder patterns of a video's last frame.
    AROUND_LEAD, // Around a lone pattern, whose partners may be too small, in other light, or cut.
    NESTED,      // The middle of each symbol that has been read, where a smaller one may stand like a logo.
    LEFTOVERS,   // No pixels: the groups that were put off, and pairs.
} Source;

typedef enum {
    UNFILTERED,
    BLURRED, // Takes the noise off blurred rings, and joins the dots of dotted ones.
    OPENED,  // Fills the white lines of a blocked print head, and the specks of starved ink.
} Prefilter;

typedef struct {
    Source source;
    int level; // Halvings of the image.
    Prefilter prefilter;
    int cell_shift;      // NARROW or WIDE.
    bool is_last_resort; // Taken only while nothing is known, or a sure finder pattern is unexplained.
} Pass;

typedef struct {
    Pass plan[MAX_PASSES];
    int count, next;
    bool is_small;
    int first_level;
    int most_colour; // The greatest difference between two channels, or -1 until it is needed.
    Pyramid pyramids[GREEN + 1];
    int leads_followed;
} Passes;

void plan_passes(CqcSearch *search, bool is_thorough);
// The next one that is worth taking, or NULL.
const Pass *next_pass(CqcSearch *search);
// Adds the finder patterns that it sees, and says whether any is new.
bool take_pass(const CqcContext *context, CqcSearch *search, const Pass *pass);
