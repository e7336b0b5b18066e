// Data codewords to modules, and the score of each mask. Clauses are those of ISO/IEC 18004:2015.
//
// All eight masks are tried at once. A module is a byte with a bit for each mask under which it is dark, so a few
// logical operations tell under which masks a pattern occurs.
#include "base/context.h"

enum {
    MASK_SETS = 1 << MASKS,
    ALL_MASKS = MASK_SETS - 1,
    LIGHT_AREA = 4, // The light modules beside a 1:1:3:1:1 pattern that make it look like a finder pattern.
};
// The penalties of clause 7.8.3.1.
enum { N1 = 3, N2 = 3, N3 = 40, N4 = 10 };

static void place_block(const Layout *layout, const Blocks *blocks, int block, const uint8_t *bytes, uint8_t *modules) {
    for (int byte = 0; byte < block_length(blocks, block); byte++) {
        int first = 8 * interleaved(blocks, block, byte);
        for (int bit = 0; bit < 8; bit++) {
            int is_set = bytes[byte] >> (7 - bit) & 1;
            modules[flat_index(layout->bits[first + bit], layout->size, false)] ^= (uint8_t)(is_set * ALL_MASKS);
        }
    }
}

// The layer whose codewords are all zero.
static void draw_blank(const Layout *layout, int level, uint8_t *modules) {
    int size = layout->size;
    for (int i = 0; i < size * size; i++) modules[i] = layout->kinds[i] == CQC_FIXED_DARK ? ALL_MASKS : 0;
    for (int i = 0; i < layout->bit_count; i++) modules[flat_index(layout->bits[i], size, false)] = layout->flips[i];
    for (int mask = 0; mask < MASKS; mask++) {
        for (int i = 0, word = format_word(level, mask); i < 2 * FORMAT_BITS; i++)
            modules[flat_index(layout->format[i], size, false)] |= (uint8_t)((word >> i % FORMAT_BITS & 1) << mask);
    }
}

// Adds a row's or a column's penalties to `points`, by the set of masks that incur them.
static void score_line(const uint8_t *first, int step, int size, int32_t points[MASK_SETS]) {
    uint8_t padded[CQC_MAX_SIZE + 2 * LIGHT_AREA] = {0}, was_run = 0;
    for (int i = 0; i < size; i++) padded[LIGHT_AREA + i] = first[i * step];
    for (int i = 0; i + 5 <= size; i++) {
        // Five modules of one colour cost N1, and each further one costs 1.
        const uint8_t *dark = &padded[LIGHT_AREA + i];
        uint8_t is_run =
            (uint8_t)~((dark[0] ^ dark[1]) | (dark[1] ^ dark[2]) | (dark[2] ^ dark[3]) | (dark[3] ^ dark[4]));
        points[is_run & ~was_run] += N1;
        points[is_run & was_run] += 1;
        was_run = is_run;
    }
    for (int i = 0; i + 7 <= size; i++) {
        const uint8_t *dark = &padded[LIGHT_AREA + i];
        int is_finder_like = dark[0] & ~dark[1] & dark[2] & dark[3] & dark[4] & ~dark[5] & dark[6];
        int is_hemmed_in = (dark[-4] | dark[-3] | dark[-2] | dark[-1]) & (dark[7] | dark[8] | dark[9] | dark[10]);
        points[is_finder_like & ~is_hemmed_in] += N3;
    }
}

static int total_for(int mask, const int32_t by_mask_set[MASK_SETS]) {
    int total = 0;
    for (int set = 0; set < MASK_SETS; set++) total += (set >> mask & 1) * by_mask_set[set];
    return total;
}

int32_t cqc_mask_penalties(int32_t version, const uint8_t *modules, int32_t *penalties) {
    if (!is_version(version)) return CQC_BAD_ARGUMENT;
    int32_t points[MASK_SETS] = {0}, dark_modules[MASK_SETS] = {0}, size = size_of(version), area = size * size;
    for (int i = 0; i < size; i++) {
        score_line(&modules[i * size], 1, size, points);
        score_line(&modules[i], size, size, points);
    }
    for (int row = 0; row + 1 < size; row++) {
        const uint8_t *upper = &modules[row * size], *lower = upper + size;
        for (int i = 0; i + 1 < size; i++) {
            int is_mixed_square = (upper[i] ^ upper[i + 1]) | (upper[i] ^ lower[i]) | (upper[i] ^ lower[i + 1]);
            points[ALL_MASKS ^ is_mixed_square] += N2;
        }
    }
    for (int i = 0; i < area; i++) dark_modules[modules[i]]++;
    for (int mask = 0; mask < MASKS; mask++) {
        // The whole steps of 5% by which the share of dark modules departs from a half.
        int imbalance = abs(20 * total_for(mask, dark_modules) - 10 * area) / area;
        penalties[mask] = total_for(mask, points) + N4 * imbalance;
    }
    return MASKS;
}

int32_t cqc_write_layer(CqcContext *context, int32_t version, int32_t level, const uint8_t *data, int32_t length,
                        uint8_t *modules) {
    if (!is_version(version) || !is_level(level)) return CQC_BAD_ARGUMENT;
    Blocks blocks = blocks_of(version, level);
    if (length != blocks.data_length) return CQC_BAD_ARGUMENT;
    const Layout *layout = layout_of(context, version);
    draw_blank(layout, level, modules);
    for (int block = 0; block < blocks.count; block++) {
        uint8_t bytes[MAX_BLOCK] = {0};
        COPY(bytes, &data[stored(&blocks, block, 0)], data_bytes(&blocks, block));
        cqc_add_parity(context, bytes, block_length(&blocks, block), blocks.check_bytes);
        place_block(layout, &blocks, block, bytes, modules);
    }
    return layout->size;
}
