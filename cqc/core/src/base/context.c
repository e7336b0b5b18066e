#include "base/context.h"

#include "verify/seal.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

size_t cqc_context_size(void) { return sizeof(CqcContext); }

CqcContext *cqc_open(void *memory) {
    CqcContext *context = memory;
    fill_galois(&context->galois);
    fill_crc_steps(context->crc_steps);
    fill_finder_template(&context->square_finder, false, scratch_of(context));
    fill_finder_template(&context->round_finder, true, scratch_of(context));
    context->layout.version = 0;
    return context;
}

int32_t cqc_has_avx2(void) {
#ifdef __x86_64__
    const unsigned basics = bit_AVX | bit_OSXSAVE | bit_POPCNT, extras = bit_AVX2 | bit_BMI | bit_BMI2;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basics) != basics) return 0;
    // The operating system must save the wide registers too.
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & 6) == 6 && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & extras) == extras;
#else
    return 0;
#endif
}

int32_t cqc_measure(int32_t measure) {
    const int32_t bytes[] = {
        [CQC_SYMBOL_SIZE] = sizeof(CqcSighting),
        [CQC_SYMBOL_OUTLINE] = offsetof(CqcSighting, outline),
        [CQC_SYMBOL_APPEARANCE] = offsetof(CqcSighting, appearance),
        [CQC_SYMBOL_DECODING] = offsetof(CqcSighting, decoding),
        [CQC_DECODING_LAYERS] = offsetof(CqcDecoding, layers),
        [CQC_LAYER_SIZE] = sizeof(CqcLayer),
        [CQC_LAYER_CODEWORDS] = offsetof(CqcLayer, codewords),
        [CQC_CANDIDATE_SIZE] = sizeof(CqcCandidate),
        [CQC_FINDER_SIZE] = sizeof(CqcFinder),
        [CQC_PACE_SIZE] = sizeof(CqcSchedule),
    };
    return measure >= 0 && measure < COUNT(bytes) ? bytes[measure] : 0;
}
