// The first, cheap test for finder patterns: runs of dark and light pixels in the ratio 1:1:3:1:1, along a row and
// then down a column (ISO/IEC 18004:2015, 6.3.3).
#include "detect/runs.h"

enum {
    WINDOW_REACH = 3, // Cells each way over which the threshold is the mean.
    BIAS = 3, // Grey levels below the mean at which dark begins. Less speckles blank paper; more loses faint codes.
    NEVER_DARK = 0,
};

typedef uint8_t Bytes __attribute__((vector_size(32), aligned(1), may_alias));
typedef uint64_t Words __attribute__((vector_size(32)));

// Five runs that fit the ratio, along one row.
typedef struct {
    float x, module;
    bool is_taken; // Whether this pattern has already given a crossing, in a row above.
} Hit;

// A box filter for row `y`: the sum of the cells within `reach` of each one.
INLINE void window_sums(const Plane *cells, int y, int reach, uint16_t *restrict columns, uint16_t *restrict sums) {
    int width = cells->width;
    CLEAR(columns, width + 2 * reach);
    for (int i = -reach; i <= reach; i++) {
        const uint8_t *restrict row = cells->pixels + (size_t)max(min(y + i, cells->height - 1), 0) * (size_t)width;
        for (int x = 0; x < width; x++) columns[x + reach] += row[x];
    }
    for (int i = 0; i < reach; i++) {
        columns[i] = columns[reach];
        columns[width + reach + i] = columns[width + reach - 1];
    }
    for (int x = 0; x < width; x++) {
        sums[x] = 0;
        for (int i = 0; i <= 2 * reach; i++) sums[x] += columns[x + i];
    }
}

// The middle 3×3 cells count for about half. Else bright paper around a small pattern would put the threshold
// above its light ring, which blur has dimmed.
static Plane local_means(const Plane *cells, Scratch *scratch) {
    enum { WINDOW = 2 * WINDOW_REACH + 1, MIDDLE_WEIGHT = 5, WEIGHT = WINDOW * WINDOW + 9 * MIDDLE_WEIGHT };
    int width = cells->width;
    Plane means = new_plane(scratch, width, cells->height, cells->origin, cells->step);
    uint16_t *columns = TAKE(scratch, uint16_t, width + WINDOW);
    uint16_t *restrict whole = TAKE(scratch, uint16_t, width), *restrict middle = TAKE(scratch, uint16_t, width);
    for (int y = 0; y < cells->height; y++) {
        window_sums(cells, y, WINDOW_REACH, columns, whole);
        window_sums(cells, y, 1, columns, middle);
        uint8_t *restrict target = means.pixels + (size_t)y * (size_t)width;
        for (int x = 0; x < width; x++) {
            uint16_t mean = (uint16_t)(whole[x] + MIDDLE_WEIGHT * middle[x] + WEIGHT / 2) / WEIGHT;
            target[x] = (uint8_t)(mean >= BIAS ? mean - BIAS + 1 : 1);
        }
    }
    return means;
}

// Makes all inside an outline light, since a symbol's data is full of runs that would have to be tested.
static void blank(const Plane *cells, const CqcOutline *outline) {
    Point corners[4];
    float top = (float)cells->height, bottom = 0;
    for (int i = 0; i < 4; i++) {
        corners[i] = scaled(minus(outline->corners[i], cells->origin), 1 / cells->step);
        top = min(corners[i].y, top);
        bottom = max(corners[i].y, bottom);
    }
    for (int y = index_within(top, 0, cells->height); y < index_within(bottom + 1, 0, cells->height); y++) {
        float left = (float)cells->width, right = 0, middle = (float)y + 0.5f;
        for (int i = 0; i < 4; i++) {
            Point from = corners[i], to = corners[(i + 1) % 4];
            if ((from.y < middle) == (to.y < middle)) continue;
            float x = from.x + (to.x - from.x) * (middle - from.y) / (to.y - from.y);
            left = min(x, left);
            right = max(x, right);
        }
        int first = index_within(left + 1, 0, cells->width), end = index_within(right, 0, cells->width);
        if (end > first)
            __builtin_memset(cells->pixels + (size_t)y * (size_t)cells->width + first, NEVER_DARK,
                             (size_t)(end - first));
    }
}

Thresholded threshold_plane(Scratch *scratch, const Plane *plane, int cell_shift, const CqcOutline *known,
                            int known_count) {
    Thresholded result = {plane, *plane, 0};
    for (; result.shift < cell_shift && min(result.cells.width, result.cells.height) > 1; result.shift++) {
        result.cells = halve_plane(scratch, &result.cells);
    }
    result.cells = local_means(&result.cells, scratch);
    for (int i = 0; i < known_count; i++) blank(&result.cells, &known[i]);
    return result;
}

