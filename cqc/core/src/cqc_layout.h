// The part of the interface that says where everything lies in a layer, and writes one. Include cqc.h.
// A module's index counts row by row, and `level` is 0 to 3 for L, M, Q, H.
#pragma once

// The fixed modules are those that the version alone decides: the function patterns and the version information.
typedef enum { CQC_DATA, CQC_FORMAT, CQC_FIXED_LIGHT, CQC_FIXED_DARK } CqcModuleKind;

// Writes two (size, size) arrays: each module's CqcModuleKind, and a bit for each mask whose condition
// holds there. Then the modules of the interleaved codewords, (codewords, 8), and of the format information, (2, 15).
// Returns the number of codewords.
CQC_NATIVE_API int32_t cqc_layout(CqcContext *context, int32_t version, uint8_t *kinds, uint8_t *masks,
                                  int32_t *codeword_modules, int32_t *format_modules);
// Writes each block's number of data bytes and of check bytes, (blocks, 2), and where its bytes lie among the
// interleaved codewords, block after block. Returns the number of blocks.
CQC_NATIVE_API int32_t cqc_blocks(int32_t version, int32_t level, int32_t *lengths, int32_t *positions);
// The 15 bits of format information. A set bit is a dark module.
CQC_NATIVE_API int32_t cqc_format_word(int32_t level, int32_t mask);
// Writes a layer under all eight masks, from its `length` data codewords. `modules` is (size, size), with a bit for
// each mask under which the module is dark. Returns the size.
CQC_NATIVE_API int32_t cqc_write_layer(CqcContext *context, int32_t version, int32_t level, const uint8_t *data,
                                       int32_t length, uint8_t *modules);
// The standard's penalty for one mask after another, of `modules` that cqc_write_layer wrote. Returns their number.
CQC_NATIVE_API int32_t cqc_mask_penalties(int32_t version, const uint8_t *modules, int32_t *penalties);
