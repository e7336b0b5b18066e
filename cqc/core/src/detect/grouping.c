#include "detect/grouping.h"

enum { LINKS_KEPT = 3 }; // Partners in each direction. Fewer loses codes on a crowded sheet; more is slower.
enum { RIGHT, BELOW, DIAGONAL };

// Modules between the centres of two finder patterns: 14 at version 1, and 170 at version 40.
static const float LEAST_SPAN = 11, MOST_SPAN = 190;
// How far a partner may lie off a pattern's axis (a tangent), and how much two patterns and two sides may
// differ in size. Tighter loses steep views; looser tries patterns of different codes together.
static const float MOST_SKEW = 0.3f, MOST_SIZE_RATIO = 2.5f, MOST_SPAN_RATIO = 1.3f;
// The same around a bottle, whose patterns are foreshortened so that the curved side seems too long; and the
// arms that must then vouch for the straight side.
static const float MOST_CURVED_SPAN_RATIO = 1.8f, CLEAR_ARMS = 1.5f;
// The ratio of sizes, and the difference in match, within which a pattern may be a neighbouring code's. More counts
// logos; less fails in tilt.
static const float ALIKE_SIZES = 1.5f, ALIKE_MATCHES = 0.05f;
// For two patterns to stand alone. Lower pairs up texture; higher loses covered codes.
static const float LEAST_PAIR_MATCH = 0.8f;

// How a partner looks from a finder pattern.
typedef struct {
    Point offset;  // In its modules.
    int direction; // The nearest of its own four.
    Point axis;    // That direction. A round pattern shows none, so its own is straight at the partner.
    float along, skew;
} Bearing;

typedef struct {
    int partner;
    Bearing there, back;
    float span, arms, cost;
} Link;

static Bearing bearing_of(const CqcFinder *finder, const CqcFinder *partner) {
    Point offset = to_basis(&finder->basis, partner->basis.centre);
    float x = abs(offset.x), y = abs(offset.y);
    int direction = x > y ? 2 * (offset.x < 0) : 1 + 2 * (offset.y < 0);
    if (finder->is_round) return (Bearing){offset, direction, unit(offset), length_of(offset), 0};
    return (Bearing){offset, direction, direction_of(direction), max(x, y), min(x, y) / max(x, y)};
}

// The direction that lies just anticlockwise of an offset.
static int quadrant_of(Point offset) { return offset.y >= 0 ? offset.x < 0 : 2 + (offset.x >= 0); }

static float ratio_of(float first, float second) { return max(first, second) / min(first, second); }

static bool find_link(const CqcFinder *finders, const float *sizes, int own, int partner, Link *link) {
    if (own == partner || finders[own].negative != finders[partner].negative) return false;
    if (sizes[own] > MOST_SIZE_RATIO * sizes[partner] || sizes[partner] > MOST_SIZE_RATIO * sizes[own]) return false;
    *link = (Link){.partner = partner, .there = bearing_of(&finders[own], &finders[partner])};
    link->back = bearing_of(&finders[partner], &finders[own]);
    // Under perspective one end underestimates the span by the factor that the other overestimates it.
    link->span = sqrt(link->there.along * link->back.along);
    return link->span > LEAST_SPAN && link->span < MOST_SPAN &&
           ratio_of(link->there.along, link->back.along) < MOST_SIZE_RATIO;
}

// How unlikely it is that the partner lies RIGHT of or BELOW a top left pattern, or on the DIAGONAL from a
// top right one. False if it cannot.
static bool price(const CqcFinder *own, const CqcFinder *partner, int kind, Link *link) {
    float there = kind == DIAGONAL ? 1 - link->there.skew : link->there.skew,
          back = kind == DIAGONAL ? 1 - link->back.skew : link->back.skew;
    if (!(max(there, back) < MOST_SKEW)) return false;
    if (kind == DIAGONAL)
        link->arms =
            own->arms[(quadrant_of(link->there.offset) + 1) % 4][1] + partner->arms[quadrant_of(link->back.offset)][0];
    else link->arms = own->arms[link->there.direction][kind] + partner->arms[link->back.direction][1 - kind];
    if (own->is_round || partner->is_round) link->arms = 0;
    link->cost = (kind == DIAGONAL ? 2.0f : 4.0f) * (there + back) + 4 * (2 - own->match - partner->match) -
                 link->arms + 0.3f * log(link->span);
    return true;
}

