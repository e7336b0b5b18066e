#include "correct/layer.h"
#include "correct/ordered_statistics.h"

#include "base/algebra.h"

enum {
    FORMATS = 2 * LEVELS * MASKS, // Each level and mask, upright and then mirrored.
    RIVAL_FORMATS = 3, // How many are tried in soft decoding. Fewer loses damaged formats; more slows failures.
    SOFT_FAILURES = 2, // Blocks are tried easiest first, so once this many have failed, the rest would too.
};
// The most that one format module counts. Higher lets a stain outvote the other copy; lower wastes clear bits.
static const float MAX_FORMAT_LLR = 6;
// A format is tried only if its cost is within this of the best one's.
static const float RIVAL_FORMAT_GAP = 8;
// Soft decoding is not tried on a block whose load_of is higher, since it would fail.
static const float HOPELESS_LOAD = 1.05f;
// Larger LLRs are clamped, which keeps infinities and NaN out of the sums.
static const float MAX_LLR = 1000;

bool is_layer_of(int version, const CqcLayer *layer) {
    bool has_format = (unsigned)layer->level < LEVELS && (unsigned)layer->mask < MASKS;
    if (!is_version(version) || !has_format) return false;
    Blocks blocks = blocks_of(version, layer->level);
    int count = 0;
    for (int block = 0; block < CQC_MAX_BLOCKS; block++) count += layer->is_corrected[block] && block < blocks.count;
    if (!layer->blocks) return !count && !layer->corrected_count;
    return layer->blocks == blocks.count && layer->data_length == blocks.data_length && layer->corrected_count == count;
}

static void set_format(int version, int format, CqcLayer *layer) {
    layer->mask = format % MASKS;
    layer->level = format / MASKS % LEVELS;
    layer->mirrored = format / MASKS / LEVELS;
    Blocks blocks = blocks_of(version, layer->level);
    layer->blocks = blocks.count;
    layer->data_length = blocks.data_length;
    CLEAR(layer->is_corrected, CQC_MAX_BLOCKS);
}

// Maximum-likelihood decoding of the format information (ISO/IEC 18004:2015, 7.9), from both of its copies. Each
// format's cost is its negative log likelihood, up to a constant.
static void score_formats(const Layout *layout, const float *llrs, float costs[FORMATS]) {
    for (int mirrored = 0; mirrored < 2; mirrored++) {
        float light[FORMAT_BITS] = {0};
        for (int i = 0; i < 2 * FORMAT_BITS; i++) {
            float llr = llrs[flat_index(layout->format[i], layout->size, mirrored)];
            light[i % FORMAT_BITS] += clamp(llr, -MAX_FORMAT_LLR, MAX_FORMAT_LLR) / 2;
        }
        for (int format = 0; format < FORMATS / 2; format++) {
            int word = format_word(format / MASKS, format % MASKS);
            float cost = 0;
            for (int bit = 0; bit < FORMAT_BITS; bit++) cost += light[bit] * (float)(2 * (word >> bit & 1) - 1);
            costs[mirrored * FORMATS / 2 + format] = cost;
        }
    }
}

// The bits of a codeword that a mask inverts (7.8.2). The product gathers one bit from each of eight bytes.
INLINE int mask_byte(const Layout *layout, int codeword, int mask) {
    uint64_t flips;
    __builtin_memcpy(&flips, &layout->flips[8 * codeword], sizeof flips);
    return (int)((flips >> mask & 0x0101010101010101) * 0x8040201008040201 >> 56);
}

// The indices of a codeword's modules, in rows `stride` apart.
INLINE void codeword_indices(const Layout *layout, int codeword, int stride, bool mirrored, uint16_t indices[8]) {
    typedef uint16_t Places __attribute__((vector_size(16), aligned(1), may_alias));
    Places places = *(const Places *)&layout->bits[8 * codeword], rows = places & 0xFF, columns = places >> 8;
    *(Places *)indices = mirrored ? columns * (uint16_t)stride + rows : rows * (uint16_t)stride + columns;
}

