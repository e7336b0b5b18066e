// Fitting a grid to the alignment patterns (ISO/IEC 18004:2015, 6.3.6).
//
// The pattern whose place is most certain is looked for first, by normalised cross-correlation within three standard
// deviations of that place. Each one that is found narrows the search for its neighbours.
#include "sample/alignment.h"
enum {
    PER_MODULE = 3,     // Samples along each axis.
    TEMPLATE_REACH = 7, // Samples from its middle to its edge.
    TEMPLATE_WIDTH = 2 * TEMPLATE_REACH + 1,
    MAX_RADIUS = 5, // Modules searched. Less misses a pattern on bent paper; more finds look-alikes in the data.
    MAX_PLACES = 2 * (MAX_RADIUS * PER_MODULE + 1) + 1,
    PATCH_STRIDE = MAX_PLACES + TEMPLATE_WIDTH + LANES,
};
// The correlations with the template, and with its negative, that count as a pattern. Lower takes data for one; higher
// misses blurred ones.
static const float MIN_MATCH = 0.5f, MIN_INVERTED_MATCH = 0.85f;

typedef float Template[TEMPLATE_WIDTH][TEMPLATE_WIDTH];

// Three nested squares, a little blurred, with zero mean and unit norm.
static void fill_template(Template template) {
    const float shades[3] = {-1, 1, -0.5f};
    float covers[3][TEMPLATE_WIDTH], sum = 0, squares = 0;
    for (int ring = 0; ring < 3; ring++) {
        for (int i = 0; i < TEMPLATE_WIDTH; i++) {
            float half = ((float)ring + 0.5f) * PER_MODULE, x = (float)(i - TEMPLATE_REACH);
            covers[ring][i] = 1 / (1 + exp(-1.8f * (half - x))) - 1 / (1 + exp(1.8f * (half + x)));
        }
    }
    for (int y = 0; y < TEMPLATE_WIDTH; y++) {
        for (int x = 0; x < TEMPLATE_WIDTH; x++) {
            template[y][x] = 0;
            for (int ring = 0; ring < 3; ring++) template[y][x] += shades[ring] * covers[ring][y] * covers[ring][x];
            sum += template[y][x];
            squares += template[y][x] * template[y][x];
        }
    }
    float mean = sum / (TEMPLATE_WIDTH * TEMPLATE_WIDTH), length = sqrt(squares - mean * sum);
    for (int y = 0; y < TEMPLATE_WIDTH; y++) {
        for (int x = 0; x < TEMPLATE_WIDTH; x++) template[y][x] = (template[y][x] - mean) / length;
    }
}

// The normalised cross-correlation at each shift of up to `reach` samples from the basis's centre.
static void correlate(const View *view, const CqcBasis *basis, const Template template, int reach,
                      float matches[][PATCH_STRIDE]) {
    int places = 2 * reach + 1, width = places + TEMPLATE_WIDTH - 1;
    float patch[MAX_PLACES + TEMPLATE_WIDTH][PATCH_STRIDE], middle = grey_at(view, basis->centre);
    float first = (float)-(reach + TEMPLATE_REACH) / PER_MODULE;
    // Along each row, the sums of the levels under the template and of their squares.
    Lanes sums[MAX_PLACES + TEMPLATE_WIDTH][2];
    CLEAR(patch, width);
    for (int y = 0; y < width; y++) {
        greys_along(view, from_basis(basis, first, first + (float)y / PER_MODULE),
                    scaled(basis->right, 1.0f / PER_MODULE), in_whole_lanes(width), patch[y]);
        for (int x = 0; x < width; x += LANES) AT(patch[y], x) -= middle;
    }
    for (int left = 0; left < places; left += LANES) {
        CLEAR(sums, width);
        for (int y = 0; y < width; y++) {
            for (int x = left; x < left + TEMPLATE_WIDTH; x++) {
                sums[y][0] += AT(patch[y], x);
                sums[y][1] += AT(patch[y], x) * AT(patch[y], x);
            }
        }
        for (int top = 0; top < places; top++) {
            Lanes along = {0}, sum = {0}, squares = {0};
            for (int y = 0; y < TEMPLATE_WIDTH; y++) {
                Lanes row = {0};
                for (int x = 0; x < TEMPLATE_WIDTH; x++) row += template[y][x] * AT(patch[top + y], left + x);
                along += row;
                sum += sums[top + y][0];
                squares += sums[top + y][1];
            }
            AT(matches[top], left) =
                along / sqrt(max(squares - sum * sum / (TEMPLATE_WIDTH * TEMPLATE_WIDTH), splat(1)));
        }
    }
}

