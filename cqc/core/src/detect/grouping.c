#include "detect/grouping.h"

enum { MOST_PARTNERS = 200 }; // On a sheet of like codes, a few dozen lie nearer than the true ones.

enum { LINKS_KEPT = 3 }; // Partners in each direction. Fewer loses codes on a crowded sheet; more is slower.
enum { MAX_TRIPLES = 64 * CQC_MAX_SYMBOLS }; // On a regular sheet, a symbol's patterns make about 40.
enum { RIGHT, BELOW, DIAGONAL };

// Modules between the centres of two finder patterns: 14 at version 1, and 170 at version 40.
static const float LEAST_SPAN = 11, MOST_SPAN = 190;
// How far a partner may lie off a pattern's axis (a tangent), and how much two patterns and two sides may
// differ in size. Tighter loses steep views; looser tries patterns of different codes together.
static const float MOST_SKEW = 0.3f, MOST_SIZE_RATIO = 2.5f, MOST_SPAN_RATIO = 1.3f;
// Around a bottle, the curved side seems too long. The sides may then differ this much, if the straight one has a
// timing pattern whose two arms add up to this.
static const float MOST_CURVED_SPAN_RATIO = 1.8f, CLEAR_ARMS = 1.5f;
// How near in size, as a ratio, and in match an enclosed pattern must be to count as a neighbouring code's. Looser
// takes logos for patterns; tighter misses neighbours in a tilted view.
static const float ALIKE_SIZES = 1.5f, ALIKE_MATCHES = 0.05f;
// How much better a second fit of a pattern must match to replace the first. Less has the same groups tried again.
static const float CLEARER = 0.03f;

// ---- The set.

void begin_finder_set(FinderSet *set, int width, int height) {
    set->count = 0;
    set->cells_per_pixel = (Point){INDEX_SIDE / (float)width, INDEX_SIDE / (float)height};
    __builtin_memset(set->first_in_cell, -1, sizeof set->first_in_cell);
}

static int column_of(const FinderSet *set, float x) {
    return index_within(x * set->cells_per_pixel.x, 0, INDEX_SIDE - 1);
}

static int row_of(const FinderSet *set, float y) { return index_within(y * set->cells_per_pixel.y, 0, INDEX_SIDE - 1); }

