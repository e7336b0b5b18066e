// Which finder patterns belong to one symbol.
#pragma once

#include "detect/finders.h"

enum { TOP_LEFT, TOP_RIGHT, BOTTOM_LEFT, UNSEEN = -1 };

typedef struct {
    int members[3];  // Indices of finder patterns by corner, or UNSEEN.
    Point rights[3]; // The symbol's left to right, in each one's own modules.
    float span;      // The estimated modules between their centres, along one side.
    float cost;
} Group;

typedef struct {
    Group *items; // The likeliest first.
    int count;
} Groups;

Groups triples_of(Scratch *scratch, const CqcFinder *finders, int count);
// For symbols whose third finder pattern is hidden.
Groups pairs_of(Scratch *scratch, const CqcFinder *finders, int count);
// Whether a like finder pattern lies in the square of three, which then belong to different codes.
bool encloses_another(const Group *group, const CqcFinder *finders, int count);