// Writes the pattern's offset from the basis's centre, in modules. `deviation` is the standard error of that centre.
static bool find_pattern(const View *view, const CqcBasis *basis, const Template template, float deviation,
                         Point *offset) {
    float radius = clamp(3 * deviation + 0.5f, 1, MAX_RADIUS), matches[MAX_PLACES][PATCH_STRIDE], lowest = 0,
          highest = 0;
    int reach = (int)(radius * PER_MODULE) + 1, places = 2 * reach + 1, row = reach, column = reach;
    correlate(view, basis, template, reach, matches);
    for (int y = 0; y < places; y++) {
        for (int x = 0; x < places; x++) {
            lowest = min(matches[y][x], lowest);
            highest = max(matches[y][x], highest);
        }
    }
    // Carlström's raw layout draws the pattern light on dark.
    float sign = -lowest > max(highest, MIN_INVERTED_MATCH) ? -1 : 1, best = -2;
    for (int y = 1; y < places - 1; y++) {
        for (int x = 1; x < places - 1; x++) {
            float distance = (float)((x - reach) * (x - reach) + (y - reach) * (y - reach)) /
                             (PER_MODULE * PER_MODULE * radius * radius);
            float preferred = sign * matches[y][x] - 0.15f * distance; // Of two alike, the nearer.
            if (!(preferred > best)) continue;
            best = preferred;
            row = y;
            column = x;
        }
    }
    float peak = sign * matches[row][column];
    float across = parabolic_peak(sign * matches[row][column - 1], peak, sign * matches[row][column + 1]);
    float down = parabolic_peak(sign * matches[row - 1][column], peak, sign * matches[row + 1][column]);
    *offset = (Point){((float)(column - reach) + across) / PER_MODULE, ((float)(row - reach) + down) / PER_MODULE};
    // A wider search meets more look-alikes.
    return peak >= MIN_MATCH + 0.03f * radius;
}

typedef struct {
    Point module, shift; // Its place in the symbol, and how far from the grid it is expected, in modules.
    bool is_tried;
    float covariances[MAX_ALIGNMENTS]; // Of its shift with each pattern's.
} Prediction;

static void predict(const Grid *grid, const Place *centres, int count, Prediction *patterns, Scratch scratch) {
    NormalEquations equations;
    Terms unused[2], covariance[MAX_TERMS], product, *terms = TAKE(&scratch, Terms, count);
    start_equations(grid, &equations);
    solve_equations(grid, &equations, unused, covariance);
    for (int i = 0; i < count; i++) {
        patterns[i].module = (Point){(float)centres[i].column + 0.5f, (float)centres[i].row + 0.5f};
        terms_at_module(grid, patterns[i].module, terms[i]);
        apply_covariance(grid, covariance, terms[i], product);
        for (int k = 0; k <= i; k++)
            patterns[i].covariances[k] = patterns[k].covariances[i] = dot(product, terms[k], MAX_TERMS);
    }
}

// The measurement step of a Kalman filter, whose state is every pattern's shift.
static void update(Prediction *patterns, int count, int found, Point offset) {
    Prediction before = patterns[found];
    for (int i = 0; i < count; i++) {
        float gain = before.covariances[i] / (before.covariances[found] + PATTERN_ERROR * PATTERN_ERROR);
        patterns[i].shift = plus(patterns[i].shift, scaled(offset, gain));
        for (int k = 0; k < count; k++) patterns[i].covariances[k] -= gain * before.covariances[k];
    }
}

Grid aligned_grid(const View *view, const CqcCandidate *candidate, int version, Scratch scratch) {
    Grid grid;
    grid_from_finders(candidate, version, &grid);
    Place centres[MAX_ALIGNMENTS];
    int count = alignment_centres(grid.version, centres), found = 0;
    if (!count) return grid;
    Template template;
    Prediction *patterns = TAKE_ZEROS(&scratch, Prediction, count);
    fill_template(template);
    predict(&grid, centres, count, patterns, scratch);
    for (int turn = 0; turn < count; turn++) {
        int next = -1;
        for (int i = 0; i < count; i++) {
            bool is_more_certain = next < 0 || patterns[i].covariances[i] < patterns[next].covariances[next];
            if (!patterns[i].is_tried && is_more_certain) next = i;
        }
        Prediction *pattern = &patterns[next];
        CqcBasis basis = basis_at(&grid, pattern->module);
        Point offset;
        basis.centre = from_basis(&basis, pattern->shift.x, pattern->shift.y);
        pattern->is_tried = true;
        if (!find_pattern(view, &basis, template, sqrt(pattern->covariances[next]), &offset)) continue;
        grid.anchors[grid.anchor_count++] = (Anchor){pattern->module, from_basis(&basis, offset.x, offset.y)};
        update(patterns, count, next, offset);
        found++;
    }
    if (found) fit_grid(&grid);
    grid.aligned_share = (float)found / (float)count;
    return grid;
}
