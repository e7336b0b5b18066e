// What a thread keeps between calls: tables, the last layout that it used, and scratch memory.
#pragma once

#include "correct/layout.h"
#include "correct/reed_solomon.h"
#include "detect/finder_template.h"

struct CqcContext {
    Galois galois;
    uint32_t crc_steps[256];
    FinderTemplate square_finder, round_finder;
    Layout layout;
    uint8_t scratch[SCRATCH_BYTES];
};

// For the functions of cqc.h, which hand it down.
INLINE Scratch scratch_of(CqcContext *context) { return (Scratch){context->scratch}; }

// It holds until another version's is asked for.
INLINE const Layout *layout_of(CqcContext *context, int version) {
    if (context->layout.version != version) lay_out(version, &context->layout);
    return &context->layout;
}
