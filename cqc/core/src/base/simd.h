// Arithmetic on eight floats at a time, and the core's own maths functions. The compiler maps the lanes to whatever
// vectors the target has, and since the order of the operations is fixed here, every build gives the same bits.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define INLINE static inline __attribute__((always_inline))
// A short loop whose arrays should become registers.
#ifdef __clang__
#define UNROLLED_FOR _Pragma("GCC unroll 8") for
#else
#define UNROLLED_FOR for
#endif

enum { LANES = 8 };

typedef float Lanes __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t LaneBits __attribute__((vector_size(4 * LANES), aligned(4), may_alias));

// The eight floats from an index on.
#define AT(floats, index) (*(Lanes *)((floats) + (index)))

// Like those of <tgmath.h>, these take an int, a float or Lanes. A NaN gives `second`, or `low`.
#define OF_TYPE(name, value) _Generic((value), int: name##_int, Lanes: name##_lanes, float: name##_float)
#define min(first, second) OF_TYPE(min, (first) + (second))(first, second)
#define max(first, second) OF_TYPE(max, (first) + (second))(first, second)
#define abs(value) OF_TYPE(abs, value)(value)
// These take a float or Lanes.
#define OF_REAL_TYPE(name, value) _Generic((value), Lanes: name##_lanes, default: name##_float)
#define clamp(value, low, high) OF_REAL_TYPE(clamp, value)(value, low, high)
#define sqrt(value) OF_REAL_TYPE(sqrt, value)(value)
#define exp(value) OF_REAL_TYPE(exp, value)(value)
#define log(value) OF_REAL_TYPE(log, value)(value)

INLINE Lanes splat(float value) { return (Lanes){value, value, value, value, value, value, value, value}; }
INLINE Lanes counting_from(int first) { return (Lanes){0, 1, 2, 3, 4, 5, 6, 7} + (float)first; }
INLINE Lanes ones_where(LaneBits condition) { return (Lanes)(condition & (LaneBits)splat(1)); }

INLINE Lanes where(LaneBits condition, Lanes chosen, Lanes otherwise) {
    return (Lanes)((condition & (LaneBits)chosen) | (~condition & (LaneBits)otherwise));
}

INLINE float sum_of(Lanes values) {
    return ((values[0] + values[4]) + (values[2] + values[6])) + ((values[1] + values[5]) + (values[3] + values[7]));
}

INLINE int min_int(int first, int second) { return first < second ? first : second; }
INLINE int max_int(int first, int second) { return first > second ? first : second; }
INLINE int abs_int(int value) { return max_int(value, -value); }

INLINE Lanes min_lanes(Lanes first, Lanes second) { return where(first < second, first, second); }
INLINE Lanes max_lanes(Lanes first, Lanes second) { return where(first > second, first, second); }
INLINE Lanes abs_lanes(Lanes values) { return (Lanes)((LaneBits)values & INT32_MAX); }
INLINE Lanes clamp_lanes(Lanes x, float low, float high) { return min_lanes(max_lanes(x, splat(low)), splat(high)); }

INLINE Lanes sqrt_lanes(Lanes values) {
    for (int lane = 0; lane < LANES; lane++) values[lane] = __builtin_sqrtf(values[lane]);
    return values;
}

// To five digits. Arguments are kept within ±60, so that no result is denormal and slow.
INLINE Lanes exp_lanes(Lanes values) {
    Lanes doublings = clamp_lanes(values, -60, 60) * 1.44269504f;
    LaneBits biased = __builtin_convertvector(doublings + 127.5f, LaneBits);
    Lanes x = (doublings - __builtin_convertvector(biased - 127, Lanes)) * 0.69314718f;
    Lanes series = 1 + x * (1 + x * (1 / 2.0f + x * (1 / 6.0f + x * (1 / 24.0f + x * (1 / 120.0f)))));
    return series * (Lanes)(biased << 23);
}

// To five decimals, by the series of the inverse hyperbolic tangent.
INLINE Lanes log_lanes(Lanes values) {
    LaneBits bits = (LaneBits)max_lanes(values, splat(1e-37f));
    Lanes mantissa = (Lanes)((bits & 0x7FFFFF) | 0x3F800000);
    Lanes x = (mantissa - 1) / (mantissa + 1), square = x * x;
    Lanes series = 2 * x * (1 + square * (1 / 3.0f + square * (1 / 5.0f + square * (1 / 7.0f + square / 8.2f))));
    return series + __builtin_convertvector((bits >> 23) - 127, Lanes) * 0.69314718f;
}

INLINE float min_float(float first, float second) { return first < second ? first : second; }
INLINE float max_float(float first, float second) { return first > second ? first : second; }
INLINE float abs_float(float value) { return __builtin_fabsf(value); }
INLINE float clamp_float(float value, float low, float high) { return min_float(max_float(value, low), high); }
INLINE float sqrt_float(float value) { return __builtin_sqrtf(value > 0 ? value : 0); }
INLINE float exp_float(float value) { return exp_lanes(splat(value))[0]; }
INLINE float log_float(float value) { return log_lanes(splat(value))[0]; }

INLINE int in_whole_lanes(int count) { return (count + LANES - 1) / LANES * LANES; }

// Rounded down and kept from `low` to `high`: the only way from a float to an index.
INLINE int index_within(float value, int low, int high) {
    return low + (int)(clamp(value, (float)low, (float)high) - (float)low);
}

// `count` is a whole number of lanes.
INLINE float dot(const float *first, const float *second, int count) {
    Lanes sum = {0};
    for (int i = 0; i < count; i += LANES) sum += AT(first, i) * AT(second, i);
    return sum_of(sum);
}
