// Rays from a crossing trace the light ring, whose moments give a first basis. A template then refines that.
#include "detect/finders.h"

enum {
    RAYS = 20,
    MOST_OPEN_RAYS = 4, // Rays that may fail to cross the light ring. Fewer loses scratched patterns.
    RAY_STEPS = 24,     // Samples along a ray.
    WIDEST_RING = 10,   // The most of those that may lie in the light ring.
};
// In modules: a ray's first sample, and the ratio from each to the next.
static const float NEAREST_STEP = 0.6f, STEP_RATIO = 1.112f;
// The match that is needed after each step of the fit. Lower keeps texture; higher loses blurred patterns.
static const float LEAST_MATCHES[] = {0.35f, 0.6f, 0.72f};
// A match that only a real pattern reaches. Lower takes texture for round patterns.
static const float CLEAR_MATCH = 0.9f;
// A step so short that it ends the fit, in modules. Less takes a needless step; more misplaces a large code's grid.
static const float SETTLED_MOVE = 0.04f;
// How far a round ring strays from an ellipse, as a share of its radius; a sharp square strays by 0.11.
static const float ROUND_BULGE = 0.07f;
// How much better a round template must match. Less takes blurred squares for round; more, the reverse.
static const float ROUNDER = 0.06f;
// The modules of a round ring over those of a square one with the same moments.
static const float ROUND_SCALE = 1.1547f;

// For find_partner: the arm that is worth following, and the correlation with half a pattern that counts as one. Lower
// takes data for a partner; higher loses blurred ones. Such a partner is given a match below SURE_MATCH.
static const float CLEAR_ARM = 0.7f, HALF_MATCH = 0.78f, INFERRED_MATCH = 0.82f;

// The radius in modules at which a ray from the centre crosses the light ring, or 0 if it does not.
static float ring_radius(const Thresholded *image, const Crossing *crossing, Point direction, const float *radii) {
    unsigned light = 0; // A bit for each sample.
    for (int first = 0; first < RAY_STEPS; first += LANES) {
        float x[LANES], y[LANES], levels[LANES], thresholds[LANES];
        AT(x, 0) = crossing->centre.x + direction.x * crossing->module_width * AT(radii, first);
        AT(y, 0) = crossing->centre.y + direction.y * crossing->module_height * AT(radii, first);
        levels_at(image->plane, x, y, LANES, levels);
        AT(thresholds, 0) = splat(crossing->threshold);
        // A wide window's threshold hardly changes across a pattern.
        if (image->shift < WIDE) {
            AT(x, 0) /= (float)(1 << image->shift);
            AT(y, 0) /= (float)(1 << image->shift);
            levels_at(&image->cells, x, y, LANES, thresholds);
        }
        for (int i = 0; i < LANES; i++)
            light |= (unsigned)((levels[i] > thresholds[i] - 0.5f) != crossing->negative) << (first + i);
        if (light & 1) return 0;
        if (!light) continue;
        int inner = __builtin_ctz(light), width = __builtin_ctz(~(light >> inner));
        if (width > WIDEST_RING) return 0;
        if (inner + width < first + LANES) return (radii[inner] + radii[inner + width]) / (2 * sqrt(STEP_RATIO));
    }
    return 0;
}

