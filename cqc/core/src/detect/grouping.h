// The finder patterns of one image, and which of them may belong to one symbol: each is linked to likely partners, and
// two links make a corner.
#pragma once

#include "detect/finders.h"

enum {
    MAX_FINDERS = 8 * CQC_MAX_SYMBOLS, // Three a symbol, second fits of them, and likenesses in its data.
    INDEX_SIDE = 32,                   // Cells of the index along each side of the image.
};

// Indexed by place, so that a sheet of many codes takes linear time. Patterns are never removed, so an index names one
// for good.
typedef struct {
    int count;
    Point cells_per_pixel;
    // Each cell has a linked list, which -1 ends.
    int16_t first_in_cell[INDEX_SIDE][INDEX_SIDE], next_in_cell[MAX_FINDERS];
    bool is_free[MAX_FINDERS];     // False once it belongs to a known symbol, or a better fit has replaced it.
    bool is_followed[MAX_FINDERS]; // Whether its surroundings have been searched.
    CqcFinder items[MAX_FINDERS];
    int16_t found[MAX_FINDERS]; // The indices that the last query gave.
} FinderSet;

void begin_finder_set(FinderSet *set, int width, int height);
// Says whether it is new. A much clearer fit of a known pattern is, since the first may have been misjudged.
bool add_finder(FinderSet *set, const CqcFinder *finder);
// Lists in `found` the free patterns inside an outline, and returns their number.
int finders_within(FinderSet *set, const CqcOutline *outline);

INLINE Point centre_of(const CqcOutline *outline) {
    const Point *corners = outline->corners;
    return scaled(plus(plus(corners[0], corners[1]), plus(corners[2], corners[3])), 0.25f);
}

// How far it reaches from its centre, on either axis.
float reach_of(const CqcOutline *outline);

enum { TOP_LEFT, TOP_RIGHT, BOTTOM_LEFT, UNSEEN = -1 };

typedef struct {
    int members[3];  // Indices of finder patterns by corner, or UNSEEN.
    Point rights[3]; // The direction of the symbol's rows, in each pattern's own basis.
    float span;      // The estimated modules between their centres, along one side.
    float cost;      // Lower for a likelier group.
    float arm;       // Of three: how like a timing pattern the poorer of the top left pattern's two arms is.
} Group;

typedef struct {
    Group *items;
    const int *order; // Their indices, the likeliest first.
    int count;
} Groups;

Groups triples_of(Scratch *scratch, FinderSet *finders);
// For symbols whose third finder pattern is hidden.
Groups pairs_of(Scratch *scratch, FinderSet *finders);
// Whether a similar finder pattern lies inside the square that three make, which must then belong to different codes.
bool encloses_another(const Group *group, FinderSet *finders);
