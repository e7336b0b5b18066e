#include "base/context.h"
#include "verify/seal.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

// What the stages take depends on the version alone. A test runs version 40 through them.
enum { SCRATCH_BYTES = 40 << 20 };

size_t cqc_context_size(void) { return sizeof(CqcContext) + SCRATCH_BYTES; }

CqcContext *cqc_open(void *memory, size_t bytes) {
    if (bytes <= sizeof(CqcContext)) return NULL;
    CqcContext *context = memory;
    context->end = end_of(memory, bytes);
    SCRATCH_IN((uint8_t *)(context + 1), context->end, NULL);
    fill_galois(&context->galois);
    fill_crc_steps(context->crc_steps);
    fill_finder_template(&context->square_finder, false, scratch);
    fill_finder_template(&context->round_finder, true, scratch);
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