// Lists in `found` the free patterns within `reach` pixels on both axes, and returns their number.
static int finders_near(FinderSet *set, Point centre, float reach) {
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

// ---- Links and groups.

// How a partner looks from a finder pattern.
typedef struct {
    Point offset;      // In the pattern's own basis.
    int direction;     // The nearest of its four directions.
    Point axis;        // That direction as a vector. A round pattern has no sides, so this points at the partner.
    float along, skew; // The modules along the axis, and the tangent of the angle off it.
} Bearing;

typedef struct {
    int partner;
    Bearing there, back;
    float span, cost;
    float own_arm, arms; // How like a timing pattern it is toward the partner, and the sum for both ends.
} Link;

static Bearing bearing_of(const CqcFinder *finder, const CqcFinder *partner) {
    Point offset = to_basis(&finder->basis, partner->basis.centre);
    float x = abs(offset.x), y = abs(offset.y);
    int sideways = offset.x < 0 ? 2 : 0, upright = offset.y < 0 ? 3 : 1, direction = x > y ? sideways : upright;
    if (finder->is_round) return (Bearing){offset, direction, unit(offset), length_of(offset), 0};
    return (Bearing){offset, direction, direction_of(direction), max(x, y), min(x, y) / max(x, y)};
}

// The direction that lies just anticlockwise of an offset.
static int quadrant_of(Point offset) {
    if (offset.y >= 0) return offset.x < 0 ? 1 : 0;
    return offset.x < 0 ? 2 : 3;
}

static float ratio_of(float first, float second) { return max(first, second) / min(first, second); }

static bool find_link(const CqcFinder *own, const CqcFinder *partner, Link *link) {
    if (own == partner || own->negative != partner->negative) return false;
    if (ratio_of(basis_size(&own->basis), basis_size(&partner->basis)) > MOST_SIZE_RATIO) return false;
    link->there = bearing_of(own, partner);
    link->back = bearing_of(partner, own);
    // Under perspective one end underestimates the span by the factor that the other overestimates it.
    link->span = sqrt(link->there.along * link->back.along);
    bool fits_a_version = link->span > LEAST_SPAN && link->span < MOST_SPAN;
    return fits_a_version && ratio_of(link->there.along, link->back.along) < MOST_SIZE_RATIO;
}

// Whether the partner can lie RIGHT of or BELOW a top left pattern, or on the DIAGONAL from a top right one. If so, it
// sets the link's cost, which rises with skew and distance, and falls with clear patterns and timing patterns.
static bool score_link(const CqcFinder *own, const CqcFinder *partner, int kind, Link *link) {
    float there = kind == DIAGONAL ? 1 - link->there.skew : link->there.skew,
          back = kind == DIAGONAL ? 1 - link->back.skew : link->back.skew;
    if (!(max(there, back) < MOST_SKEW)) return false;
    if (kind == DIAGONAL) {
        link->own_arm = own->arms[(quadrant_of(link->there.offset) + 1) % 4][1];
        link->arms = link->own_arm + partner->arms[quadrant_of(link->back.offset)][0];
    } else {
        link->own_arm = own->is_round ? 1 : own->arms[link->there.direction][kind];
        link->arms = link->own_arm + partner->arms[link->back.direction][1 - kind];
    }
    if (own->is_round || partner->is_round) link->arms = 0;
    link->cost = (kind == DIAGONAL ? 2.0f : 4.0f) * (there + back) + 4 * (2 - own->match - partner->match) -
                 link->arms + 0.3f * log(link->span);
    return true;
}

// The cheapest links so far, in order.
typedef struct {
    Link items[LINKS_KEPT];
    int count;
} Links;

static void keep(Links *links, const Link *link) {
    int place = links->count;
    links->count = min(links->count + 1, LINKS_KEPT);
    for (; place > 0 && link->cost < links->items[place - 1].cost; place--) {
        if (place < LINKS_KEPT) links->items[place] = links->items[place - 1];
    }
    if (place < LINKS_KEPT) links->items[place] = *link;
}

// A free pattern's cheapest links of each kind. For triples they are kept by direction; for pairs, all in the first.
static void link_up(FinderSet *finders, int index, bool is_for_pairs, Links links[][4]) {
    const CqcFinder *own = &finders->items[index];
    if (!finders->is_free[index]) return;
    float reach = MOST_SPAN * (length_of(own->basis.right) + length_of(own->basis.down));
    // Among very many patterns only the nearest are tried, or a page of them would take seconds.
    int near = finders_near(finders, own->basis.centre, reach);
    for (int turn = 0; near > MOST_PARTNERS && turn < 3; turn++)
        near = finders_near(finders, own->basis.centre, reach /= 2);
    for (int i = near; i-- > 0;) {
        const CqcFinder *partner = &finders->items[finders->found[i]];
        Link link;
        link.partner = finders->found[i];
        if ((is_for_pairs && min(own->match, partner->match) < LEAD_MATCH) || !find_link(own, partner, &link)) continue;
        for (int kind = RIGHT; kind <= (is_for_pairs ? DIAGONAL : BELOW); kind++) {
            if (score_link(own, partner, kind, &link))
                keep(&links[kind][is_for_pairs ? 0 : link.there.direction], &link);
        }
    }
}

static void add_partner(Group *group, int corner, const Link *link) {
    Point back = link->back.axis;
    group->members[corner] = link->partner;
    group->rights[corner] = corner == TOP_RIGHT ? scaled(back, -1) : (Point){-back.y, back.x};
}

// Whether two links of a pattern make the top left corner of a symbol. If so, it writes their group.
static bool join(int corner, const Link *right, const Link *below, Group *group) {
    Point across = right->there.axis, down = below->there.axis;
    float ratio = ratio_of(right->span, below->span), off_square = abs(across.x * down.x + across.y * down.y);
    bool is_flat = ratio < MOST_SPAN_RATIO;
    bool is_curved = ratio < MOST_CURVED_SPAN_RATIO && (right->span < below->span ? right : below)->arms > CLEAR_ARMS;
    bool is_corner = cross(across, down) > 0 && off_square <= MOST_SKEW;
    if (!is_corner || !(is_flat || is_curved)) return false;
    *group = (Group){
        .members[TOP_LEFT] = corner,
        .rights[TOP_LEFT] = unit(plus(across, (Point){down.y, -down.x})),
        .span = is_flat ? (right->span + below->span) / 2 : min(right->span, below->span),
        .cost = right->cost + below->cost + 8 * (log(ratio) + off_square),
        .arm = min(right->own_arm, below->own_arm),
    };
    add_partner(group, TOP_RIGHT, right);
    add_partner(group, BOTTOM_LEFT, below);
    return true;
}

static Group pair_of(int own, int kind, const Link *link) {
    if (kind == DIAGONAL) {
        // The span is the geometric mean of both patterns' offsets on both axes.
        Point there = link->there.offset, back = link->back.offset;
        float span = sqrt(sqrt(abs(there.x * there.y * back.x * back.y)));
        Point top_right = direction_of(quadrant_of(there) + 3), bottom_left = direction_of(quadrant_of(back) + 1);
        return (Group){{UNSEEN, own, link->partner}, {{0, 0}, top_right, bottom_left}, span, link->cost, 0};
    }
    Point axis = link->there.axis, right = kind == RIGHT ? axis : (Point){axis.y, -axis.x};
    Group group = {{own, UNSEEN, UNSEEN}, {right}, link->span, link->cost, 0};
    add_partner(&group, kind == RIGHT ? TOP_RIGHT : BOTTOM_LEFT, link);
    return group;
}

static Groups likeliest_first(Scratch *scratch, Group *groups, int count) {
    float *costs = TAKE(scratch, float, count);
    for (int i = 0; i < count; i++) costs[i] = groups[i].cost;
    return (Groups){groups, argsort(scratch, costs, count), count};
}

// Adds each group of one link to the right and one below, and returns the new count.
static int join_all(int corner, const Links *rights, const Links *belows, Group *groups, int count, int most) {
    for (int down = 0; down < belows->count; down++) {
        for (int across = 0; across < rights->count && count < most; across++)
            count += join(corner, &rights->items[across], &belows->items[down], &groups[count]);
    }
    return count;
}

Groups triples_of(Scratch *scratch, FinderSet *finders) {
    int most = min(finders->count * 4 * LINKS_KEPT * LINKS_KEPT, MAX_TRIPLES), found = 0;
    Group *groups = TAKE(scratch, Group, most);
    for (int corner = 0; corner < finders->count; corner++) {
        Links links[2][4] = {0}; // By RIGHT or BELOW, and by direction.
        link_up(finders, corner, false, links);
        // Every two directions are tried, since a round pattern's partners may lie in any.
        for (int across = 0; across < 4; across++) {
            for (int down = 0; down < 4; down++)
                found = join_all(corner, &links[RIGHT][across], &links[BELOW][down], groups, found, most);
        }
    }
    return likeliest_first(scratch, groups, found);
}

Groups pairs_of(Scratch *scratch, FinderSet *finders) {
    Group *groups = TAKE(scratch, Group, finders->count * 3 * LINKS_KEPT);
    int found = 0;
    for (int index = 0; index < finders->count; index++) {
        Links links[3][4] = {0};
        link_up(finders, index, true, links);
        for (int kind = RIGHT; kind <= DIAGONAL; kind++) {
            for (int i = 0; i < links[kind]->count; i++) groups[found++] = pair_of(index, kind, &links[kind]->items[i]);
        }
    }
    return likeliest_first(scratch, groups, found);
}

bool encloses_another(const Group *group, FinderSet *finders) {
    float size = 0, poorest = 1;
    Point centres[3];
    for (int corner = 0; corner < 3; corner++) {
        if (group->members[corner] == UNSEEN) return false;
        const CqcFinder *member = &finders->items[group->members[corner]];
        centres[corner] = member->basis.centre;
        size += basis_size(&member->basis) / 3;
        poorest = min(member->match, poorest);
    }
    // A neighbour's pattern is about as clear as these, while a large symbol's data holds poorer likenesses.
    float least_match = max(poorest - ALIKE_MATCHES, SURE_MATCH);
    Point top = minus(centres[TOP_RIGHT], centres[TOP_LEFT]), left = minus(centres[BOTTOM_LEFT], centres[TOP_LEFT]);
    CqcBasis square = {centres[TOP_LEFT], scaled(unit(top), size), scaled(unit(left), size)};
    Point middle = scaled(plus(centres[TOP_RIGHT], centres[BOTTOM_LEFT]), 0.5f);
    for (int i = finders_near(finders, middle, (length_of(top) + length_of(left)) / 2 + 7 * size); i-- > 0;) {
        const CqcFinder *other = &finders->items[finders->found[i]];
        // In modules inward from the nearest sides. The corners hold its own patterns, or an ornament.
        Point place = to_basis(&square, other->basis.centre);
        float x = min(place.x, length_of(top) / size - place.x), y = min(place.y, length_of(left) / size - place.y);
        bool is_inside = min(x, y) > -3.5f && max(x, y) > 7;
        bool is_alike = other->match > least_match && ratio_of(basis_size(&other->basis), size) < ALIKE_SIZES;
        if (is_inside && is_alike) return true;
    }
    return false;
}
