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
    uint8_t *end; // Of its memory, the rest of which is scratch.
};

// Declares `scratch` in a function of cqc.h, which hands it down.
#define SCRATCH_OF(context) SCRATCH_IN((uint8_t *)((context) + 1), (context)->end, CQC_OUT_OF_MEMORY)

// It holds until another version's is asked for.
INLINE const Layout *layout_of(CqcContext *context, int version) {
    if (context->layout.version != version) lay_out(version, &context->layout);
    return &context->layout;
}
