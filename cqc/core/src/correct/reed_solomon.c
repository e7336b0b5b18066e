#include "correct/reed_solomon.h"

#include "base/algebra.h"
#include "base/context.h"

enum { FIELD_POLYNOMIAL = 0x11D, TERMS = MAX_CHECK_BYTES + 1 };

INLINE uint8_t multiply(const Galois *field, uint8_t first, uint8_t second) {
    return field->powers[field->logarithms[first] + field->logarithms[second]];
}

INLINE uint8_t inverse(const Galois *field, uint8_t value) {
    return field->powers[MAX_BLOCK - field->logarithms[value] % MAX_BLOCK];
}

void fill_galois(Galois *field) {
    CLEAR(field->powers, COUNT(field->powers));
    field->logarithms[0] = 2 * MAX_BLOCK;
    for (int exponent = 0, value = 1; exponent < MAX_BLOCK; exponent++) {
        field->powers[exponent] = field->powers[exponent + MAX_BLOCK] = (uint8_t)value;
        field->logarithms[value] = (uint16_t)exponent;
        value = value << 1 ^ (value & 0x80 ? FIELD_POLYNOMIAL : 0);
    }
    for (int degree = 0; degree < MAX_BLOCK; degree++) {
        for (int bit = 0; bit < 8; bit++) {
            uint8_t effect[MAX_CHECK_BYTES];
            for (int i = 0; i < MAX_CHECK_BYTES; i++) effect[i] = field->powers[i * degree % MAX_BLOCK + bit];
            Syndrome *nibble = field->nibbles[degree][bit / 4];
            int single = 1 << bit % 4;
            nibble[0] = (Syndrome){0};
            COPY(&nibble[single], effect, 1);
            for (int rest = 1; rest < single; rest++) nibble[single + rest] = nibble[single] ^ nibble[rest];
        }
    }
}

Syndrome syndrome_of(const Galois *field, const uint8_t *block, int length) {
    Syndrome sum = {0};
    for (int i = 0; i < length; i++) {
        sum ^= field->nibbles[length - 1 - i][0][block[i] & 15] ^ field->nibbles[length - 1 - i][1][block[i] >> 4];
    }
    return sum;
}

// Polynomials have their lowest coefficient first.
static uint8_t value_at(const Galois *field, const uint8_t *polynomial, int terms, uint8_t x) {
    uint8_t value = 0;
    while (terms--) value = multiply(field, value, x) ^ polynomial[terms];
    return value;
}

static uint8_t coefficient_of_product(const Galois *field, const uint8_t *first, int first_degree,
                                      const uint8_t *second, int degree) {
    uint8_t sum = 0;
    for (int i = 0; i <= min(first_degree, degree); i++) sum ^= multiply(field, first[i], second[degree - i]);
    return sum;
}

// Berlekamp-Massey, from the erasures' locator to that of all errata (errors and erasures). Returns their number.
static int find_locator(const Galois *field, const uint8_t *syndromes, int check_bytes, int erasures,
                        uint8_t locator[TERMS]) {
    uint8_t previous[TERMS], previous_discrepancy = 1;
    COPY(previous, locator, TERMS);
    int errata = erasures, shift = 1;
    for (int step = erasures; step < check_bytes; step++, shift++) {
        uint8_t discrepancy = coefficient_of_product(field, locator, errata, syndromes, step), before[TERMS];
        if (!discrepancy) continue;
        COPY(before, locator, TERMS);
        uint8_t factor = multiply(field, discrepancy, inverse(field, previous_discrepancy));
        for (int i = shift; i <= check_bytes; i++) locator[i] ^= multiply(field, factor, previous[i - shift]);
        if (2 * errata > step + erasures) continue;
        errata = step + 1 + erasures - errata;
        COPY(previous, before, TERMS);
        previous_discrepancy = discrepancy;
        shift = 0;
    }
    return errata;
}

// Chien's search: writes each erratum's distance from the block's end, and returns how many it found. Read as a block,
// the locator is reversed, so its syndrome is zero at those distances. That tests MAX_CHECK_BYTES of them at once.
static int find_errata(const Galois *field, const uint8_t *locator, int errata, int length, int distances[TERMS]) {
    uint8_t shifted[TERMS], values[MAX_CHECK_BYTES];
    int found = 0;
    for (int start = 0; start < length && found < errata; start += MAX_CHECK_BYTES) {
        for (int i = 0; i <= errata; i++)
            shifted[i] = multiply(field, locator[i], field->powers[start * (errata - i) % MAX_BLOCK]);
        Syndrome syndrome = syndrome_of(field, shifted, errata + 1);
        COPY(values, &syndrome, MAX_CHECK_BYTES);
        for (int i = 0; i < min(length - start, MAX_CHECK_BYTES); i++) {
            if (!values[i]) distances[found++] = start + i;
        }
    }
    return found;
}

