// Where everything lies in one layer. Clauses are those of ISO/IEC 18004:2015.
#pragma once

#include "base/simd.h"
#include "cqc.h"

enum { LEVELS = 4, MASKS = 8, FORMAT_BITS = 15, FIRST_VERSION_WITH_INFO = 7, MAX_ALIGNMENTS = 46 };

typedef struct {
    uint8_t row, column;
} Place;

typedef struct {
    int version, size;
    int bit_count; // The data modules: eight for each codeword, and then up to seven remainder bits.
    uint8_t kinds[CQC_MAX_SIZE * CQC_MAX_SIZE]; // Each module's CqcModuleKind, row by row.
    Place bits[8 * CQC_MAX_CODEWORDS];          // The data modules in the order of their bits, most significant first.
    uint8_t flips[8 * CQC_MAX_CODEWORDS];       // For each of those, a bit for each mask that inverts it.
    Place format[2 * FORMAT_BITS];              // Each copy of the format information, least significant bit first.
} Layout;

// How a level divides the codewords into Reed-Solomon blocks (7.5.1).
typedef struct {
    int count;
    int short_count, short_data; // The first blocks, and the data bytes in each. The others hold one more.
    int check_bytes;             // In each block.
    int data_length;             // Of all blocks together.
} Blocks;

INLINE bool is_version(int version) { return version >= 1 && version <= CQC_MAX_VERSION; }
INLINE bool is_level(int level) { return level >= 0 && level < LEVELS; }
// In modules: the width of a symbol, and that with the margin that is sampled.
INLINE int size_of(int version) { return 17 + 4 * version; }
INLINE int side_of(int version) { return size_of(version) + 2 * CQC_MARGIN; }

INLINE int flat_index(Place place, int size, bool mirrored) {
    return mirrored ? place.column * size + place.row : place.row * size + place.column;
}

INLINE int data_bytes(const Blocks *blocks, int block) { return blocks->short_data + (block >= blocks->short_count); }
INLINE int block_length(const Blocks *blocks, int block) { return data_bytes(blocks, block) + blocks->check_bytes; }

// Where a block's byte lies among the interleaved codewords (7.6). The blocks take turns, first with their data and
// then with their check bytes. The short blocks sit out the last turn of data.
INLINE int interleaved(const Blocks *blocks, int block, int byte) {
    int data = data_bytes(blocks, block);
    if (byte >= data) return blocks->data_length + (byte - data) * blocks->count + block;
    return byte * blocks->count + block - (byte == blocks->short_data ? blocks->short_count : 0);
}

// Where it lies in CqcLayer.codewords, which has the data of each block in turn, and then their check bytes.
INLINE int stored(const Blocks *blocks, int block, int byte) {
    int data = data_bytes(blocks, block);
    if (byte >= data) return blocks->data_length + block * blocks->check_bytes + byte - data;
    return block * blocks->short_data + max(block - blocks->short_count, 0) + byte;
}

void lay_out(int version, Layout *layout);
Blocks blocks_of(int version, int level);
// Writes the centres of a version's alignment patterns, and returns their number.
int alignment_centres(int version, Place centres[MAX_ALIGNMENTS]);
// The format information (7.9.1) and the version information (7.10). A set bit is a dark module.
int format_word(int level, int mask);
int version_word(int version);