// A block's bytes by hard decisions, with the interleaving (7.6) and the mask undone. A bit's reliability is the
// magnitude of its LLR. `reliabilities` may be NULL.
static void gather_block(const Layout *layout, const CqcLayer *layer, const Blocks *blocks, int block,
                         const float *llrs, uint8_t *bytes, float *reliabilities) {
    for (int byte = 0; byte < block_length(blocks, block); byte++) {
        int codeword = interleaved(blocks, block, byte), value = 0;
        uint16_t indices[8];
        codeword_indices(layout, codeword, layout->size, layer->mirrored, indices);
        UNROLLED_FOR (int bit = 0; bit < 8; bit++) value = value << 1 | (llrs[indices[bit]] < 0);
        bytes[byte] = (uint8_t)(value ^ mask_byte(layout, codeword, layer->mask));
        for (int bit = 0; reliabilities && bit < 8; bit++)
            reliabilities[8 * byte + bit] = clamp(abs(llrs[indices[bit]]), 0, MAX_LLR);
    }
}

// The entropy of a block's bits, over the check bits that soft decoding may spend. Above 1, too much is missing.
static float load_of(const float *reliabilities, int length, int check_bytes) {
    Lanes entropy = {0};
    for (int i = 0; i < 8 * length; i += LANES) {
        Lanes odds = exp(-AT(reliabilities, i));
        entropy += log(1 + odds) + AT(reliabilities, i) * odds / (1 + odds);
    }
    return sum_of(entropy) / log(2) / (float)(8 * check_bytes - SOFT_MARGIN_BITS);
}

static void correct_blocks(const Galois *field, const Layout *layout, const float *llrs, bool soft, CqcLayer *layer,
                           Scratch scratch) {
    Blocks blocks = blocks_of(layout->version, layer->level);
    uint8_t bytes[MAX_BLOCK];
    float loads[CQC_MAX_BLOCKS] = {0}, *reliabilities = soft ? TAKE(&scratch, float, 8 * MAX_BLOCK) : NULL;
    for (int block = 0; soft && block < blocks.count; block++) {
        if (layer->is_corrected[block]) continue;
        gather_block(layout, layer, &blocks, block, llrs, bytes, reliabilities);
        loads[block] = load_of(reliabilities, block_length(&blocks, block), blocks.check_bytes);
    }
    const int *order = argsort(&scratch, loads, blocks.count);
    for (int i = 0, failures = 0; i < blocks.count && failures < (soft ? SOFT_FAILURES : 1); i++) {
        int block = order[i], length = block_length(&blocks, block), checks = blocks.check_bytes;
        if (layer->is_corrected[block]) continue;
        gather_block(layout, layer, &blocks, block, llrs, bytes, reliabilities);
        Block word = {field, bytes, length, checks, reliabilities};
        bool is_corrected = correct_errors(word), may_try_soft = soft && loads[block] < HOPELESS_LOAD;
        if (!is_corrected && may_try_soft)
            is_corrected = correct_by_ordered_statistics(word, scratch) || correct_with_erasures(word, scratch);
        if (!is_corrected) {
            failures++;
            continue;
        }
        COPY(&layer->codewords[stored(&blocks, block, 0)], bytes, length - checks);
        COPY(&layer->codewords[stored(&blocks, block, length - checks)], &bytes[length - checks], checks);
        layer->is_corrected[block] = 1;
        layer->corrected_count++;
    }
}

static bool shows_format_exactly(const Layout *layout, const float *llrs, const CqcLayer *layer) {
    int word = format_word(layer->level, layer->mask);
    for (int i = 0; i < 2 * FORMAT_BITS; i++) {
        bool is_dark = llrs[flat_index(layout->format[i], layout->size, layer->mirrored)] < 0;
        if (is_dark != (word >> i % FORMAT_BITS & 1)) return false;
    }
    return true;
}

// If a layer is one block, a codeword of a strong level is also one of each weaker level. A misread level would then go
// unseen, and check bytes would be taken for data.
static void take_strongest_level(const Galois *field, int version, CqcLayer *layer) {
    for (int level = layer->level + 1; level < LEVELS; level++) {
        Blocks blocks = blocks_of(version, level);
        if (blocks.count > 1) return;
        Syndrome syndrome = syndrome_of(field, layer->codewords, block_length(&blocks, 0));
        for (int i = 0; i < blocks.check_bytes; i++) {
            if (syndrome[i / 8] >> 8 * (i % 8) & 0xFF) return;
        }
        layer->level = level;
        layer->data_length = blocks.data_length;
    }
}

