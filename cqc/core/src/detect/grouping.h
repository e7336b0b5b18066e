// Which finder patterns may belong to one symbol: each is linked to likely partners, and two links make a corner.
#pragma once

#include "detect/finder_set.h"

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
