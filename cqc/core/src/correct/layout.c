#include "correct/layout.h"

#include "base/context.h"

enum {
    TIMING_LINE = 6, // The row and the column of the timing patterns.
    VERSION_BITS = 18,
    MASK_PERIOD = 12, // Every mask repeats after this many rows and columns.
};

// clang-format off
// In each block, by level and version (7.5.1).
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
// Modules between alignment patterns (Annex E), counted back from the last. The first gap takes up the rest.
static const uint8_t ALIGNMENT_STEPS[CQC_MAX_VERSION] = {
    0, 12, 16, 20, 24, 28, 16, 18, 20, 22, 24, 26, 28, 20, 22, 24, 24, 26, 28, 28,
    22, 24, 24, 26, 26, 28, 28, 24, 24, 26, 26, 26, 28, 28, 24, 26, 26, 26, 28, 28,
};
// clang-format on

// Alignment patterns lie where as many rows cross as many columns.
static int alignment_lines(int version) { return version == 1 ? 0 : version / 7 + 2; }

static int alignment_line(int version, int index) {
    int steps_before_last = alignment_lines(version) - 1 - index;
    return index ? size_of(version) - 7 - steps_before_last * ALIGNMENT_STEPS[version - 1] : TIMING_LINE;
}

int alignment_centres(int version, Place centres[MAX_ALIGNMENTS]) {
    int last = alignment_lines(version) - 1, count = 0;
    for (int i = 0; i <= last; i++) {
        for (int j = 0; j <= last; j++) {
            bool is_under_finder = min(i, j) == 0 && (max(i, j) == 0 || max(i, j) == last);
            if (is_under_finder) continue;
            centres[count++] = (Place){(uint8_t)alignment_line(version, i), (uint8_t)alignment_line(version, j)};
        }
    }
    return count;
}

// What the other modules leave room for (7.1).
static int codeword_count(int version) {
    int size = size_of(version), lines = alignment_lines(version);
    int finders_with_separators = 3 * 8 * 8, format_and_dark_module = 2 * FORMAT_BITS + 1, timing = 2 * (size - 16);
    int version_information = version >= FIRST_VERSION_WITH_INFO ? 2 * VERSION_BITS : 0;
    // An alignment pattern that lies on a timing pattern shares five modules with it.
    int alignments = lines ? 25 * (lines * lines - 3) - 2 * 5 * (lines - 2) : 0;
    int taken = finders_with_separators + format_and_dark_module + timing + version_information + alignments;
    return (size * size - taken) / 8;
}

Blocks blocks_of(int version, int level) {
    int count = BLOCK_COUNTS[level][version - 1], check_bytes = CHECK_BYTES[level][version - 1];
    int data_length = codeword_count(version) - count * check_bytes;
    return (Blocks){count, count - data_length % count, data_length / count, check_bytes, data_length};
}

// The value, followed by the remainder of its division by the generator polynomial (Annexes C and D).
static int with_bch(int value, int generator, int degree) {
    int remainder = value;
    for (int i = 0; i < degree; i++) remainder = remainder << 1 ^ (remainder >> (degree - 1) ? generator : 0);
    return value << degree | remainder;
}

// The standard numbers L, M, Q and H as 1, 0, 3 and 2. The XOR keeps any word from being all light.
int format_word(int level, int mask) { return with_bch((level ^ 1) << 3 | mask, 0x537, 10) ^ 0x5412; }

int version_word(int version) { return with_bch(version, 0x1F25, 12); }

// A separator ends at the edge of the symbol, so a module beyond it is left out.
static void fix(Layout *layout, int row, int column, bool is_dark) {
    bool is_inside = min(row, column) >= 0 && max(row, column) < layout->size;
    if (is_inside) layout->kinds[row * layout->size + column] = is_dark ? CQC_FIXED_DARK : CQC_FIXED_LIGHT;
}

// Concentric squares. `rings` gives their shades from the centre outward, with # for dark.
static void draw_rings(Layout *layout, int row, int column, const char *rings, int reach) {
    for (int down = -reach; down <= reach; down++) {
        for (int right = -reach; right <= reach; right++) {
            fix(layout, row + down, column + right, rings[max(abs(down), abs(right))] == '#');
        }
    }
}