// Keeps the cheapest links, in order.
static void keep(Link *links, int *count, const Link *link) {
    int place = *count;
    *count = min(*count + 1, LINKS_KEPT);
    for (; place > 0 && link->cost < links[place - 1].cost; place--) {
        if (place < LINKS_KEPT) links[place] = links[place - 1];
    }
    if (place < LINKS_KEPT) links[place] = *link;
}

static void add_partner(Group *group, int corner, const Link *link) {
    Point back = link->back.axis;
    group->members[corner] = link->partner;
    group->rights[corner] = corner == TOP_RIGHT ? scaled(back, -1) : (Point){-back.y, back.x};
}

static bool join(int corner, const Link *right, const Link *below, Group *group) {
    Point across = right->there.axis, down = below->there.axis;
    float ratio = ratio_of(right->span, below->span), off_square = abs(across.x * down.x + across.y * down.y);
    bool is_flat = ratio < MOST_SPAN_RATIO;
    bool is_curved = ratio < MOST_CURVED_SPAN_RATIO && (right->span < below->span ? right : below)->arms > CLEAR_ARMS;
    if (cross(across, down) <= 0 || off_square > MOST_SKEW || !(is_flat || is_curved)) return false;
    *group = (Group){{corner},
                     {unit(plus(across, (Point){down.y, -down.x}))},
                     0,
                     right->cost + below->cost + 8 * (log(ratio) + off_square)};
    group->span = is_flat ? (right->span + below->span) / 2 : min(right->span, below->span);
    add_partner(group, TOP_RIGHT, right);
    add_partner(group, BOTTOM_LEFT, below);
    return true;
}

static Group pair_of(int own, int kind, const Link *link) {
    Group group = {{own, UNSEEN, UNSEEN}, {link->there.axis}, link->span, link->cost};
    if (kind == RIGHT) {
        add_partner(&group, TOP_RIGHT, link);
    } else if (kind == BELOW) {
        group.rights[TOP_LEFT] = (Point){link->there.axis.y, -link->there.axis.x};
        add_partner(&group, BOTTOM_LEFT, link);
    } else {
        Point there = link->there.offset, back = link->back.offset;
        group = (Group){{UNSEEN, own, link->partner},
                        {{0, 0}, direction_of(quadrant_of(there) + 3), direction_of(quadrant_of(back) + 1)},
                        sqrt(sqrt(abs(there.x * there.y * back.x * back.y))),
                        link->cost};
    }
    return group;
}

static Groups likeliest_first(Scratch *scratch, const Group *groups, int count) {
    Groups sorted = {TAKE(scratch, Group, count), count};
    Scratch inner = *scratch;
    float *costs = TAKE(&inner, float, count);
    for (int i = 0; i < count; i++) costs[i] = groups[i].cost;
    const int *order = argsort(&inner, costs, count);
    for (int i = 0; i < count; i++) sorted.items[i] = groups[order[i]];
    return sorted;
}

static const float *sizes_of(Scratch *scratch, const CqcFinder *finders, int count) {
    float *sizes = TAKE(scratch, float, count);
    for (int i = 0; i < count; i++) sizes[i] = basis_size(&finders[i].basis);
    return sizes;
}

