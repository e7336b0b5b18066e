// Where an EAN-13 barcode may lie: patches of parallel bars by their structure tensor, and a probe of each patch.
#include "base/planes.h"

// ---- Regions.

enum {
    CELL = 8,          // Pixels along the side of a square that is given one direction.
    FEWEST_CELLS = 12, // In a region. Fewer: letters count; more: short bars are lost.
    SHORTEST = 8,      // Cells across the bars. Less cannot show 95 modules; more loses the smallest.
    LONGEST = 128,     // More repeats a coarser level's work; less loses bars too thin for that level.
    BATCH = 64,        // Cells measured at a time.
};
// By Scharr's kernel, a grey level a pixel. Lower lets shading count; higher overlooks dim bars.
static const float FAINTEST_GRADIENT = 32;
// Of directions, 0 to 1. Lower: bars merge with print; higher: noisy ones break up.
static const float LEAST_COHERENCE = 0.6f;
// A slope. Lower: lines leave oblique bars; higher: they follow ragged patches.
static const float MOST_SHEAR = 0.7f;

// The cells, inside a border of empty ones.
typedef struct {
    int columns, rows, stride;
    Point *directions; // At twice the gradient's angle, and as long as the pixels agree on it.
    uint8_t *is_free;  // Whether it agrees with its neighbours, and is in no patch yet.
} Cells;

typedef uint16_t PixelPair __attribute__((aligned(1), may_alias));

// Adds the products of the gradients at every second pixel of a row: a quarter of a cell tells its direction.
static void add_row(const uint8_t *above, const uint8_t *own, const uint8_t *below, int first, int count,
                    int32_t sums[3][2 * BATCH]) {
    const PixelPair *upper = (const PixelPair *)(above + first), *middle = (const PixelPair *)(own + first),
                    *under = (const PixelPair *)(below + first);
    int16_t across[4 * BATCH + 1], down[4 * BATCH + 1], dx[4 * BATCH], dy[4 * BATCH];
    int before = max(first - 1, 0);
    across[0] = (int16_t)(3 * (above[before] + below[before]) + 10 * own[before]);
    down[0] = (int16_t)(below[before] - above[before]);
    for (int i = 0; i < 4 * count; i++) {
        across[i + 1] = (int16_t)(3 * ((upper[i] >> 8) + (under[i] >> 8)) + 10 * (middle[i] >> 8));
        down[i + 1] = (int16_t)((under[i] >> 8) - (upper[i] >> 8));
    }
    for (int i = 0; i < 4 * count; i++) {
        dx[i] = (int16_t)(across[i + 1] - across[i]);
        dy[i] = (int16_t)(3 * (down[i] + down[i + 1]) + 10 * ((under[i] & 0xFF) - (upper[i] & 0xFF)));
    }
    for (int i = 0; i < 2 * count; i++) {
        sums[0][i] += dx[2 * i] * dx[2 * i] + dx[2 * i + 1] * dx[2 * i + 1];
        sums[1][i] += dy[2 * i] * dy[2 * i] + dy[2 * i + 1] * dy[2 * i + 1];
        sums[2][i] += dx[2 * i] * dy[2 * i] + dx[2 * i + 1] * dy[2 * i + 1];
    }
}

static void measure_row(const uint8_t *plane, int width, int row, Point *directions) {
    for (int first = 0; first < width / CELL; first += BATCH) {
        int count = min(BATCH, width / CELL - first);
        int32_t sums[3][2 * BATCH] = {0};
        for (int y = row * CELL; y < (row + 1) * CELL; y += 2) {
            const uint8_t *own = plane + (size_t)y * (size_t)width;
            add_row(y ? own - width : own, own, own + width, first * CELL, count, sums);
        }
        for (int i = 0; i < count; i++) {
            float means[3];
            for (int k = 0; k < 3; k++) means[k] = (float)(sums[k][2 * i] + sums[k][2 * i + 1]) / 16;
            float energy = means[0] + means[1] + FAINTEST_GRADIENT * FAINTEST_GRADIENT;
            directions[first + i] = scaled((Point){means[0] - means[1], 2 * means[2]}, 1 / energy);
        }
    }
}

// Frees the cells of a row whose 3×3 neighbours agree in direction. The plane is mirrored at its edges.
static void mark_coherent(Scratch scratch, const Cells *cells, int row) {
    int columns = cells->columns, above = row > 1 ? row - 1 : min(2, cells->rows),
        below = row < cells->rows ? row + 1 : above;
    const Point *upper = cells->directions + above * cells->stride, *own = cells->directions + row * cells->stride;
    const Point *under = cells->directions + below * cells->stride;
    Point *restrict sums = TAKE(&scratch, Point, cells->stride);
    for (int x = 1; x <= columns; x++) sums[x] = plus(plus(upper[x], under[x]), own[x]);
    sums[0] = sums[min(2, columns)];
    sums[columns + 1] = sums[columns - 1];
    uint8_t *restrict is_free = cells->is_free + row * cells->stride;
    for (int x = 1; x <= columns; x++) {
        Point sum = plus(plus(sums[x - 1], sums[x + 1]), sums[x]);
        is_free[x] = sum.x * sum.x + sum.y * sum.y > 81 * LEAST_COHERENCE * LEAST_COHERENCE;
    }
}

