#include "correct/layout.h"

#include "base/scratch.h"

// clang-format off
static const uint8_t CHECK_BYTES[LEVELS][CQC_MAX_VERSION] = {
    {7, 10, 15, 20, 26, 18, 20, 24, 30, 18, 20, 24, 26, 30, 22, 24, 28, 30, 28, 28,
     28, 28, 30, 30, 26, 28, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30},
    {10, 16, 26, 18, 24, 16, 18, 22, 22, 26, 30, 22, 22, 24, 24, 28, 28, 26, 26, 26,
     26, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28, 28},
    {13, 22, 18, 26, 18, 24, 18, 22, 20, 24, 28, 26, 24, 20, 30, 24, 28, 28, 26, 30,
     28, 30, 30, 30, 30, 28, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30},
    {17, 28, 22, 16, 22, 28, 26, 26, 24, 28, 24, 28, 22, 24, 24, 30, 28, 28, 26, 28,
     30, 24, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30},
};
static const uint8_t BLOCK_COUNTS[LEVELS][CQC_MAX_VERSION] = {
    {1, 1, 1, 1, 1, 2, 2, 2, 2, 4, 4, 4, 4, 4, 6, 6, 6, 6, 7, 8,
     8, 9, 9, 10, 12, 12, 12, 13, 14, 15, 16, 17, 18, 19, 19, 20, 21, 22, 24, 25},
    {1, 1, 1, 2, 2, 4, 4, 4, 5, 5, 5, 8, 9, 9, 10, 10, 11, 13, 14, 16,
     17, 17, 18, 20, 21, 23, 25, 26, 28, 29, 31, 33, 35, 37, 38, 40, 43, 45, 47, 49},
    {1, 1, 2, 2, 4, 4, 6, 6, 8, 8, 8, 10, 12, 16, 12, 17, 16, 18, 21, 20,
     23, 23, 25, 27, 29, 34, 34, 35, 38, 40, 43, 45, 48, 51, 53, 56, 59, 62, 65, 68},
    {1, 1, 2, 4, 4, 4, 5, 6, 8, 8, 11, 11, 16, 16, 18, 16, 19, 21, 25, 25,
     25, 34, 30, 32, 35, 37, 40, 42, 45, 48, 51, 54, 57, 60, 63, 66, 70, 74, 77, 81},
};
// Modules between alignment patterns, counted back from the last. The first gap takes up the rest.
static const uint8_t ALIGNMENT_STEPS[CQC_MAX_VERSION] = {
    0, 12, 16, 20, 24, 28, 16, 18, 20, 22, 24, 26, 28, 20, 22, 24, 24, 26, 28, 28,
    22, 24, 24, 26, 26, 28, 28, 24, 24, 26, 26, 26, 28, 28, 24, 26, 26, 26, 28, 28,
};
// clang-format on

static int alignment_lines(int version) { return version == 1 ? 0 : version / 7 + 2; }

int alignment_centres(int version, Place centres[MAX_ALIGNMENTS]) {
    int lines = alignment_lines(version), last = size_of(version) - 7, count = 0;
    for (int i = 0; i < lines * lines; i++) {
        int row = i / lines ? last - (lines - 1 - i / lines) * ALIGNMENT_STEPS[version - 1] : 6;
        int column = i % lines ? last - (lines - 1 - i % lines) * ALIGNMENT_STEPS[version - 1] : 6;
        bool is_under_finder = (row == 6 && (column == 6 || column == last)) || (row == last && column == 6);
        if (!is_under_finder) centres[count++] = (Place){(uint8_t)row, (uint8_t)column};
    }
    return count;
}

static int codeword_count(int version) {
    int size = size_of(version), lines = alignment_lines(version);
    int finders = 3 * 64, formats = 2 * FORMAT_BITS + 1, timing = 2 * (size - 16);
    int fields = version >= FIRST_VERSION_WITH_INFO ? 36 : 0;
    // Those on the timing patterns share five modules with them.
    int alignments = lines ? 25 * (lines * lines - 3) - 10 * (lines - 2) : 0;
    return (size * size - finders - formats - timing - fields - alignments) / 8;
}

Blocks blocks_of(int version, int level) {
    int count = BLOCK_COUNTS[level][version - 1], check_bytes = CHECK_BYTES[level][version - 1];
    int data_length = codeword_count(version) - count * check_bytes;
    return (Blocks){count, count - data_length % count, data_length / count, check_bytes, data_length};
}