INLINE int threshold_at(const Thresholded *image, int x, int y) {
    int row = min(y >> image->shift, image->cells.height - 1), column = min(x >> image->shift, image->cells.width - 1);
    return image->cells.pixels[(size_t)row * (size_t)image->cells.width + (size_t)column];
}

INLINE bool is_light(const Thresholded *image, int x, int y) {
    return image->plane->pixels[(size_t)y * (size_t)image->plane->width + (size_t)x] >= threshold_at(image, x, y);
}

// The size of a module in eighths of a pixel, from the six edges of five runs. It adds each gap to the core, since a
// dark run and a light one together keep their length however far ink or light spreads.
INLINE int eighths_of(const int *edges) { return edges[4] - edges[1] + edges[3] - edges[2]; }

// In integers and without branches, so that a whole row of runs is tested in vectors. Each margin is negative if its
// test fails.
INLINE bool fits_ratio(const int *edges) {
    int gap = edges[2] - edges[1], core = edges[3] - edges[2], second_gap = edges[4] - edges[3];
    int module = 5 * eighths_of(edges); // Like the errors below, in fortieths of a pixel.
    // A ring and its gap span two modules. The longer side is ignored: with no quiet zone it merges with what is
    // beyond.
    int side_error = 40 * min(edges[2] - edges[0], edges[5] - edges[3]) - 2 * module;
    int gap_error = 40 * (gap - second_gap), tolerance = 3 * eighths_of(edges) + 20; // 0.6 modules and half a pixel.
    int error_margin = tolerance - max(abs(gap_error), abs(side_error));
    int core_margin = min(400 * core - 21 * module, 37 * module - 400 * core); // From 2.1 to 3.7 modules.
    int size_margin = module - 40;                                             // At least a pixel.
    return min(error_margin, min(core_margin, size_margin)) >= 0;
}

// Whether the five runs around a pixel fit the ratio, down its column or along its row. If so, it writes their centre
// and the size of a module. No run is followed for more than `longest` pixels.
INLINE bool measure(const Thresholded *image, int x, int y, bool down, int longest, float *centre, float *module) {
    int edges[6], start = down ? y : x, length = down ? image->plane->height : image->plane->width;
    bool core = is_light(image, x, y);
    for (int way = -1; way <= 1; way += 2) {
        int at = start;
        for (int run = 0; run < 3; run++) {
            int from = at, end = way < 0 ? max(at - longest, -1) : min(at + longest, length);
            bool shade = run == 1 ? !core : core; // Outward: the core, the gap and the ring.
            while (at != end && is_light(image, down ? x : at, down ? at : y) == shade) at += way;
            if (at == from || (run < 2 && at == end)) return false;
            edges[way < 0 ? 2 - run : 3 + run] = at + (way < 0);
        }
    }
    if (!fits_ratio(edges)) return false;
    *centre = (float)(edges[1] + edges[2] + edges[3] + edges[4]) / 4;
    *module = (float)eighths_of(edges) / 8;
    return true;
}

// Whether the column through a row's hit fits the ratio too.
static bool crosses(const Thresholded *image, Hit hit, int y, Crossing *crossing) {
    enum { MOST_ASPECT = 4 };
    int x = (int)hit.x, longest = (int)(3 * MOST_ASPECT * hit.module);
    *crossing = (Crossing){{hit.x, 0}, hit.module, 0, 0, is_light(image, x, y)};
    if (!measure(image, x, y, true, longest, &crossing->centre.y, &crossing->module_height)) return false;
    if (hit.module > MOST_ASPECT * crossing->module_height) return false;
    // The row of the hit may only graze a turned pattern, so the row through the centre is measured too.
    measure(image, x, (int)crossing->centre.y, false, longest, &crossing->centre.x, &crossing->module_width);
    crossing->threshold = (float)threshold_at(image, (int)crossing->centre.x, (int)crossing->centre.y);
    return true;
}