Groups triples_of(Scratch *scratch, const CqcFinder *finders, int count) {
    enum { MOST_EACH = 4 * LINKS_KEPT * LINKS_KEPT };
    const float *sizes = sizes_of(scratch, finders, count);
    Group *groups = TAKE(scratch, Group, count * MOST_EACH);
    int found = 0;
    for (int corner = 0; corner < count; corner++) {
        Link links[2][4][LINKS_KEPT], link;
        int counts[2][4] = {0}, end = found + MOST_EACH;
        for (int partner = 0; partner < count; partner++) {
            if (!find_link(finders, sizes, corner, partner, &link)) continue;
            for (int kind = RIGHT, way = link.there.direction; kind <= BELOW; kind++) {
                if (price(&finders[corner], &finders[partner], kind, &link))
                    keep(links[kind][way], &counts[kind][way], &link);
            }
        }
        // Every two directions are tried, since a round pattern's partners may lie in any.
        for (int ways = 0; ways < 16; ways++) {
            int across = ways / 4, down = ways % 4;
            for (int i = 0; i < counts[RIGHT][across] * counts[BELOW][down] && found < end; i++) {
                const Link *right = &links[RIGHT][across][i % counts[RIGHT][across]],
                           *below = &links[BELOW][down][i / counts[RIGHT][across]];
                found += join(corner, right, below, &groups[found]);
            }
        }
    }
    return likeliest_first(scratch, groups, found);
}

Groups pairs_of(Scratch *scratch, const CqcFinder *finders, int count) {
    const float *sizes = sizes_of(scratch, finders, count);
    Group *groups = TAKE(scratch, Group, count * 3 * LINKS_KEPT);
    int found = 0;
    for (int own = 0; own < count; own++) {
        Link links[3][LINKS_KEPT], link;
        int counts[3] = {0};
        for (int partner = 0; partner < count; partner++) {
            bool are_clear = min(finders[own].match, finders[partner].match) >= LEAST_PAIR_MATCH;
            if (!are_clear || !find_link(finders, sizes, own, partner, &link)) continue;
            for (int kind = RIGHT; kind <= DIAGONAL; kind++) {
                if (price(&finders[own], &finders[partner], kind, &link)) keep(links[kind], &counts[kind], &link);
            }
        }
        for (int kind = RIGHT; kind <= DIAGONAL; kind++) {
            for (int i = 0; i < counts[kind]; i++) groups[found++] = pair_of(own, kind, &links[kind][i]);
        }
    }
    return likeliest_first(scratch, groups, found);
}

bool encloses_another(const Group *group, const CqcFinder *finders, int count) {
    const int *members = group->members;
    if (min(members[TOP_LEFT], min(members[TOP_RIGHT], members[BOTTOM_LEFT])) == UNSEEN) return false;
    float size = 0, poorest = 1;
    for (int corner = 0; corner < 3; corner++) {
        size += basis_size(&finders[members[corner]].basis) / 3;
        poorest = min(finders[members[corner]].match, poorest);
    }
    // A neighbour's pattern is about as clear as these, while a large symbol's data holds poorer likenesses.
    float least_match = max(poorest - ALIKE_MATCHES, SURE_MATCH);
    Point origin = finders[members[TOP_LEFT]].basis.centre;
    Point top = minus(finders[members[TOP_RIGHT]].basis.centre, origin),
          left = minus(finders[members[BOTTOM_LEFT]].basis.centre, origin);
    CqcBasis square = {origin, scaled(unit(top), size), scaled(unit(left), size)};
    for (int i = 0; i < count; i++) {
        // In modules inward from the nearest sides. The corners hold its own patterns, or an ornament.
        Point place = to_basis(&square, finders[i].basis.centre);
        float x = min(place.x, length_of(top) / size - place.x), y = min(place.y, length_of(left) / size - place.y);
        bool is_inside = min(x, y) > -3.5f && max(x, y) > 7;
        if (is_inside && finders[i].match > least_match && ratio_of(basis_size(&finders[i].basis), size) < ALIKE_SIZES)
            return true;
    }
    return false;
}
