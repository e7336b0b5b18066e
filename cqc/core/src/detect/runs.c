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

// The sums over squares of cells that reach this far, along one row.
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

// A known symbol is full of what a search takes time over.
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

Thresholded thresholded(Scratch *scratch, const Plane *plane, int cell_shift, const CqcOutline *known,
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

// Of six edges, in eighths of a module. A dark run and a light one together keep their length however far ink
// or light spreads.
INLINE int eighths_of(const int *edges) { return edges[4] - edges[1] + edges[3] - edges[2]; }

// Without branches, so that a whole row of runs is tested in vectors.
INLINE bool fits_ratio(const int *edges) {
    int gap = edges[2] - edges[1], core = edges[3] - edges[2], second_gap = edges[4] - edges[3];
    int eighths = eighths_of(edges), slack = 3 * eighths + 20; // In fortieths: 0.6 modules and half a pixel.
    // One outer run may be any length: without a quiet zone it merges with what lies beyond.
    int side = 40 * min(edges[2] - edges[0], edges[5] - edges[3]) - 10 * eighths, lean = 40 * (gap - second_gap);
    int core_room = min(80 * core - 21 * eighths, 37 * eighths - 80 * core); // From 2.1 to 3.7 modules.
    return min(slack - max(abs(lean), abs(side)), min(core_room, eighths - 8)) >= 0;
}

// The five runs about a pixel, down its column or along its row. None may be longer than `longest`.
INLINE bool measure(const Thresholded *image, int x, int y, bool down, int longest, float *centre, float *module) {
    int edges[6], start = down ? y : x, length = down ? image->plane->height : image->plane->width;
    bool core = is_light(image, x, y);
    for (int way = -1; way <= 1; way += 2) {
        int at = start;
        for (int run = 0; run < 3; run++) {
            int from = at, end = way < 0 ? max(at - longest, -1) : min(at + longest, length);
            while (at != end && is_light(image, down ? x : at, down ? at : y) == (core ^ (run == 1))) at += way;
            if (at == from || (run < 2 && at == end)) return false;
            edges[way < 0 ? 2 - run : 3 + run] = at + (way < 0);
        }
    }
    if (!fits_ratio(edges)) return false;
    *centre = (float)(edges[1] + edges[2] + edges[3] + edges[4]) / 4;
    *module = (float)eighths_of(edges) / 8;
    return true;
}

static bool crosses(const Thresholded *image, Hit hit, int y, Crossing *crossing) {
    enum { MOST_ASPECT = 4 };
    int x = (int)hit.x, longest = (int)(3 * MOST_ASPECT * hit.module);
    *crossing = (Crossing){{hit.x, 0}, hit.module, 0, 0, is_light(image, x, y)};
    if (!measure(image, x, y, true, longest, &crossing->centre.y, &crossing->module_height)) return false;
    if (hit.module > MOST_ASPECT * crossing->module_height) return false;
    // The first row to fit only grazes a turned pattern.
    measure(image, x, (int)crossing->centre.y, false, longest, &crossing->centre.x, &crossing->module_width);
    crossing->threshold = (float)threshold_at(image, (int)crossing->centre.x, (int)crossing->centre.y);
    return true;
}

// Where each run starts, and the row's end. Returns their number. A stretch in which nothing is `depth` below
// its threshold is all light, since noise has more runs than anything else.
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
            // The product sums a word's eight bytes in its highest.
            for (int i = 0; i < 4; i++) light |= (flags[i] * 0x0101010101010101 >> 56) << (32 * half + 8 * i);
        }
        uint64_t changes = light ^ (light << 1 | last);
        last = light >> 63;
        if (width - x < 64) changes &= (1ULL << (width - x)) - 1;
        // Eight at a time, and often too many, since a mispredicted branch costs more.
        int *next = edges + count;
        count += __builtin_popcountll(changes);
        for (; changes; next += 8) {
            for (int i = 0; i < 8; i++, changes &= changes - 1) next[i] = x + __builtin_ctzll(changes | 1ULL << 63);
        }
    }
    edges[count] = width;
    return count + 1;
}

static int hits_of(const uint8_t *row, int contrast, const int *restrict edges, int edge_count, uint8_t *restrict fits,
                   Hit *hits) {
    int starts = max(edge_count - 5, 0), count = 0;
    for (int i = 0; i < starts; i++) fits[i] = fits_ratio(edges + i);
    CLEAR(fits + starts, 8);
    for (int first = 0; first < starts; first += 8) {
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
            // About three rows a module cross a real core, so a single one is chance unless there is no room for two.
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