// Writes where each run of a row starts, and the row's end, and returns their number. It takes 64 pixels at a time, as
// bits. Where none of 32 lies `depth` below its threshold, all count as light: noise would make countless runs.
static int edges_of(const uint8_t *row, const uint8_t *thresholds, int width, uint8_t depth, int *edges) {
    int count = 1;
    uint64_t last = row[0] >= thresholds[0];
    edges[0] = 0;
    for (int x = 0; x < width; x += 64) {
        uint64_t light = 0;
        for (int half = 0; half < 2; half++) {
            Bytes levels = *(const Bytes *)(row + x + 32 * half), limits = *(const Bytes *)(thresholds + x + 32 * half);
            Words is_deep = (Words)((levels < limits) & (limits - levels > depth));
            if (!(is_deep[0] | is_deep[1] | is_deep[2] | is_deep[3])) {
                light |= 0xFFFFFFFFULL << 32 * half;
                continue;
            }
            Words flags = (Words)(levels >= limits) & 0x8040201008040201;
            // Each byte holds a different bit, and multiplying adds all eight into the highest byte.
            for (int i = 0; i < 4; i++) light |= (flags[i] * 0x0101010101010101 >> 56) << (32 * half + 8 * i);
        }
        uint64_t changes = light ^ (light << 1 | last);
        last = light >> 63;
        if (width - x < 64) changes &= (1ULL << (width - x)) - 1;
        // It writes eight edges at a time. The surplus is overwritten later, and costs less than a branch for each.
        int *next = edges + count;
        count += __builtin_popcountll(changes);
        for (; changes; next += 8) {
            for (int i = 0; i < 8; i++, changes &= changes - 1) next[i] = x + __builtin_ctzll(changes | 1ULL << 63);
        }
    }
    edges[count] = width;
    return count + 1;
}

// Writes each five runs that fit the ratio and have the contrast, and returns their number. `fits` is working memory.
static int hits_of(const uint8_t *row, int contrast, const int *restrict edges, int edge_count, uint8_t *restrict fits,
                   Hit *hits) {
    int starts = max(edge_count - 5, 0), count = 0;
    for (int i = 0; i < starts; i++) fits[i] = fits_ratio(edges + i);
    CLEAR(fits + starts, 8);
    for (int first = 0; first < starts; first += 8) {
        // Few fit, so eight flags are skipped at once.
        uint64_t eight;
        __builtin_memcpy(&eight, fits + first, sizeof eight);
        for (; eight; eight &= eight - 1) {
            const int *at = edges + first + __builtin_ctzll(eight) / 8;
            int step = row[(at[1] + at[2]) / 2] + row[(at[3] + at[4]) / 2] - 2 * row[(at[2] + at[3]) / 2];
            hits[count] = (Hit){(float)(at[1] + at[2] + at[3] + at[4]) / 4, (float)eighths_of(at) / 8, false};
            count += abs(step) >= 2 * contrast;
        }
    }
    return count;
}

// The threshold of each pixel of a row. The last cell's is repeated for the pixels beyond it.
static void spread_thresholds(const Thresholded *image, int y, uint8_t *restrict thresholds) {
    int shift = image->shift, width = image->cells.width;
    const uint8_t *restrict cells =
        image->cells.pixels + (size_t)min(y >> shift, image->cells.height - 1) * (size_t)width;
    for (int x = 0; x <= width; x++) {
        uint64_t eight = (uint64_t)cells[x - (x == width)] * 0x0101010101010101;
        __builtin_memcpy(thresholds + (x << shift), &eight, sizeof eight);
    }
}

int find_crossings(const Thresholded *image, int row_step, int contrast, Crossing *crossings, int most,
                   Scratch scratch) {
    const Plane *plane = image->plane;
    int width = plane->width, count = 0, above_count = 0;
    uint8_t *thresholds = TAKE(&scratch, uint8_t, width + PLANE_SLACK), *fits = TAKE(&scratch, uint8_t, width + 8);
    int *edges = TAKE(&scratch, int, width + 16);
    Hit *hits = TAKE(&scratch, Hit, width / 2 + 1), *above = TAKE(&scratch, Hit, width / 2 + 1);
    CLEAR(thresholds, width + PLANE_SLACK);
    for (int y = 0; y < plane->height; y += row_step) {
        if (y % (1 << image->shift) == 0) spread_thresholds(image, y, thresholds);
        const uint8_t *row = plane->pixels + (size_t)y * (size_t)width;
        int edge_count = edges_of(row, thresholds, width, (uint8_t)(contrast / 3), edges);
        int hit_count = hits_of(row, contrast, edges, edge_count, fits, hits);
        for (int i = 0, k = 0; i < hit_count && count < most; i++) {
            Hit *hit = &hits[i];
            float reach = hit->module + (float)row_step / 2;
            while (k < above_count && above[k].x < hit->x - reach) k++;
            bool continues = k < above_count && above[k].x <= hit->x + reach;
            // Several rows cross a real core, so a hit with none above it is skipped, unless the core is too small.
            if (!continues && 3 * hit->module >= 2 * (float)row_step) continue;
            hit->is_taken = continues && above[k].is_taken;
            if (!hit->is_taken) count += hit->is_taken = crosses(image, *hit, y, &crossings[count]);
        }
        Hit *spare = above;
        above = hits;
        hits = spare;
        above_count = hit_count;
    }
    return count;
}
