// The cheap first stage of reading a shape code: outlines that might be one, in a reduced image. Where glyphs are a
// few pixels wide they run together into a thin convex band, whatever their colours.
#include "base/planes.h"

enum {
    REACH = 2,            // Marks narrower than twice this and a pixel make a band.
    LEAST_CONTRAST = 10,  // Grey levels. Lower: noise makes marks; higher: faded glyphs make none.
    FEWEST_RUN_ENDS = 24, // On an outline: two for each row that it crosses.
    // Pixels round it, for 48 to 252 glyphs. Wider: more false rings; narrower: codes are lost.
    SHORTEST = 100,
    LONGEST = 3000,
    PROBES = 48,
};
// 4π area / perimeter². Lower: slivers pass; higher: a tilted triangle fails.
static const float LEAST_ROUNDNESS = 0.45f;
// Contrast along over across; codes have over 0.65. Lower lets plain outlines through.
static const float LEAST_BEADING = 0.5f;

// ---- Marks.

enum { CLEAR_GROUND, FOLLOWED, MARK }; // A mark is FOLLOWED once an outline has passed its left side.

enum { BLOCK = 16 };
typedef uint8_t Block __attribute__((vector_size(BLOCK), aligned(1), may_alias));

INLINE Block extremes(Block block, const uint8_t *others, bool is_most) {
    for (int i = 0; i < BLOCK; i++) block[i] = (block[i] > others[i]) == is_most ? block[i] : others[i];
    return block;
}

// Dilates or erodes: the most or the least of the square round each pixel. `row` has `reach` spare bytes at both ends.
INLINE void spread(const uint8_t *restrict source, int width, int height, int reach, bool is_most,
                   uint8_t *restrict row, uint8_t *restrict target) {
    for (int y = 0; y < height; y++, target += width) {
        const uint8_t *rows[4 * REACH + 1];
        for (int k = 0; k <= 2 * reach; k++) rows[k] = source + max(min(y + k - reach, height - 1), 0) * width;
        // The last block of a row overlaps the one before it.
        for (int x = 0; x < width; x += BLOCK) {
            int at = min(x, width - BLOCK);
            Block block = *(const Block *)(rows[0] + at);
            for (int k = 1; k <= 2 * reach; k++) block = extremes(block, rows[k] + at, is_most);
            *(Block *)(row + at) = block;
        }
        for (int k = 1; k <= reach; k++) row[-k] = row[0], row[width - 1 + k] = row[width - 1];
        for (int x = 0; x < width; x += BLOCK) {
            int at = min(x, width - BLOCK);
            Block block = *(const Block *)(row + at - reach);
            for (int k = 1 - reach; k <= reach; k++) block = extremes(block, row + at + k, is_most);
            *(Block *)(target + at) = block;
        }
    }
}

// A mask of small marks, dark or light, dilated so that neighbours join, inside a clear border. The morphological
// closing less the opening shows such marks, but not the edge of a shadow.
static Plane marks_of(Scratch *scratch, const uint8_t *grey, int width, int height) {
    int size = width * height;
    Plane mask = new_plane(scratch, width + 2, height + 2, (Point){0}, 1);
    uint8_t *marks = TAKE(scratch, uint8_t, size), *spare = TAKE(scratch, uint8_t, size), *other = mask.pixels;
    uint8_t *row = TAKE(scratch, uint8_t, width + 4 * REACH) + 2 * REACH;
    spread(grey, width, height, REACH, true, row, spare);
    spread(spare, width, height, REACH, false, row, marks);
    spread(grey, width, height, REACH, false, row, spare);
    spread(spare, width, height, REACH, true, row, other);
    for (int i = 0; i < size; i++) marks[i] -= other[i];
    spread(marks, width, height, 2 * REACH, true, row, other);
    // Beside a strong mark, one must have 15% of its contrast more.
    for (int i = 0; i < size; i++)
        marks[i] = marks[i] > (uint8_t)(LEAST_CONTRAST + ((uint16_t)(77 * other[i] + 256) >> 9)) ? MARK : CLEAR_GROUND;
    spread(marks, width, height, 1, true, row, spare);
    CLEAR(mask.pixels, mask.width * mask.height);
    for (int y = 0; y < height; y++) COPY(mask.pixels + (y + 1) * mask.width + 1, spare + y * width, width);
    return mask;
}

// ---- Outlines.

// Its first and last mark in each row of the mask, from `top` to `bottom`.
typedef struct {
    int32_t *lefts, *rights;
    int top, bottom, run_ends;
    float area; // Negative round a hole.
} Outline;

