// Ordered-statistics decoding of a Reed-Solomon block, seen as a binary code.
//
// Camera errors are mostly single doubtful bits. Erasing a codeword spends eight check bits on one of them;
// this solves for the least sure bits one by one, and then tries every one or two of the rest.
#include "correct/ordered_statistics.h"
#include "base/algebra.h"
#include "correct/reed_solomon.h"

enum {
    MAX_CHECKS = 8 * MAX_CHECK_BYTES,
    PAIRED_BITS = 256, // Of the rest, those flipped in pairs. Fewer corrects less; more takes time by the square.
    SINGLE_BITS = 2 * PAIRED_BITS,
};

// A set of pivots, by the order in which they were found: from the least sure bit up.
typedef Syndrome Pivots;

// An echelon basis for the syndromes, made of the least sure bits that are independent.
typedef struct {
    int rank;
    Syndrome used; // The syndrome's bits that this block's checks fill.
    Syndrome rows[MAX_CHECKS];
    Pivots makers[MAX_CHECKS]; // Whose flips add up to each row.
    uint8_t leads[MAX_CHECKS]; // Each row's own bit, which no other row has.
    int bits[MAX_CHECKS];      // Each pivot's place in the block.
    float costs[MAX_CHECKS];
} Basis;

// A further bit to flip, and the pivots that must then flip too.
typedef struct {
    Pivots effect;
    uint64_t surest; // The last 64 of `effect`.
    int bit;
    float cost;
} Extra;

INLINE bool has_bit(const Syndrome *set, int bit) { return (*set)[bit / 64] >> bit % 64 & 1; }

INLINE Syndrome effect_of(const Galois *field, int length, int bit) {
    return field->halves[length - 1 - bit / 8][bit % 8 < 4][8 >> bit % 4];
}

// The pivots that cancel as much of a syndrome as they can, which leaves the rest of it.
static Pivots reduce(const Basis *basis, Syndrome *syndrome) {
    Syndrome given = *syndrome & basis->used, rest = given;
    Pivots makers = {0};
    for (int i = 0; i < basis->rank; i++) {
        uint64_t is_needed = -(uint64_t)has_bit(&given, basis->leads[i]);
        rest ^= basis->rows[i] & is_needed;
        makers ^= basis->makers[i] & is_needed;
    }
    *syndrome = rest;
    return makers;
}

static void add_pivot(Basis *basis, Syndrome row, Pivots makers, int bit, float cost) {
    int word = 0, index = basis->rank++;
    while (!row[word]) word++;
    int lead = 64 * word + __builtin_ctzll(row[word]);
    makers[index / 64] ^= 1ULL << index % 64;
    for (int i = 0; i < index; i++) {
        uint64_t is_needed = -(uint64_t)has_bit(&basis->rows[i], lead);
        basis->rows[i] ^= row & is_needed;
        basis->makers[i] ^= makers & is_needed;
    }
    basis->rows[index] = row;
    basis->makers[index] = makers;
    basis->leads[index] = (uint8_t)lead;
    basis->bits[index] = bit;
    basis->costs[index] = cost;
}

static uint64_t surest_of(Pivots pivots, int rank) {
    int first = max(rank - 64, 0), word = first / 64, shift = first % 64;
    return pivots[word] >> shift | (shift ? pivots[word + 1] << (64 - shift) : 0);
}

static float cost_of(const Basis *basis, Pivots pivots) {
    float cost = 0;
    for (int word = 0; word < MAX_CHECKS / 64; word++) {
        for (uint64_t rest = pivots[word]; rest; rest &= rest - 1)
            cost += basis->costs[64 * word + __builtin_ctzll(rest)];
    }
    return cost;
}

// The highest cost that few enough bit patterns stay within, a flip costing its bit's confidence. They are
// counted by a Chernoff bound, which holds at every slope and whatever the confidences are.
static float affordable_cost(const float *confidences, int bits, float median, int check_bytes) {
    float log_allowed = (float)(8 * check_bytes - SOFT_MARGIN_BITS) * log(2), best = 0;
    float slope = 0.2f / max(median, 1e-6f);
    for (int step = 0; step < 24; step++, slope *= 1.32f) {
        Lanes log_count = {0};
        for (int i = 0; i < bits; i += LANES) log_count += log(1 + exp(-slope * AT(confidences, i)));
        best = max(best, (log_allowed - sum_of(log_count)) / slope);
    }
    return best;
}

// Finds the cheapest two extras that cost less than `limit` with their pivots. The first stands for none.
static bool cheapest_pair(const Basis *basis, const Extra *extras, int count, Pivots solved, float limit, int pair[2]) {
    // A wrong guess flips half of the pivots, and the right one few of the surest.
    int most_flips = min(basis->rank, 64) * 5 / 16;
    bool is_found = false;
    for (int first = 0; first < min(count, PAIRED_BITS); first++) {
        Pivots flips = solved ^ extras[first].effect;
        uint64_t surest = surest_of(flips, basis->rank);
        for (int second = first + (first > 0); second < count; second++) {
            if (__builtin_popcountll(surest ^ extras[second].surest) > most_flips) continue;
            float cost = extras[first].cost + extras[second].cost;
            if (cost >= limit) break;
            cost += cost_of(basis, flips ^ extras[second].effect);
            if (cost >= limit) continue;
            limit = cost;
            pair[0] = first;
            pair[1] = second;
            is_found = true;
        }
    }
    return is_found;
}

static void flip(uint8_t *block, int bit) { block[bit / 8] ^= (uint8_t)(0x80 >> bit % 8); }

bool correct_doubtful_bits(const Galois *field, uint8_t *block, int length, int check_bytes, const float *confidences,
                           Scratch scratch) {
    int bits = 8 * length, checks = 8 * check_bytes, count = 1;
    const int *order = argsort(&scratch, confidences, bits);
    Basis *basis = TAKE(&scratch, Basis, 1);
    Extra *extras = TAKE(&scratch, Extra, SINGLE_BITS + 1);
    basis->rank = 0;
    basis->used = (Syndrome){0};
    for (int i = 0; i < check_bytes; i++) basis->used[i / 8] |= 0xFFULL << 8 * (i % 8);
    extras[0] = (Extra){0};
    for (int i = 0; i < bits && (basis->rank < checks || count <= SINGLE_BITS); i++) {
        int bit = order[i];
        Syndrome rest = effect_of(field, length, bit);
        Pivots makers = reduce(basis, &rest);
        if (rest[0] | rest[1] | rest[2] | rest[3]) {
            add_pivot(basis, rest, makers, bit, confidences[bit]);
        } else if (count <= SINGLE_BITS) {
            extras[count++] = (Extra){makers, surest_of(makers, checks), bit, confidences[bit]};
        }
    }
    Syndrome syndrome = syndrome_of(field, block, length);
    Pivots solved = reduce(basis, &syndrome);
    float limit = affordable_cost(confidences, bits, confidences[order[bits / 2]], check_bytes);
    int pair[2];
    if (!cheapest_pair(basis, extras, count, solved, limit, pair)) return false;
    for (int i = 0; i < 2; i++) {
        solved ^= extras[pair[i]].effect;
        if (pair[i]) flip(block, extras[pair[i]].bit);
    }
    for (int i = 0; i < basis->rank; i++) {
        if (has_bit(&solved, i)) flip(block, basis->bits[i]);
    }
    return true;
}