// Points on the light ring, about the crossing and in its modules, as complex numbers.
static bool find_ring(const Thresholded *image, const Crossing *crossing, Point ring[RAYS]) {
    const Point seven_rays = {-0.58778525f, 0.80901699f}; // A turn by 7/20 of a circle.
    float steps[RAY_STEPS] = {NEAREST_STEP}, radii[RAYS];
    for (int i = 1; i < RAY_STEPS; i++) steps[i] = steps[i - 1] * STEP_RATIO;
    // To reject a false crossing early, it starts on a diagonal, which is untested, and goes round in leaps.
    Point direction = {0.70710678f, 0.70710678f};
    for (int ray = 0, open = 0; ray < RAYS; ray++, direction = times(direction, seven_rays)) {
        ring[ray] = direction;
        radii[ray] = ring_radius(image, crossing, direction, steps);
        open += radii[ray] == 0;
        int most_open = ray < RAYS / 2 ? MOST_OPEN_RAYS - 1 : MOST_OPEN_RAYS;
        if (open > most_open) return false;
    }
    // An open ray takes the radius of the opposite one, or else the nominal two modules.
    for (int ray = 0; ray < RAYS; ray++) {
        float opposite = radii[(ray + RAYS / 2) % RAYS];
        ring[ray] = scaled(ring[ray], radii[ray] > 0 ? radii[ray] : opposite > 0 ? opposite : 2);
    }
    return true;
}

// The basis in which a square would have this ring's first and second moments. Also writes how far the ring strays from
// an ellipse.
static CqcBasis basis_of_ring(const Point ring[RAYS], float *bulge) {
    Point middle = {0, 0}, skew = {0, 0};
    float area = 0, spread = 0;
    for (int ray = 0; ray < RAYS; ray++) {
        float sector = ring[ray].x * ring[ray].x + ring[ray].y * ring[ray].y;
        area += sector;
        spread += sector * sector;
        middle = plus(middle, scaled(ring[ray], sector));
        skew = plus(skew, scaled(times(ring[ray], ring[ray]), sector));
    }
    // The second moments of the ring's inside: their sum, and their difference and cross term as one number.
    middle = scaled(middle, 2 / (3 * area));
    spread = spread / (2 * area) - (middle.x * middle.x + middle.y * middle.y);
    skew = minus(scaled(skew, 1 / (2 * area)), times(middle, middle));
    // As complex numbers, the basis maps z to size z + stretch conj(z). The ring's mid-line encloses a square of side
    // 4, whose variance is 4/3 on each axis, and that sets the scale.
    float major = sqrt(0.375f * (spread + length_of(skew)) + 0.01f),
          minor = sqrt(0.375f * (spread - length_of(skew)) + 0.01f);
    float size = (major + minor) / 2, lengths[RAYS], mean = 0, squares = 0;
    Point stretch = scaled(unit(skew), (major - minor) / 2), square[RAYS], corners = {0, 0};
    for (int ray = 0; ray < RAYS; ray++) {
        Point offset = minus(ring[ray], middle);
        square[ray] = minus(scaled(offset, size), times(stretch, conjugate(offset)));
        lengths[ray] = length_of(square[ray]);
        mean += lengths[ray] / RAYS;
    }
    // A square's corners make the fourth harmonic of its radius, whose phase is its rotation.
    for (int ray = 0; ray < RAYS; ray++) {
        Point twice = times(unit(square[ray]), unit(square[ray]));
        float stray = lengths[ray] / mean - 1;
        corners = minus(corners, scaled(times(twice, twice), stray));
        squares += stray * stray;
    }
    *bulge = sqrt(squares / RAYS);
    Point right = half_angle(half_angle(corners)), down = {-right.y, right.x};
    return (CqcBasis){middle, plus(scaled(right, size), times(stretch, conjugate(right))),
                      plus(scaled(down, size), times(stretch, conjugate(down)))};
}

// Moves a basis to fit the template. Returns the match, or 0 if it is too poor at any step.
static float fit(const FinderTemplate *template, const Plane *plane, bool negative, CqcBasis *basis) {
    float match = 0, move = 1;
    for (int step = 0; step < COUNT(LEAST_MATCHES) && !(match > CLEAR_MATCH && move < SETTLED_MOVE); step++) {
        match = step_to_template(template, plane, negative, basis, &move);
        if (!(match > LEAST_MATCHES[step])) return 0;
    }
    return match;
}