// Forney's formula gives the errata's values.
static bool fix_errata(Block block, const uint8_t *syndromes, const uint8_t *locator, int errata) {
    const Galois *field = block.field;
    uint8_t evaluator[TERMS], odd_terms[TERMS];
    int distances[TERMS];
    if (find_errata(field, locator, errata, block.length, distances) < errata) return false;
    for (int i = 0; i < errata; i++) evaluator[i] = coefficient_of_product(field, locator, errata, syndromes, i);
    for (int i = 0; i <= errata; i++) odd_terms[i] = i % 2 ? locator[i] : 0;
    for (int i = 0; i < errata; i++) {
        uint8_t x = field->powers[MAX_BLOCK - distances[i]], slope = value_at(field, odd_terms, errata + 1, x);
        block.bytes[block.length - 1 - distances[i]] ^=
            multiply(field, value_at(field, evaluator, errata, x), inverse(field, slope));
    }
    return true;
}

static bool correct(Block block, const uint8_t *erasures, int erasure_count, bool keeps_margin) {
    Syndrome syndrome = syndrome_of(block.field, block.bytes, block.length);
    uint8_t syndromes[MAX_CHECK_BYTES], locator[TERMS] = {1}, any = 0;
    COPY(syndromes, &syndrome, MAX_CHECK_BYTES);
    for (int i = 0; i < block.check_bytes; i++) any |= syndromes[i];
    if (!any) return true;
    for (int i = 0; i < erasure_count; i++) {
        uint8_t place = block.field->powers[block.length - 1 - erasures[i]];
        for (int k = i + 1; k > 0; k--) locator[k] ^= multiply(block.field, place, locator[k - 1]);
    }
    int errata = find_locator(block.field, syndromes, block.check_bytes, erasure_count, locator);
    int max_errors = keeps_margin ? cqc_allowed_errors(block.length, block.check_bytes, erasure_count)
                                  : (block.check_bytes - erasure_count) / 2;
    return errata - erasure_count <= max_errors && fix_errata(block, syndromes, locator, errata);
}

bool correct_errors(Block block) { return correct(block, NULL, 0, true); }

bool correct_with_erasures(Block block, Scratch scratch) {
    float log_chances[MAX_BLOCK]; // That all eight bits of a byte are right.
    for (int i = 0; i < block.length; i++) log_chances[i] = -sum_of(log(1 + exp(-AT(block.reliabilities, 8 * i))));
    const int *order = argsort(&scratch, log_chances, block.length);
    uint8_t erasures[MAX_CHECK_BYTES];
    for (int i = 0; i < block.check_bytes; i++) erasures[i] = (uint8_t)order[i];
    for (int count = block.check_bytes - (SOFT_MARGIN_BITS + 7) / 8; count > 0; count -= 3) {
        if (correct(block, erasures, count, true)) return true;
    }
    return false;
}

static bool is_block(int length, int check_bytes, int erasures) {
    bool has_checks = check_bytes > 0 && check_bytes <= MAX_CHECK_BYTES;
    bool has_length = length >= check_bytes && length <= MAX_BLOCK,
         has_erasures = erasures >= 0 && erasures <= check_bytes;
    return has_checks && has_length && has_erasures;
}

int32_t cqc_allowed_errors(int32_t length, int32_t check_bytes, int32_t erasures) {
    if (!is_block(length, check_bytes, erasures)) return -1;
    // Counts the patterns of 0, 1, 2... errors until they exceed the syndromes' number, less the margin.
    double room = 1.0 / (double)(1ULL << (erasures ? SOFT_MARGIN_BITS : HARD_MARGIN_BITS)), patterns = 1;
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
    return correct((Block){&context->galois, block, length, check_bytes, NULL}, erasures, erasure_count, false);
}

// The check bytes are what correction makes of them when all are erased.
int32_t cqc_add_parity(CqcContext *context, uint8_t *block, int32_t length, int32_t check_bytes) {
    if (!is_block(length, check_bytes, 0)) return 0;
    uint8_t erasures[MAX_CHECK_BYTES];
    for (int i = 0; i < check_bytes; i++) erasures[i] = (uint8_t)(length - 1 - i);
    return correct((Block){&context->galois, block, length, check_bytes, NULL}, erasures, check_bytes, false);
}