// A flood fill. It takes the free cells that are joined to `seed`, and returns how many there are.
static int take_patch(const Cells *cells, int seed, int32_t *patch) {
    int count = 1, stride = cells->stride, steps[] = {-1, 1, -stride, stride};
    uint8_t *restrict is_free = cells->is_free;
    patch[0] = seed;
    is_free[seed] = 0;
    for (int i = 0; i < count; i++) {
        for (int k = 0, cell = patch[i]; k < COUNT(steps); k++) {
            patch[count] = cell + steps[k];
            count += is_free[cell + steps[k]];
            is_free[cell + steps[k]] = 0;
        }
    }
    return count;
}

// The least and the most of a weighted sum of their coordinates.
static Point extent(const Point *points, int count, float x, float y) {
    Point ends = {1e30f, -1e30f};
    for (int i = 0; i < count; i++) {
        float value = x * points[i].x + y * points[i].y;
        ends = (Point){min(ends.x, value), max(ends.y, value)};
    }
    return ends;
}

// The parallelogram round a patch, sheared by least squares, if its length could be a barcode's.
static bool enclose(Scratch scratch, const Cells *cells, const int32_t *patch, int count, CqcBarRegion *region) {
    Point *places = TAKE(&scratch, Point, count), direction = {0}, middle = {0};
    for (int i = 0; i < count; i++) {
        int row = patch[i] / cells->stride, column = patch[i] % cells->stride;
        places[i] = (Point){(float)column, (float)row};
        middle = plus(middle, minus(places[i], places[0]));
        direction = plus(direction, cells->directions[patch[i]]);
    }
    middle = plus(places[0], scaled(middle, 1 / (float)count));
    Point normal = half_angle(direction), bar = {-normal.y, normal.x};
    float spread = 0, lean = 0;
    for (int i = 0; i < count; i++) {
        places[i] = times(minus(places[i], middle), conjugate(normal));
        spread += places[i].x * places[i].x;
        lean += places[i].x * places[i].y;
    }
    Point across = extent(places, count, 1, 0);
    float length = across.y - across.x + 1;
    if (!(length >= SHORTEST && length <= LONGEST)) return false;
    // Seen obliquely, the line through the bars' middles is not square to them.
    float shear = clamp(lean / spread, -MOST_SHEAR, MOST_SHEAR);
    Point along = extent(places, count, -shear, 1), axis = plus(normal, scaled(bar, shear));
    Point centre = plus(middle, plus(scaled(axis, (across.x + across.y) / 2), scaled(bar, (along.x + along.y) / 2)));
    float height = along.y - along.x + 1;
    *region = (CqcBarRegion){scaled(minus(centre, (Point){0.5f, 0.5f}), CELL), scaled(axis, length * CELL),
                             scaled(bar, height * CELL), (float)count};
    return height <= 2 * LONGEST;
}

size_t cqc_bar_regions_size(int32_t width, int32_t height) {
    if (min(width, height) < CELL || max(width, height) > CQC_MAX_IMAGE_SIDE) return 0;
    int64_t bytes =
        (int64_t)(width / CELL + 2) * (height / CELL + 2) * (int64_t)(2 * sizeof(Point) + sizeof(int32_t) + 1) +
        8 * SCRATCH_GAP;
    return bytes <= INT32_MAX ? (size_t)bytes : 0;
}

int32_t cqc_bar_regions(void *memory, const uint8_t *plane, int32_t width, int32_t height, CqcBarRegion *regions,
                        int32_t most) {
    if (!cqc_bar_regions_size(width, height)) return 0;
    SCRATCH_IN(memory, end_of(memory, cqc_bar_regions_size(width, height)), CQC_OUT_OF_MEMORY);
    int stride = width / CELL + 2, size = stride * (height / CELL + 2), found = 0;
    Cells cells = {width / CELL, height / CELL, stride, TAKE(&scratch, Point, size), NULL};
    cells.is_free = TAKE(&scratch, uint8_t, size);
    CLEAR(cells.is_free, size);
    int32_t *patch = TAKE(&scratch, int32_t, size);
    for (int row = 1; row <= cells.rows; row++) measure_row(plane, width, row - 1, cells.directions + row * stride + 1);
    for (int row = 1; row <= cells.rows; row++) mark_coherent(scratch, &cells, row);
    for (int seed = 0; seed < size && found < most; seed++) {
        int count = cells.is_free[seed] ? take_patch(&cells, seed, patch) : 0;
        if (count >= FEWEST_CELLS) found += enclose(scratch, &cells, patch, count, &regions[found]);
    }
    ASAN_UNPOISON_MEMORY_REGION(memory, cqc_bar_regions_size(width, height));
    return found;
}

// ---- The probe. Bars have slopes all along a line, and the same ones on a line further down. "Cover" measures that:
// the mean of the slope that two lines share, over the root mean square of their slopes.