// An arm is the six modules beside a finder pattern where a timing pattern may start (ISO/IEC 18004:2015, 6.3.5). This
// is how well they alternate, from -1 to 1. The constant keeps noise on blank paper near 0.
static float arm_of(const Plane *plane, const CqcBasis *basis, int direction, float aside) {
    CqcBasis facing = turned(basis, direction_of(direction));
    float alternation = 0, variation = 20, last = level_at(plane, from_basis(&facing, 4, aside));
    for (int along = 5; along < 10; along++) {
        float level = level_at(plane, from_basis(&facing, (float)along, aside));
        alternation += along % 2 ? last - level : level - last;
        variation += abs(level - last);
        last = level;
    }
    return alternation / variation;
}

// Sets its arms, and its basis in the image from one in the plane's own coordinates.
static void place_finder(const Plane *plane, const CqcBasis *basis, CqcFinder *finder) {
    float sign = finder->negative ? -1 : 1;
    for (int direction = 0; direction < 4; direction++) {
        finder->arms[direction][0] = sign * arm_of(plane, basis, direction, 3);
        finder->arms[direction][1] = sign * arm_of(plane, basis, direction, -3);
    }
    finder->basis = (CqcBasis){plus(plane->origin, scaled(basis->centre, plane->step)),
                               scaled(basis->right, plane->step), scaled(basis->down, plane->step)};
}

bool confirm_finder(const CqcContext *context, const Thresholded *image, const Crossing *crossing, CqcFinder *finder) {
    const Plane *plane = image->plane;
    Point ring[RAYS];
    if (!find_ring(image, crossing, ring)) return false;
    float bulge;
    CqcBasis inner = basis_of_ring(ring, &bulge),
             axes = {{0, 0}, {crossing->module_width, 0}, {0, crossing->module_height}};
    CqcBasis basis = {plus(crossing->centre, from_basis(&axes, inner.centre.x, inner.centre.y)),
                      from_basis(&axes, inner.right.x, inner.right.y), from_basis(&axes, inner.down.x, inner.down.y)};
    CqcBasis round = {basis.centre, scaled(basis.right, ROUND_SCALE), scaled(basis.down, ROUND_SCALE)};
    *finder = (CqcFinder){.negative = crossing->negative};
    finder->match = fit(&context->square_finder, plane, crossing->negative, &basis);
    if (bulge < ROUND_BULGE && finder->match < 1 - 2 * ROUNDER) {
        float match = fit(&context->round_finder, plane, crossing->negative, &round);
        finder->is_round = match > max(finder->match + ROUNDER, CLEAR_MATCH);
        if (finder->is_round) {
            finder->match = match;
            basis = round;
        }
    }
    if (finder->match == 0) return false;
    place_finder(plane, &basis, finder);
    return true;
}

static CqcBasis in_plane(const Plane *plane, const CqcBasis *basis) {
    float scale = 1 / plane->step;
    return (CqcBasis){scaled(minus(basis->centre, plane->origin), scale), scaled(basis->right, scale),
                      scaled(basis->down, scale)};
}

void refit_finder(const CqcContext *context, const Plane *plane, CqcFinder *finder) {
    CqcBasis basis = in_plane(plane, &finder->basis);
    float match =
        fit(finder->is_round ? &context->round_finder : &context->square_finder, plane, finder->negative, &basis);
    if (match <= SURE_MATCH) return;
    finder->match = match;
    place_finder(plane, &basis, finder);
}

// ---- A partner that is cut or covered on one side, by normalised correlation with the rest of it.

enum {
    STRIP_DETAIL = 2, // Samples a module.
    PATTERN_REACH = 4 * STRIP_DETAIL,
    DRIFT = 3 * STRIP_DETAIL, // To either side of the axis. Less loses a large code; more is slower.
    NEAREST_PARTNER = 12 * STRIP_DETAIL,
    PARTNER_PLACES = 160 * STRIP_DETAIL,
};

