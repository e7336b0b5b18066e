#include "correct/reed_solomon.h"

#include "base/algebra.h"
#include "base/context.h"

enum { FIELD_POLYNOMIAL = 0x11D, TERMS = MAX_CHECK_BYTES + 1 };

INLINE uint8_t product(const Galois *field, uint8_t first, uint8_t second) {
    return first && second ? field->powers[field->logarithms[first] + field->logarithms[second]] : 0;
}

INLINE uint8_t inverse(const Galois *field, uint8_t value) {
    return field->powers[MAX_BLOCK - field->logarithms[value]];
}

void fill_galois(Galois *field) {
    field->logarithms[0] = 0;
    for (int exponent = 0, value = 1; exponent < MAX_BLOCK; exponent++) {
        field->powers[exponent] = field->powers[exponent + MAX_BLOCK] = (uint8_t)value;
        field->logarithms[value] = (uint8_t)exponent;
        value = value << 1 ^ (value & 0x80 ? FIELD_POLYNOMIAL : 0);
    }
    for (int degree = 0; degree < MAX_BLOCK; degree++) {
        for (int bit = 0; bit < 8; bit++) {
            uint8_t effect[MAX_CHECK_BYTES];
            for (int i = 0; i < MAX_CHECK_BYTES; i++) effect[i] = field->powers[i * degree % MAX_BLOCK + bit];
            Syndrome *half = field->halves[degree][bit / 4];
            int single = 1 << bit % 4;
            half[0] = (Syndrome){0};
            COPY(&half[single], effect, 1);
            for (int rest = 1; rest < single; rest++) half[single + rest] = half[single] ^ half[rest];
        }
    }
}

Syndrome syndrome_of(const Galois *field, const uint8_t *block, int length) {
    Syndrome sum = {0};
    for (int i = 0; i < length; i++) {
        sum ^= field->halves[length - 1 - i][0][block[i] & 15] ^ field->halves[length - 1 - i][1][block[i] >> 4];
    }
    return sum;
}

// Polynomials have their lowest coefficient first.
static uint8_t value_at(const Galois *field, const uint8_t *polynomial, int terms, uint8_t x) {
    uint8_t value = 0;
    while (terms--) value = product(field, value, x) ^ polynomial[terms];
    return value;
}

static uint8_t coefficient_of_product(const Galois *field, const uint8_t *first, const uint8_t *second, int degree) {
    uint8_t sum = 0;
    for (int i = 0; i <= degree; i++) sum ^= product(field, first[i], second[degree - i]);
    return sum;
}

// Berlekamp-Massey, from the locator of the erasures to that of all faults. Returns their number.
static int find_locator(const Galois *field, const uint8_t *syndromes, int check_bytes, int erasures,
                        uint8_t locator[TERMS]) {
    uint8_t previous[TERMS], previous_discrepancy = 1;
    COPY(previous, locator, TERMS);
    int faults = erasures, shift = 1;
    for (int step = erasures; step < check_bytes; step++, shift++) {
        uint8_t discrepancy = coefficient_of_product(field, locator, syndromes, step), before[TERMS];
        if (!discrepancy) continue;
        COPY(before, locator, TERMS);
        uint8_t factor = product(field, discrepancy, inverse(field, previous_discrepancy));
        for (int i = shift; i <= check_bytes; i++) locator[i] ^= product(field, factor, previous[i - shift]);
        if (2 * faults > step + erasures) continue;
        faults = step + 1 + erasures - faults;
        COPY(previous, before, TERMS);
        previous_discrepancy = discrepancy;
        shift = 0;
    }
    return faults;
}

// Chien's search for the faults' places, and Forney's formula for their values.
static bool mend(const Galois *field, uint8_t *block, int length, const uint8_t *syndromes, const uint8_t *locator,
                 int faults) {
    uint8_t evaluator[TERMS], odd_terms[TERMS], places[TERMS], changes[TERMS];
    for (int i = 0; i < faults; i++) evaluator[i] = coefficient_of_product(field, locator, syndromes, i);
    for (int i = 0; i <= faults; i++) odd_terms[i] = i % 2 ? locator[i] : 0;
    int found = 0;
    for (int degree = 0; degree < length && found < faults; degree++) {
        uint8_t x = field->powers[MAX_BLOCK - degree];
        if (value_at(field, locator, faults + 1, x)) continue;
        uint8_t slope = value_at(field, odd_terms, faults + 1, x);
        places[found] = (uint8_t)(length - 1 - degree);
        changes[found++] = product(field, value_at(field, evaluator, faults, x), inverse(field, slope));
    }
    if (found < faults) return false;
    while (found--) block[places[found]] ^= changes[found];
    return true;
}

