#include "detect/grouping.h"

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

static bool find_link(const CqcFinder *finders, int own, int partner, Link *link) {
    if (own == partner || finders[own].negative != finders[partner].negative) return false;
    if (ratio_of(basis_size(&finders[own].basis), basis_size(&finders[partner].basis)) > MOST_SIZE_RATIO) return false;
    *link = (Link){.partner = partner, .there = bearing_of(&finders[own], &finders[partner])};
    link->back = bearing_of(&finders[partner], &finders[own]);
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
    Group group = {{own, UNSEEN, UNSEEN}, {link->there.axis}, link->span, link->cost, 0};
    if (kind == RIGHT) {
        add_partner(&group, TOP_RIGHT, link);
    } else if (kind == BELOW) {
        group.rights[TOP_LEFT] = (Point){link->there.axis.y, -link->there.axis.x};
        add_partner(&group, BOTTOM_LEFT, link);
    } else {
        // The span is the geometric mean of both patterns' offsets on both axes.
        Point there = link->there.offset, back = link->back.offset;
        group = (Group){{UNSEEN, own, link->partner},
                        {{0, 0}, direction_of(quadrant_of(there) + 3), direction_of(quadrant_of(back) + 1)},
                        sqrt(sqrt(abs(there.x * there.y * back.x * back.y))),
                        link->cost,
                        0};
    }
    return group;
}

static Groups likeliest_first(Scratch *scratch, Group *groups, int count) {
    float *costs = TAKE(scratch, float, count);
    for (int i = 0; i < count; i++) costs[i] = groups[i].cost;
    return (Groups){groups, argsort(scratch, costs, count), count};
}

// The free patterns that are near enough to share a symbol with one, and none if it is not free itself.
static int neighbours_of(FinderSet *finders, int own) {
    const CqcBasis *basis = &finders->items[own].basis;
    float reach = MOST_SPAN * (length_of(basis->right) + length_of(basis->down));
    return finders->is_free[own] ? finders_near(finders, basis->centre, reach) : 0;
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
        for (int i = neighbours_of(finders, corner); i-- > 0;) {
            Link link;
            if (!find_link(finders->items, corner, finders->found[i], &link)) continue;
            for (int kind = RIGHT; kind <= BELOW; kind++) {
                if (score_link(&finders->items[corner], &finders->items[link.partner], kind, &link))
                    keep(&links[kind][link.there.direction], &link);
            }
        }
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
        Links links[3] = {0};
        for (int i = neighbours_of(finders, index); i-- > 0;) {
            const CqcFinder *own = &finders->items[index], *partner = &finders->items[finders->found[i]];
            Link link;
            if (min(own->match, partner->match) < LEAD_MATCH ||
                !find_link(finders->items, index, finders->found[i], &link))
                continue;
            for (int kind = RIGHT; kind <= DIAGONAL; kind++) {
                if (score_link(own, partner, kind, &link)) keep(&links[kind], &link);
            }
        }
        for (int kind = RIGHT; kind <= DIAGONAL; kind++) {
            for (int i = 0; i < links[kind].count; i++) groups[found++] = pair_of(index, kind, &links[kind].items[i]);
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
