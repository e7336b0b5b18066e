// Pinning a grid to the alignment patterns, from the surest outward.
//
// Each is found by normalised cross-correlation, within three standard deviations of where it is expected.
#include "sample/alignment.h"
#include "sample/grid.h"

enum {
    PER_MODULE = 3,
    TEMPLATE_REACH = 7, // Samples from its middle to its edge.
    TEMPLATE_WIDTH = 2 * TEMPLATE_REACH + 1,
    MOST_RADIUS = 5, // Modules searched. Less misses a pattern on bent paper; more finds look-alikes in the data.
    MOST_PLACES = 2 * (MOST_RADIUS * PER_MODULE + 1) + 1,
    PATCH_STRIDE = MOST_PLACES + TEMPLATE_WIDTH + LANES,
};
// Correlations with the template and with its negative. Lower pins the grid to data; higher loses blur.
static const float LEAST_MATCH = 0.5f, CLEAR_INVERSE = 0.85f;

typedef float Template[TEMPLATE_WIDTH][TEMPLATE_WIDTH];

// Three nested squares, a little blurred, with a mean of 0 and a length of 1.
static void fill_template(Template template) {
    const float shades[3] = {-1, 1, -0.5f};
    float covers[3][TEMPLATE_WIDTH], sum = 0, squares = 0;
    for (int i = 0; i < 3 * TEMPLATE_WIDTH; i++) {
        int ring = i / TEMPLATE_WIDTH, at = i % TEMPLATE_WIDTH;
        float half = ((float)ring + 0.5f) * PER_MODULE, x = (float)(at - TEMPLATE_REACH);
        covers[ring][at] = 1 / (1 + exp(-1.8f * (half - x))) - 1 / (1 + exp(1.8f * (half + x)));
    }
    for (int i = 0; i < TEMPLATE_WIDTH * TEMPLATE_WIDTH; i++) {
        int y = i / TEMPLATE_WIDTH, x = i % TEMPLATE_WIDTH;
        template[y][x] = 0;
        for (int ring = 0; ring < 3; ring++) template[y][x] += shades[ring] * covers[ring][y] * covers[ring][x];
        sum += template[y][x];
        squares += template[y][x] * template[y][x];
    }
    float mean = sum / (TEMPLATE_WIDTH * TEMPLATE_WIDTH), length = sqrt(squares - mean * sum);
    for (int y = 0; y < TEMPLATE_WIDTH; y++) {
        for (int x = 0; x < TEMPLATE_WIDTH; x++) template[y][x] = (template[y][x] - mean) / length;
    }
}

// For each of (2 reach + 1) squared places about the frame's centre.
static void correlate(const View *view, const CqcBasis *basis, const Template template, int reach,
                      float matches[][PATCH_STRIDE]) {
    int places = 2 * reach + 1, width = places + TEMPLATE_WIDTH - 1;
    float patch[MOST_PLACES + TEMPLATE_WIDTH][PATCH_STRIDE], middle = grey_at(view, basis->centre);
    float first = (float)-(reach + TEMPLATE_REACH) / PER_MODULE;
    // Along each row, the sums of the levels under the template and of their squares.
    Lanes sums[MOST_PLACES + TEMPLATE_WIDTH][2];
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

// Writes how many modules from the frame's centre the pattern lies.
static bool find_pattern(const View *view, const CqcBasis *basis, const Template template, float spread,
                         Point *offset) {
    float radius = clamp(3 * spread + 0.5f, 1, MOST_RADIUS), matches[MOST_PLACES][PATCH_STRIDE], lowest = 0,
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
    float sign = -lowest > max(highest, CLEAR_INVERSE) ? -1 : 1, best = -2;
    for (int y = 1; y < places - 1; y++) {
        for (int x = 1; x < places - 1; x++) {
            float distance = (float)((x - reach) * (x - reach) + (y - reach) * (y - reach)) /
                             (PER_MODULE * PER_MODULE * radius * radius);
            float preferred = sign * matches[y][x] - 0.15f * distance;
            if (!(preferred > best)) continue;
            best = preferred;
            row = y;
            column = x;
        }
    }
    float peak = sign * matches[row][column];
    offset->x = ((float)(column - reach) +
                 parabolic_peak(sign * matches[row][column - 1], peak, sign * matches[row][column + 1])) /
                PER_MODULE;
    offset->y = ((float)(row - reach) +
                 parabolic_peak(sign * matches[row - 1][column], peak, sign * matches[row + 1][column])) /
                PER_MODULE;
    return peak >= LEAST_MATCH + 0.03f * radius;
}

typedef struct {
    Point module, shift;
    bool is_pending;
    float covariances[MAX_ALIGNMENTS]; // Of its shift with each pattern's.
} Expectation;

static void expect(const Grid *grid, const Place *centres, int count, Expectation *patterns, Scratch scratch) {
    Knowledge knowledge;
    Terms unused[2], covariance[MAX_TERMS], product, *terms = TAKE(&scratch, Terms, count);
    anchored_knowledge(grid, &knowledge);
    conclude(grid, &knowledge, unused, covariance);
    for (int i = 0; i < count; i++) {
        patterns[i] = (Expectation){.module = {(float)centres[i].column + 0.5f, (float)centres[i].row + 0.5f},
                                    .is_pending = true};
        terms_at_module(grid, patterns[i].module, terms[i]);
        spread_of(grid, covariance, terms[i], product);
        for (int k = 0; k <= i; k++)
            patterns[i].covariances[k] = patterns[k].covariances[i] = dot(product, terms[k], MAX_TERMS);
    }
}

// A Kalman step: each pattern found narrows the search for its neighbours.
static void update(Expectation *patterns, int count, int found, Point offset) {
    Expectation before = patterns[found];
    for (int i = 0; i < count; i++) {
        float gain = before.covariances[i] / (before.covariances[found] + PATTERN_ERROR * PATTERN_ERROR);
        patterns[i].shift = plus(patterns[i].shift, scaled(offset, gain));
        for (int k = 0; k < count; k++) patterns[i].covariances[k] -= gain * before.covariances[k];
    }
}

float align_grid(const View *view, Grid *grid, Scratch scratch) {
    Place centres[MAX_ALIGNMENTS];
    int count = alignment_centres(grid->version, centres), found = 0;
    if (!count) return 0;
    Template template;
    Expectation *patterns = TAKE(&scratch, Expectation, count);
    fill_template(template);
    expect(grid, centres, count, patterns, scratch);
    for (int turn = 0; turn < count; turn++) {
        int surest = -1;
        for (int i = 0; i < count; i++) {
            if (patterns[i].is_pending &&
                (surest < 0 || patterns[i].covariances[i] < patterns[surest].covariances[surest]))
                surest = i;
        }
        Expectation *pattern = &patterns[surest];
        CqcBasis basis = basis_at(grid, pattern->module);
        Point offset;
        basis.centre = from_basis(&basis, pattern->shift.x, pattern->shift.y);
        pattern->is_pending = false;
        if (!find_pattern(view, &basis, template, sqrt(pattern->covariances[surest]), &offset)) continue;
        grid->anchors[grid->anchor_count++] = (Anchor){pattern->module, from_basis(&basis, offset.x, offset.y)};
        update(patterns, count, surest, offset);
        found++;
    }
    if (found) fit_grid(grid);
    return (float)found / (float)count;
}