// All zeros is a codeword, so a bare mask pattern would read as an empty message.
static bool is_blank(const CqcLayer *layer) {
    for (int i = 0; i < layer->data_length; i++) {
        if (layer->codewords[i]) return false;
    }
    return true;
}

int correct_layer(const CqcContext *context, const Layout *layout, const float *llrs, bool soft, CqcLayer *layer,
                  Scratch scratch) {
    if (is_read(layer)) return 0;
    int version = layout->version, before = layer->corrected_count;
    if (before) {
        correct_blocks(&context->galois, layout, llrs, soft, layer, scratch);
    } else {
        float costs[FORMATS];
        score_formats(layout, llrs, costs);
        const int *order = argsort(&scratch, costs, FORMATS);
        for (int i = 0; i < (soft ? RIVAL_FORMATS : 1) && !layer->corrected_count; i++) {
            if (costs[order[i]] > costs[order[0]] + RIVAL_FORMAT_GAP) break;
            set_format(version, order[i], layer);
            correct_blocks(&context->galois, layout, llrs, soft, layer, scratch);
        }
        if (!layer->corrected_count) set_format(version, order[0], layer);
    }
    if (is_read(layer) && is_blank(layer)) *layer = (CqcLayer){0};
    bool is_one_read_block = is_read(layer) && layer->blocks == 1;
    if (is_one_read_block && !shows_format_exactly(layout, llrs, layer))
        take_strongest_level(&context->galois, version, layer);
    return max(layer->corrected_count - before, 0);
}

static bool have_same_format(const CqcLayer *first, const CqcLayer *second) {
    return first->level == second->level && first->mask == second->mask && first->mirrored == second->mirrored;
}

static bool are_equal(const uint8_t *first, const uint8_t *second, int count) {
    while (count && first[count - 1] == second[count - 1]) count--;
    return !count;
}

bool share_block(int version, const CqcLayer *first, const CqcLayer *second, int block) {
    bool are_corrected = first->is_corrected[block] && second->is_corrected[block];
    if (!are_corrected || !have_same_format(first, second)) return false;
    Blocks blocks = blocks_of(version, first->level);
    int start = stored(&blocks, block, 0);
    return are_equal(&first->codewords[start], &second->codewords[start], data_bytes(&blocks, block));
}

bool share_any_block(int version, const CqcLayer *first, const CqcLayer *second) {
    for (int block = 0; block < first->blocks; block++) {
        if (share_block(version, first, second, block)) return true;
    }
    return false;
}

bool are_same(const CqcLayer *first, const CqcLayer *second) {
    return have_same_format(first, second) && are_equal(first->codewords, second->codewords, first->data_length);
}

void mark_known_bits(const Layout *layout, const CqcLayer *layer, float *signs, int stride) {
    if (!layer->corrected_count) return;
    Blocks blocks = blocks_of(layout->version, layer->level);
    static const float SIGNS[2] = {1, -1};
    uint16_t indices[8];
    for (int block = 0; block < blocks.count; block++) {
        for (int byte = 0; layer->is_corrected[block] && byte < block_length(&blocks, block); byte++) {
            int codeword = interleaved(&blocks, block, byte);
            int dark = layer->codewords[stored(&blocks, block, byte)] ^ mask_byte(layout, codeword, layer->mask);
            codeword_indices(layout, codeword, stride, layer->mirrored, indices);
            UNROLLED_FOR (int bit = 0; bit < 8; bit++) signs[indices[bit]] = SIGNS[dark >> (7 - bit) & 1];
        }
    }
    int word = format_word(layer->level, layer->mask);
    for (int i = 0; i < 2 * FORMAT_BITS; i++)
        signs[flat_index(layout->format[i], stride, layer->mirrored)] = SIGNS[word >> i % FORMAT_BITS & 1];
}

int32_t cqc_correct(CqcContext *context, int32_t version, const float *llrs, int32_t effort, CqcLayer *layer) {
    if (!is_layer_of(version, layer)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    return correct_layer(context, layout_of(context, version), llrs, effort & CQC_THOROUGH, layer, scratch);
}

int32_t cqc_known_modules(CqcContext *context, int32_t version, const CqcLayer *layer, float *signs) {
    if (!is_layer_of(version, layer)) return CQC_BAD_ARGUMENT;
    CLEAR(signs, size_of(version) * size_of(version));
    mark_known_bits(layout_of(context, version), layer, signs, size_of(version));
    return 1;
}
