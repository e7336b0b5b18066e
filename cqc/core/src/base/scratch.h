// Working memory, as a stack. A Scratch is passed by value, so what a function takes is free again when it returns.
//
// The core owns nothing that must be released, so running out simply leaves for the function of cqc.h that was
// called, which returns an error. WebAssembly has no such jump: it traps, and its host gets an exception.
#pragma once

#include <stddef.h>

#include "base/simd.h"

#ifdef __wasm__
typedef int Escape[1];
#define HAS_RUN_OUT(escape) false
#define RUN_OUT(escape) __builtin_trap()
#else
#include <setjmp.h>
typedef jmp_buf Escape;
#define HAS_RUN_OUT(escape) setjmp(escape)
#define RUN_OUT(escape) longjmp(escape, 1)
#endif

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes)
#endif

enum { SCRATCH_GAP = 32 }; // Bytes between arrays, which aligns them and lets AddressSanitizer see an overrun.

typedef struct {
    uint8_t *next, *end;
    Escape *escape;
} Scratch;

// Declares `scratch` over some memory. If that runs out, the function in which this stands returns `failure`.
#define SCRATCH_IN(start, limit, failure)                                                                              \
    Escape escape;                                                                                                     \
    if (HAS_RUN_OUT(escape)) return failure;                                                                           \
    Scratch scratch = {start, limit, &escape}

INLINE void *take_bytes(Scratch *scratch, size_t bytes) {
    size_t left = (size_t)(scratch->end - scratch->next);
    if (left <= 2 * (size_t)SCRATCH_GAP || bytes >= left - 2 * (size_t)SCRATCH_GAP) RUN_OUT(*scratch->escape);
    uint8_t *start = scratch->next + (-(uintptr_t)scratch->next & (SCRATCH_GAP - 1));
    scratch->next = start + bytes + SCRATCH_GAP;
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    ASAN_POISON_MEMORY_REGION(start + bytes, SCRATCH_GAP);
    return start;
}

INLINE void *take_zeros(Scratch *scratch, size_t bytes) {
    return __builtin_memset(take_bytes(scratch, bytes), 0, bytes);
}

// The end of a caller's memory. Its last byte is written, so that AddressSanitizer sees if there is less than said.
INLINE uint8_t *end_of(void *memory, size_t bytes) {
    ((volatile uint8_t *)memory)[bytes - 1] = 0;
    return (uint8_t *)memory + bytes;
}

#define TAKE(scratch, type, count) ((type *)take_bytes(scratch, sizeof(type) * (size_t)(count)))
#define TAKE_ZEROS(scratch, type, count) ((type *)take_zeros(scratch, sizeof(type) * (size_t)(count)))
#define CLEAR(array, count) __builtin_memset(array, 0, sizeof *(array) * (size_t)(count))
#define COPY(target, source, count) __builtin_memcpy(target, source, sizeof *(target) * (size_t)(count))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