// The first mark from an index on whose left side is on an outline that has not been followed, or 0.
static int next_start(const Plane *mask, int at) {
    for (; at < mask->width * mask->height; at += sizeof(uint64_t)) {
        uint64_t own, before;
        __builtin_memcpy(&own, mask->pixels + at, sizeof own);
        __builtin_memcpy(&before, mask->pixels + at - 1, sizeof before);
        uint64_t starts = own & ~(before | before << 1) & MARK * 0x0101010101010101u;
        if (starts) return at + __builtin_ctzll(starts) / 8;
    }
    return 0;
}

// Contour following. It walks between the pixels with the marks on its right, from the left side of (x, y) until it is
// back there.
static void follow(const Plane *mask, int first_x, int first_y, Outline *outline) {
    uint8_t *pixels = mask->pixels;
    int x = first_x, y = first_y, dx = 0, dy = -1, last_x = x, last_y = y, stride = mask->width, top = y + 1,
        bottom = y, run_ends = 0;
    int64_t doubled_area = 0;
    do {
        if (dy) {
            if (dy < 0) pixels[y * stride + x] = FOLLOWED;
            bool is_new = y < top || y > bottom;
            outline->lefts[y] = is_new ? x : min(outline->lefts[y], x);
            outline->rights[y] = is_new ? x : max(outline->rights[y], x);
            doubled_area += (int64_t)last_x * y - (int64_t)x * last_y;
            top = min(top, y), bottom = max(bottom, y), last_x = x, last_y = y, run_ends++;
        }
        const uint8_t *ahead = pixels + (y + dy) * stride + x + dx;
        int goes_left = ahead[dy - dx * stride] != CLEAR_GROUND, goes_on = goes_left | (*ahead != CLEAR_GROUND);
        int turn = 1 - goes_on - goes_left, old_dx = dx;
        x += goes_on * dx + goes_left * dy, y += goes_on * dy - goes_left * dx;
        dx = turn ? -turn * dy : dx, dy = turn ? turn * old_dx : dy;
    } while (x != first_x || y != first_y || dy >= 0);
    doubled_area += (int64_t)last_x * y - (int64_t)x * last_y;
    *outline = (Outline){outline->lefts, outline->rights, top, bottom, run_ends, (float)doubled_area / 2};
}

// A monotone chain, clockwise, in the plane's whole pixels. Returns the number of corners; `hull` has room for two a
// row.
static int convex_hull(const Outline *outline, Point *hull) {
    int count = 0, rows = outline->bottom - outline->top + 1;
    for (int i = 0, fixed = 0; i < 2 * rows; i++) {
        int y = i < rows ? outline->top + i : outline->bottom + rows - i;
        Point point = {(float)((i < rows ? outline->rights : outline->lefts)[y] - 1), (float)(y - 1)};
        if (i == rows) fixed = count;
        while (count > fixed + 1 && cross(minus(hull[count - 1], hull[count - 2]), minus(point, hull[count - 1])) <= 0)
            count--;
        hull[count++] = point;
    }
    return count;
}

static float perimeter_of(const Point *hull, int count) {
    float perimeter = 0;
    for (int i = 0; i < count; i++) perimeter += length_of(minus(hull[(i + 1) % count], hull[i]));
    return perimeter;
}

// Evenly round a hull. Each probe's `right` is a pixel along the hull, and its `down` a pixel inward.
static void place_probes(const Point *hull, int count, CqcBasis probes[PROBES]) {
    float spacing = perimeter_of(hull, count) / PROBES, walked = 0;
    for (int i = 0, corner = 0; i < PROBES; i++, walked += spacing) {
        Point side;
        while (length_of(side = minus(hull[(corner + 1) % count], hull[corner])) < walked && corner + 1 < count)
            walked -= length_of(side), corner++;
        probes[i].centre = plus(hull[corner], scaled(unit(side), walked));
    }
    for (int i = 0; i < PROBES; i++) {
        probes[i].right = unit(minus(probes[(i + 1) % PROBES].centre, probes[(i + PROBES - 1) % PROBES].centre));
        probes[i].down = times(probes[i].right, (Point){0, 1});
    }
}

static bool is_marked(const Plane *mask, Point point) {
    return mask->pixels[index_within(point.y + 1.5f, 1, mask->height - 2) * mask->width +
                        index_within(point.x + 1.5f, 1, mask->width - 2)];
}