// Timing patterns (6.3.5), finder patterns with their separators (6.3.3, 6.3.4), alignment patterns (6.3.6) and the
// version information (7.10).
static void draw_fixed_patterns(Layout *layout) {
    int size = layout->size;
    for (int i = 0; i < size; i++) {
        fix(layout, TIMING_LINE, i, i % 2 == 0);
        fix(layout, i, TIMING_LINE, i % 2 == 0);
    }
    draw_rings(layout, 3, 3, "##.#.", 4);
    draw_rings(layout, 3, size - 4, "##.#.", 4);
    draw_rings(layout, size - 4, 3, "##.#.", 4);
    Place centres[MAX_ALIGNMENTS];
    for (int i = alignment_centres(layout->version, centres); i--;) {
        draw_rings(layout, centres[i].row, centres[i].column, "#.#", 2);
    }
    fix(layout, size - 8, 8, true); // The dark module beside the format information.
    for (int bit = 0; bit < VERSION_BITS && layout->version >= FIRST_VERSION_WITH_INFO; bit++) {
        bool is_dark = version_word(layout->version) >> bit & 1;
        fix(layout, bit / 3, size - 11 + bit % 3, is_dark);
        fix(layout, size - 11 + bit % 3, bit / 3, is_dark);
    }
}

// One copy runs round the top left finder pattern, and the other is split between the other two (7.9.1).
static void place_format(Layout *layout) {
    int size = layout->size;
    for (int bit = 0; bit < FORMAT_BITS; bit++) {
        // The first copy steps over both timing patterns.
        layout->format[bit] =
            bit < 8 ? (Place){(uint8_t)(bit + (bit > 5)), 8} : (Place){8, (uint8_t)(14 - bit + (bit == 8))};
        layout->format[FORMAT_BITS + bit] =
            bit < 8 ? (Place){8, (uint8_t)(size - 1 - bit)} : (Place){(uint8_t)(size - 15 + bit), 8};
    }
    for (int i = 0; i < 2 * FORMAT_BITS; i++) layout->kinds[flat_index(layout->format[i], size, false)] = CQC_FORMAT;
}

// A bit for each mask that inverts the module in row i and column j (7.8.2).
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

// Two columns at a time from the right, up and down in turn (7.7.3).
static void place_codewords(Layout *layout) {
    uint8_t masks[MASK_PERIOD][MASK_PERIOD];
    for (int i = 0; i < MASK_PERIOD; i++) {
        for (int j = 0; j < MASK_PERIOD; j++) masks[i][j] = masks_at(i, j);
    }
    int size = layout->size, count = 0;
    for (int strip = 0; strip < size / 2; strip++) {
        int right = size - 1 - 2 * strip;
        if (right <= TIMING_LINE) right--;
        for (int step = 0; step < 2 * size; step++) {
            int row = strip % 2 ? step / 2 : size - 1 - step / 2, column = right - step % 2;
            if (layout->kinds[row * size + column] != CQC_DATA) continue;
            layout->bits[count] = (Place){(uint8_t)row, (uint8_t)column};
            layout->flips[count++] = masks[row % MASK_PERIOD][column % MASK_PERIOD];
        }
    }
    layout->bit_count = count;
}

void lay_out(int version, Layout *layout) {
    layout->version = version;
    layout->size = size_of(version);
    CLEAR(layout->kinds, layout->size * layout->size);
    draw_fixed_patterns(layout);
    place_format(layout);
    place_codewords(layout);
}

int32_t cqc_layout(CqcContext *context, int32_t version, uint8_t *kinds, uint8_t *masks, int32_t *codeword_modules,
                   int32_t *format_modules) {
    if (!is_version(version)) return CQC_BAD_ARGUMENT;
    const Layout *layout = layout_of(context, version);
    int size = layout->size, codewords = codeword_count(version);
    COPY(kinds, layout->kinds, size * size);
    for (int i = 0; i < size * size; i++) masks[i] = masks_at(i / size, i % size);
    for (int i = 0; i < 8 * codewords; i++) codeword_modules[i] = flat_index(layout->bits[i], size, false);
    for (int i = 0; i < 2 * FORMAT_BITS; i++) format_modules[i] = flat_index(layout->format[i], size, false);
    return codewords;
}

int32_t cqc_blocks(int32_t version, int32_t level, int32_t *lengths, int32_t *positions) {
    if (!is_version(version) || !is_level(level)) return CQC_BAD_ARGUMENT;
    Blocks blocks = blocks_of(version, level);
    for (int block = 0; block < blocks.count; block++) {
        *lengths++ = data_bytes(&blocks, block);
        *lengths++ = blocks.check_bytes;
        for (int byte = 0; byte < block_length(&blocks, block); byte++)
            *positions++ = interleaved(&blocks, block, byte);
    }
    return blocks.count;
}

int32_t cqc_format_word(int32_t level, int32_t mask) {
    bool is_mask = mask >= 0 && mask < MASKS;
    return is_level(level) && is_mask ? format_word(level, mask) : CQC_BAD_ARGUMENT;
}
