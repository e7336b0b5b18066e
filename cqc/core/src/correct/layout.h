// Where everything lies in one layer, as ISO/IEC 18004 has it.
#pragma once

#include "base/simd.h"
#include "cqc.h"

enum { LEVELS = 4, MASKS = 8, FORMAT_BITS = 15, FIRST_VERSION_WITH_INFO = 7, MAX_ALIGNMENTS = 46 };

typedef enum { DATA, FORMAT, FIXED_LIGHT, FIXED_DARK } ModuleKind;

typedef struct {
    uint8_t row, column;
} Place;

typedef struct {
    int version, size;
    uint8_t kinds[CQC_MAX_SIZE * CQC_MAX_SIZE];
    Place bits[8 * CQC_MAX_CODEWORDS];    // Of the interleaved codewords, most significant first.
    uint8_t flips[8 * CQC_MAX_CODEWORDS]; // For each of those, a bit for each mask that inverts it.
    Place format[2][FORMAT_BITS];         // Both copies, least significant first.
} Layout;

// How a level divides the codewords. The shorter blocks come first, and the others hold one more.
typedef struct {
    int count, short_count, short_data, check_bytes, data_length;
} Blocks;

INLINE bool is_version(int version) { return version >= 1 && version <= CQC_MAX_VERSION; }
INLINE int size_of(int version) { return 17 + 4 * version; }
INLINE int side_of(int version) { return size_of(version) + 2 * CQC_MARGIN; }

INLINE int flat_index(Place place, int size, bool mirrored) {
    return mirrored ? place.column * size + place.row : place.row * size + place.column;
}

INLINE int data_bytes(const Blocks *blocks, int block) { return blocks->short_data + (block >= blocks->short_count); }
INLINE int block_length(const Blocks *blocks, int block) { return data_bytes(blocks, block) + blocks->check_bytes; }

// Where a block's byte lies among the interleaved codewords.
INLINE int interleaved(const Blocks *blocks, int block, int byte) {
    int data = data_bytes(blocks, block);
    if (byte >= data) return blocks->data_length + (byte - data) * blocks->count + block;
    return byte * blocks->count + block - (byte == blocks->short_data ? blocks->short_count : 0);
}

// Where it lies in CqcLayer.codewords.
INLINE int stored(const Blocks *blocks, int block, int byte) {
    int data = data_bytes(blocks, block);
    if (byte >= data) return blocks->data_length + block * blocks->check_bytes + byte - data;
    return block * blocks->short_data + max(block - blocks->short_count, 0) + byte;
}

void lay_out(int version, Layout *layout);
Blocks blocks_of(int version, int level);
// Returns their number.
int alignment_centres(int version, Place centres[MAX_ALIGNMENTS]);
// In these two a set bit is a dark module.
int format_word(int level, int mask);
int version_word(int version);