// Whether it is a round hull that marks follow for the most part, with clear ground behind them.
static bool is_ring(const Plane *mask, const Outline *outline, const Point *hull, int count) {
    float perimeter = perimeter_of(hull, count), area = 0;
    for (int i = 2; i < count; i++) area += cross(minus(hull[i - 1], hull[0]), minus(hull[i], hull[0])) / 2;
    bool is_round = 4 * 3.14159265f * area >= LEAST_ROUNDNESS * perimeter * perimeter;
    if (perimeter < SHORTEST || perimeter > LONGEST || !is_round) return false;
    // A whole band's outline fills its hull. That of a band which a lost glyph has broken encloses little.
    float filled = outline->area / area, inward = filled > 0 ? 1 : -1;
    bool is_vouched = abs(filled) > 0.85f, is_broken = filled > 0 && filled < 0.5f;
    if (!is_vouched && !is_broken) return false;
    CqcBasis probes[PROBES];
    place_probes(hull, count, probes);
    int on = 0, behind = 0;
    for (const CqcBasis *probe = probes; probe < probes + PROBES; probe++) {
        on += is_marked(mask, from_basis(probe, 0, 2.5f * inward));
        behind +=
            is_marked(mask, from_basis(probe, 0, 7 * inward)) && is_marked(mask, from_basis(probe, 0, 10 * inward));
    }
    return 4 * on >= 3 * PROBES && 2 * behind <= PROBES;
}

size_t cqc_rings_size(int32_t width, int32_t height) {
    if (min(width, height) < BLOCK || max(width, height) > CQC_MAX_IMAGE_SIDE) return 0;
    int64_t bytes = (int64_t)(height + 3) * (3 * (width + 2) + 2 * (int64_t)(sizeof(int32_t) + sizeof(Point))) +
                    8 * (PLANE_SLACK + 2 * SCRATCH_GAP);
    return bytes <= INT32_MAX ? (size_t)bytes : 0;
}

int32_t cqc_rings(void *memory, const uint8_t *plane, int32_t width, int32_t height, CqcPoint *corners, int32_t *ends,
                  int32_t most) {
    if (!cqc_rings_size(width, height)) return 0;
    SCRATCH_IN(memory, end_of(memory, cqc_rings_size(width, height)), CQC_OUT_OF_MEMORY);
    Plane mask = marks_of(&scratch, plane, width, height);
    Outline outline = {.lefts = TAKE(&scratch, int32_t, mask.height)};
    outline.rights = TAKE(&scratch, int32_t, mask.height);
    Point *hull = TAKE(&scratch, Point, 2 * height);
    int found = 0, written = 0;
    for (int at = 0; (at = next_start(&mask, at + 1));) {
        follow(&mask, at % mask.width, at / mask.width, &outline);
        int count = outline.run_ends >= FEWEST_RUN_ENDS ? convex_hull(&outline, hull) : 0;
        if (!count || count > most - written || !is_ring(&mask, &outline, hull, count)) continue;
        COPY(corners + written, hull, count);
        ends[found++] = written += count;
    }
    ASAN_UNPOISON_MEMORY_REGION(memory, cqc_rings_size(width, height));
    return found;
}

// ---- Beads.

static float range_of(const float *values, int count, int stride) {
    float least = 255, most = 0;
    for (int i = 0; i < count; i++) least = min(least, values[i * stride]), most = max(most, values[i * stride]);
    return most - least;
}

int32_t cqc_is_beaded(const uint8_t *pixels, int32_t width, int32_t height, const CqcPoint *hull, int32_t count,
                      float zoom) {
    enum { ALONG = 5, ACROSS = 19 }; // Samples of a patch, three quarters of a ring's pixel apart.
    if (min(count, min(width, height)) < 1 || max(width, height) > CQC_MAX_IMAGE_SIDE) return CQC_BAD_ARGUMENT;
    Plane plane = {.pixels = (uint8_t *)pixels, .width = width, .height = height};
    CqcBasis probes[PROBES];
    place_probes(hull, count, probes);
    int beaded = 0;
    for (const CqcBasis *probe = probes; probe < probes + PROBES; probe++) {
        float patch[ACROSS][ALONG], along = 0, across = 0;
        for (int row = 0; row < ACROSS; row++) {
            for (int column = 0; column < ALONG; column++) {
                Point place = from_basis(probe, zoom * (0.75f * (float)column - 1.5f), zoom * (0.75f * (float)row - 7));
                patch[row][column] = level_at(&plane, plus(place, (Point){0.5f, 0.5f}));
            }
            along = max(along, range_of(patch[row], ALONG, 1));
        }
        for (int column = 0; column < ALONG; column++)
            across = max(across, range_of((float *)patch + column, ACROSS, ALONG));
        beaded += along > LEAST_BEADING * across;
    }
    return 2 * beaded >= PROBES;
}
