// Working memory. A Scratch is passed by value, so what a function takes is free again when it returns.
#pragma once

#include <stddef.h>

#include "base/simd.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

enum {
    // What the stages take depends on the version alone. The sanitised tests run version 40 through them.
    SCRATCH_BYTES = 40 << 20,
    SCRATCH_GAP = 32, // Between arrays, which aligns them and lets AddressSanitizer see an overrun.
};

typedef struct {
    uint8_t *next;
} Scratch;

INLINE void *take_bytes(Scratch *scratch, size_t bytes) {
    uint8_t *start = scratch->next + (-(uintptr_t)scratch->next & (SCRATCH_GAP - 1));
    scratch->next = start + bytes + SCRATCH_GAP;
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    ASAN_POISON_MEMORY_REGION(start + bytes, SCRATCH_GAP);
    return start;
}

#define TAKE(scratch, type, count) ((type *)take_bytes(scratch, sizeof(type) * (size_t)(count)))
#define CLEAR(array, count) __builtin_memset(array, 0, sizeof *(array) * (size_t)(count))
#define COPY(target, source, count) __builtin_memcpy(target, source, sizeof *(target) * (size_t)(count))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