static int with_bch(int value, int generator, int degree) {
    int remainder = value;
    for (int i = 0; i < degree; i++) remainder = remainder << 1 ^ (remainder >> (degree - 1) ? generator : 0);
    return value << degree | remainder;
}

int format_word(int level, int mask) { return with_bch((level ^ 1) << 3 | mask, 0x537, 10) ^ 0x5412; }

int version_word(int version) { return with_bch(version, 0x1F25, 12); }

static void fix(Layout *layout, int row, int column, bool is_dark) {
    bool is_inside = min(row, column) >= 0 && max(row, column) < layout->size;
    if (is_inside) layout->kinds[row * layout->size + column] = is_dark ? FIXED_DARK : FIXED_LIGHT;
}

// `rings` run from the centre outward, with # for dark.
static void draw_rings(Layout *layout, int row, int column, const char *rings, int reach) {
    for (int down = -reach; down <= reach; down++) {
        for (int right = -reach; right <= reach; right++) {
            fix(layout, row + down, column + right, rings[max(abs(down), abs(right))] == '#');
        }
    }
}

static void draw_fixed_patterns(Layout *layout) {
    int size = layout->size;
    for (int i = 0; i < size; i++) {
        fix(layout, 6, i, i % 2 == 0);
        fix(layout, i, 6, i % 2 == 0);
    }
    for (int i = 0; i < 3; i++) draw_rings(layout, i == 2 ? size - 4 : 3, i == 1 ? size - 4 : 3, "##.#.", 4);
    Place centres[MAX_ALIGNMENTS];
    for (int i = alignment_centres(layout->version, centres); i--;) {
        draw_rings(layout, centres[i].row, centres[i].column, "#.#", 2);
    }
    fix(layout, size - 8, 8, true);
    for (int bit = 0; bit < 18 && layout->version >= FIRST_VERSION_WITH_INFO; bit++) {
        bool is_dark = version_word(layout->version) >> bit & 1;
        fix(layout, bit / 3, size - 11 + bit % 3, is_dark);
        fix(layout, size - 11 + bit % 3, bit / 3, is_dark);
    }
}

static void place_format(Layout *layout) {
    int size = layout->size;
    for (int bit = 0; bit < FORMAT_BITS; bit++) {
        // The first copy steps over both timing patterns.
        layout->format[0][bit] =
            bit < 8 ? (Place){(uint8_t)(bit + (bit > 5)), 8} : (Place){8, (uint8_t)(14 - bit + (bit == 8))};
        layout->format[1][bit] =
            bit < 8 ? (Place){8, (uint8_t)(size - 1 - bit)} : (Place){(uint8_t)(size - 15 + bit), 8};
        for (int copy = 0; copy < 2; copy++) layout->kinds[flat_index(layout->format[copy][bit], size, false)] = FORMAT;
    }
}

static uint8_t masks_at(int i, int j) {
    const int remainders[MASKS] = {
        (i + j) % 2,
        i % 2,
        j % 3,
        (i + j) % 3,
        (i / 2 + j / 3) % 2,
        i * j % 2 + i * j % 3,
        (i * j % 2 + i * j % 3) % 2,
        ((i + j) % 2 + i * j % 3) % 2,
    };
    int flips = 0;
    for (int mask = 0; mask < MASKS; mask++) flips |= (remainders[mask] == 0) << mask;
    return (uint8_t)flips;
}

// Two columns at a time from the right, up and down in turn.
static void place_codewords(Layout *layout) {
    enum { PERIOD = 12 };
    uint8_t masks[PERIOD][PERIOD];
    for (int i = 0; i < PERIOD * PERIOD; i++) masks[i / PERIOD][i % PERIOD] = masks_at(i / PERIOD, i % PERIOD);
    int size = layout->size, count = 0;
    for (int strip = 0; strip < size / 2; strip++) {
        int right = size - 1 - 2 * strip;
        right -= right <= 6;
        for (int step = 0; step < 2 * size; step++) {
            int row = strip % 2 ? step / 2 : size - 1 - step / 2, column = right - step % 2;
            if (layout->kinds[row * size + column] != DATA) continue;
            layout->bits[count] = (Place){(uint8_t)row, (uint8_t)column};
            layout->flips[count++] = masks[row % PERIOD][column % PERIOD];
        }
    }
}

void lay_out(int version, Layout *layout) {
    layout->version = version;
    layout->size = size_of(version);
    CLEAR(layout->kinds, layout->size * layout->size);
    draw_fixed_patterns(layout);
    place_format(layout);
    place_codewords(layout);
}
