#include "detect/finder_set.h"

// How much better a second fit of a pattern must match to replace the first. Less has the same groups tried again.
static const float CLEARER = 0.03f;

void begin_finder_set(FinderSet *set, int width, int height) {
    set->count = 0;
    set->cells_per_pixel = (Point){INDEX_SIDE / (float)width, INDEX_SIDE / (float)height};
    __builtin_memset(set->first_in_cell, -1, sizeof set->first_in_cell);
}

static int column_of(const FinderSet *set, float x) {
    return index_within(x * set->cells_per_pixel.x, 0, INDEX_SIDE - 1);
}

static int row_of(const FinderSet *set, float y) { return index_within(y * set->cells_per_pixel.y, 0, INDEX_SIDE - 1); }

int finders_near(FinderSet *set, Point centre, float reach) {
    int left = column_of(set, centre.x - reach), right = column_of(set, centre.x + reach), count = 0;
    for (int row = row_of(set, centre.y - reach), bottom = row_of(set, centre.y + reach); row <= bottom; row++) {
        for (int column = left; column <= right; column++) {
            for (int16_t i = set->first_in_cell[row][column]; i >= 0; i = set->next_in_cell[i]) {
                Point apart = minus(set->items[i].basis.centre, centre);
                if (set->is_free[i] && max(abs(apart.x), abs(apart.y)) < reach) set->found[count++] = i;
            }
        }
    }
    return count;
}

float reach_of(const CqcOutline *outline) {
    float reach = 0;
    for (int i = 0; i < 4; i++) {
        Point apart = minus(outline->corners[i], centre_of(outline));
        reach = max(max(abs(apart.x), abs(apart.y)), reach);
    }
    return reach;
}

int finders_within(FinderSet *set, const CqcOutline *outline) {
    int count = 0;
    for (int i = 0, near = finders_near(set, centre_of(outline), reach_of(outline)); i < near; i++) {
        if (is_within(outline, set->items[set->found[i]].basis.centre)) set->found[count++] = set->found[i];
    }
    return count;
}

// Whether their centres are within a module and a half, and their sizes within that factor.
static bool coincide(const CqcBasis *first, const CqcBasis *second) {
    Point apart = minus(first->centre, second->centre);
    float reach = 1.5f * min(basis_size(first), basis_size(second));
    return max(abs(apart.x), abs(apart.y)) < reach && max(basis_size(first), basis_size(second)) < reach;
}

bool add_finder(FinderSet *set, const CqcFinder *finder) {
    if (set->count == MAX_FINDERS) return false;
    Point centre = finder->basis.centre;
    for (int i = finders_near(set, centre, 1.5f * basis_size(&finder->basis)); i-- > 0;) {
        int other = set->found[i];
        if (!coincide(&finder->basis, &set->items[other].basis)) continue;
        if (finder->match < set->items[other].match + CLEARER) return false;
        set->is_free[other] = false;
    }
    int16_t *first = &set->first_in_cell[row_of(set, centre.y)][column_of(set, centre.x)];
    set->items[set->count] = *finder;
    set->is_free[set->count] = true;
    set->is_followed[set->count] = false;
    set->next_in_cell[set->count] = *first;
    *first = (int16_t)set->count++;
    return true;
}