// Samples along the line on which a partner would lie.
typedef float Strip[2 * (DRIFT + PATTERN_REACH) + 1][PARTNER_PLACES + 2 * PATTERN_REACH];

// The best correlation with half of a pattern and its separator, at eight places along a row of the strip.
static Lanes best_half(const Strip strip, int row, int column) {
    // In modules from its centre: the half that faces the known pattern, the upper half and the lower.
    static const struct {
        int top, bottom, right;
    } HALVES[] = {{-4, 4, 0}, {-4, 0, 4}, {0, 4, 4}};
    Lanes best = {0};
    for (int half = 0; half < COUNT(HALVES); half++) {
        Lanes light = {0}, sum = {0}, squares = {0};
        float count = 0, lights = 0;
        for (int y = HALVES[half].top; y <= HALVES[half].bottom; y++) {
            for (int x = -4; x <= HALVES[half].right; x++, count++) {
                Lanes level =
                    AT(strip[row + PATTERN_REACH + STRIP_DETAIL * y], column + PATTERN_REACH + STRIP_DETAIL * x);
                int ring = max(abs(x), abs(y));
                float is_light = (float)(ring == 2 || ring == 4);
                light += is_light * level;
                lights += is_light;
                sum += level;
                squares += level * level;
            }
        }
        Lanes spread = max(squares - sum * sum / count, splat(count)) * (lights - lights * lights / count);
        best = max((light - sum * (lights / count)) / sqrt(spread), best);
    }
    return best;
}

bool find_partner(const Plane *plane, const CqcFinder *finder, int direction, CqcFinder *partner, Scratch scratch) {
    if (max(finder->arms[direction][0], finder->arms[direction][1]) < CLEAR_ARM) return false;
    CqcBasis basis = turned(&finder->basis, direction_of(direction));
    basis = in_plane(plane, &basis);
    Strip *strip = TAKE(&scratch, Strip, 1);
    for (int row = 0; row < COUNT(*strip); row++) {
        float x[COUNT(**strip)], y[COUNT(**strip)], *levels = (*strip)[row];
        for (int i = 0; i < COUNT(x); i++) {
            Point pixel = from_basis(&basis, (float)(i + NEAREST_PARTNER - PATTERN_REACH) / STRIP_DETAIL,
                                     (float)(row - DRIFT - PATTERN_REACH) / STRIP_DETAIL);
            x[i] = pixel.x;
            y[i] = pixel.y;
        }
        levels_at(plane, x, y, COUNT(x), levels);
        for (int i = 0; i < COUNT(x); i++) levels[i] = finder->negative ? 128 - levels[i] : levels[i] - 128;
    }
    float matches[2 * DRIFT + 1][PARTNER_PLACES];
    int row = 1, column = 1;
    for (int y = 0; y <= 2 * DRIFT; y++) {
        for (int x = 0; x < PARTNER_PLACES; x += LANES) AT(matches[y], x) = best_half(*strip, y, x);
    }
    // The nearest will do, since any beyond it belongs to another code.
    for (int x = 1; x < PARTNER_PLACES - 1; x++) {
        if (matches[row][column] > HALF_MATCH && x > column + PATTERN_REACH) break;
        for (int y = 1; y < 2 * DRIFT; y++) {
            if (!(matches[y][x] > matches[row][column])) continue;
            row = y;
            column = x;
        }
    }
    float peak = matches[row][column];
    if (!(peak > HALF_MATCH)) return false;
    float along =
        (float)(column + NEAREST_PARTNER) + parabolic_peak(matches[row][column - 1], peak, matches[row][column + 1]);
    float aside = (float)(row - DRIFT) + parabolic_peak(matches[row - 1][column], peak, matches[row + 1][column]);
    basis.centre = from_basis(&basis, along / STRIP_DETAIL, aside / STRIP_DETAIL);
    *partner = (CqcFinder){.match = INFERRED_MATCH, .negative = finder->negative};
    place_finder(plane, &basis, partner);
    return true;
}