enum {
    SAMPLES = 240,
    LINES = 7,
    WINDOW = 96,       // Samples that must be covered: the least of a region that a barcode fills.
    FEWEST_EDGES = 14, // On a line. Fewer: frames and folds pass; more: the heaviest readable blur fails.
    FEWEST_LINES = 2,  // That are barred. One is often chance; three loses bars that fill little of a region.
};
// Region lengths down to where sharp and blurred edges must recur. Less: print does; more: fanned bars don't.
static const float SHARP_GAP = 0.012f, BLURRED_GAP = 0.045f;
// Of the mean squared slope. Lower: noise makes edges; higher: thin bars make none.
static const float WEAKEST_EDGE = 0.25f;
// A sine wave has 0.9, and most barcodes over 0.75. Lower: texture passes; higher: noisy or fanned bars fail.
static const float SHARP_COVER = 0.66f, BLURRED_COVER = 0.7f;
// Grey levels a sample, added to the slopes. Less: paper's grain passes; more: faded bars fail.
static const float NOISE = 0.5f;

// Along a line of a region, `gap` pixels further down the bars, and blurred by a sample.
static void slopes_on(const Plane *plane, const CqcBarRegion *region, int line, float gap, float slopes[SAMPLES]) {
    static const float KERNEL[] = {0.1570f, 0.1880f, 0.0496f, 0.0044f};
    enum { REACH = COUNT(KERNEL) };
    Point middle = plus(region->centre, plus(scaled(region->along, ((float)line + 0.5f) / LINES - 0.5f),
                                             scaled(unit(region->along), gap)));
    CqcBasis basis = {.centre = middle, .right = scaled(region->across, 1.0f / SAMPLES)};
    float padded[SAMPLES + 2 * REACH] = {0}, *levels = padded + REACH;
    cqc_bar_lines(plane->pixels, plane->width, plane->height, &basis, SAMPLES, 1, 1, levels);
    for (int k = 0; k < REACH; k++) padded[k] = levels[0], levels[SAMPLES + k] = levels[SAMPLES - 1];
    for (int i = 0; i < SAMPLES; i++) {
        slopes[i] = 0;
        for (int k = 0; k < REACH; k++) slopes[i] += KERNEL[k] * (levels[i + 1 + k] - levels[i - k]);
    }
}

static int shared_edges(const float *upper, const float *under) {
    Lanes sum = {0};
    for (int i = 0; i < SAMPLES; i += LANES) sum += abs(AT(upper, i) * AT(under, i));
    float weakest = WEAKEST_EDGE * sum_of(sum) / SAMPLES;
    int count = 0, last = 0;
    for (int i = 0; i < SAMPLES; i++) {
        int sign = (upper[i] * under[i] > weakest) * (upper[i] > 0 ? 1 : -1);
        count += sign && sign != last;
        last = sign ? sign : last;
    }
    return count;
}

// Whether the cover exceeds `least` in any window along the lines, which are mirrored at their ends.
static bool is_covered(const float *upper, const float *under, float least) {
    Point sums[SAMPLES + WINDOW + 1] = {0};
    for (int i = 0; i < SAMPLES + WINDOW; i++) {
        int at = min(max(i - WINDOW / 2, WINDOW / 2 - i), 2 * (SAMPLES - 2) + WINDOW / 2 - i);
        float shared = upper[at] * under[at],
              energy = (upper[at] * upper[at] + under[at] * under[at]) / 2 + NOISE * NOISE;
        sums[i + 1] = plus(sums[i], (Point){__builtin_copysignf(sqrt(abs(shared)), shared), energy});
        Point window = minus(sums[i + 1], sums[max(i + 1 - WINDOW, 0)]);
        if (i + 1 >= WINDOW && window.x > least * sqrt(WINDOW * window.y)) return true;
    }
    return false;
}

int32_t cqc_bar_probe(const uint8_t *pixels, int32_t width, int32_t height, const CqcBarRegion *region, float least_gap,
                      int32_t sharp_edges) {
    Plane plane = {.pixels = (uint8_t *)pixels, .width = width, .height = height};
    float upper[LINES][SAMPLES], under[LINES][SAMPLES], length = length_of(region->across);
    int edges[LINES], most = 0, barred = 0;
    for (int line = 0; line < LINES; line++) {
        slopes_on(&plane, region, line, 0, upper[line]);
        slopes_on(&plane, region, line, max(SHARP_GAP * length, least_gap), under[line]);
        edges[line] = shared_edges(upper[line], under[line]);
        most = max(most, edges[line]);
    }
    for (int line = 0; line < LINES; line++) {
        if (edges[line] < FEWEST_EDGES) continue;
        if (most < sharp_edges) slopes_on(&plane, region, line, BLURRED_GAP * length, under[line]);
        barred += is_covered(upper[line], under[line], most < sharp_edges ? BLURRED_COVER : SHARP_COVER);
    }
    return barred >= FEWEST_LINES ? most : 0;
}