static bool correct(const Galois *field, uint8_t *block, int length, int check_bytes, const uint8_t *erasures,
                    int erasure_count, bool keeps_margin) {
    Syndrome syndrome = syndrome_of(field, block, length);
    uint8_t syndromes[MAX_CHECK_BYTES], locator[TERMS] = {1}, any = 0;
    COPY(syndromes, &syndrome, MAX_CHECK_BYTES);
    for (int i = 0; i < check_bytes; i++) any |= syndromes[i];
    if (!any) return true;
    for (int i = 0; i < erasure_count; i++) {
        uint8_t place = field->powers[length - 1 - erasures[i]];
        for (int k = i + 1; k > 0; k--) locator[k] ^= product(field, place, locator[k - 1]);
    }
    int faults = find_locator(field, syndromes, check_bytes, erasure_count, locator);
    int most_errors =
        keeps_margin ? cqc_allowed_errors(length, check_bytes, erasure_count) : (check_bytes - erasure_count) / 2;
    return faults - erasure_count <= most_errors && mend(field, block, length, syndromes, locator, faults);
}

bool correct_errors(const Galois *field, uint8_t *block, int length, int check_bytes) {
    return correct(field, block, length, check_bytes, NULL, 0, true);
}

bool correct_with_erasures(const Galois *field, uint8_t *block, int length, int check_bytes, const float *confidences,
                           Scratch scratch) {
    float sureness[MAX_BLOCK];
    for (int i = 0; i < length; i++) sureness[i] = -sum_of(log(1 + exp(-AT(confidences, 8 * i))));
    const int *order = argsort(&scratch, sureness, length);
    uint8_t erasures[MAX_CHECK_BYTES];
    for (int i = 0; i < check_bytes; i++) erasures[i] = (uint8_t)order[i];
    for (int count = check_bytes - (SOFT_MARGIN_BITS + 7) / 8; count > 0; count -= 3) {
        if (correct(field, block, length, check_bytes, erasures, count, true)) return true;
    }
    return false;
}

static bool is_block(int length, int check_bytes, int erasures) {
    bool has_checks = check_bytes > 0 && check_bytes <= MAX_CHECK_BYTES;
    return has_checks && length >= check_bytes && length <= MAX_BLOCK && erasures >= 0 && erasures <= check_bytes;
}

int32_t cqc_allowed_errors(int32_t length, int32_t check_bytes, int32_t erasures) {
    if (!is_block(length, check_bytes, erasures)) return -1;
    double room = 1.0 / (double)(1ULL << (erasures ? SOFT_MARGIN_BITS : PLAIN_MARGIN_BITS)), patterns = 1;
    for (int i = erasures; i < check_bytes; i++) room *= 256;
    int errors = 0;
    double tried = 1;
    while (tried <= room && 2 * errors <= check_bytes - erasures) {
        patterns *= 255.0 * (length - erasures - errors) / (errors + 1);
        tried += patterns;
        errors++;
    }
    return errors - 1;
}

int32_t cqc_correct_block(CqcContext *context, uint8_t *block, int32_t length, int32_t check_bytes,
                          const uint8_t *erasures, int32_t erasure_count) {
    if (!is_block(length, check_bytes, erasure_count)) return 0;
    for (int i = 0; i < erasure_count; i++) {
        if (erasures[i] >= length) return 0;
    }
    return correct(&context->galois, block, length, check_bytes, erasures, erasure_count, false);
}

// The check bytes are what correction makes of them when all are erased.
int32_t cqc_add_parity(CqcContext *context, uint8_t *block, int32_t length, int32_t check_bytes) {
    if (!is_block(length, check_bytes, 0)) return 0;
    uint8_t erasures[MAX_CHECK_BYTES];
    for (int i = 0; i < check_bytes; i++) erasures[i] = (uint8_t)(length - 1 - i);
    return correct(&context->galois, block, length, check_bytes, erasures, check_bytes, false);
}
