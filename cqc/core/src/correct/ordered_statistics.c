// Ordered-statistics decoding of a Reed-Solomon block, seen as a binary code.
//
// A camera's errors are mostly scattered, unreliable bits, and erasing a byte spends eight check bits on one of them.
// Here the least reliable bits that are independent are the pivots: whatever the other bits are, one choice of the
// pivots satisfies all checks. It tries flipping none, one or two of the others, and keeps the likeliest result.
#include "correct/ordered_statistics.h"
#include "base/algebra.h"

enum {
    MAX_CHECKS = 8 * MAX_CHECK_BYTES,
    // Of the bits that are no pivots, how many may be the first of a flipped pair, and how many may be flipped at all.
    // Fewer corrects less; more takes time by the square.
    PAIRED_BITS = 256,
    SINGLE_BITS = 2 * PAIRED_BITS,
};

// A set of pivots, with a bit for each. They are numbered from the least reliable up.
typedef Syndrome Pivots;

// The pivots' columns of the parity-check matrix, in reduced echelon form.
typedef struct {
    int rank;
    Syndrome used; // The syndrome's bits that this block's checks fill.
    Syndrome rows[MAX_CHECKS];
    Pivots makers[MAX_CHECKS]; // The pivots whose columns add up to each row.
    uint8_t leads[MAX_CHECKS]; // Each row's own bit, which no other row has.
    int bits[MAX_CHECKS];      // Each pivot's place in the block.
    float costs[MAX_CHECKS];   // Of flipping each pivot: its reliability.
} Echelon;

// A further bit to flip, and the pivots that must then flip too.
typedef struct {
    Pivots effect;
    uint64_t top_pivots; // The 64 most reliable of `effect`, for a quick test.
    int bit;
    float cost;
} Extra;

INLINE bool has_bit(const Syndrome *set, int bit) { return (*set)[bit / 64] >> bit % 64 & 1; }

// What flipping one bit adds to the syndrome.
INLINE Syndrome effect_of(const Galois *field, int length, int bit) {
    return field->nibbles[length - 1 - bit / 8][bit % 8 < 4][8 >> bit % 4];
}

// Returns the pivots whose flips cancel as much of a syndrome as they can, and leaves the remainder in its place.
static Pivots reduce(const Echelon *echelon, Syndrome *syndrome) {
    Syndrome given = *syndrome & echelon->used, rest = given;
    Pivots makers = {0};
    for (int i = 0; i < echelon->rank; i++) {
        uint64_t is_needed = -(uint64_t)has_bit(&given, echelon->leads[i]);
        rest ^= echelon->rows[i] & is_needed;
        makers ^= echelon->makers[i] & is_needed;
    }
    *syndrome = rest;
    return makers;
}

static void add_pivot(Echelon *echelon, Syndrome row, Pivots makers, int bit, float cost) {
    int word = 0, index = echelon->rank++;
    while (!row[word]) word++;
    int lead = 64 * word + __builtin_ctzll(row[word]);
    makers[index / 64] ^= 1ULL << index % 64;
    for (int i = 0; i < index; i++) {
        uint64_t is_needed = -(uint64_t)has_bit(&echelon->rows[i], lead);
        echelon->rows[i] ^= row & is_needed;
        echelon->makers[i] ^= makers & is_needed;
    }
    echelon->rows[index] = row;
    echelon->makers[index] = makers;
    echelon->leads[index] = (uint8_t)lead;
    echelon->bits[index] = bit;
    echelon->costs[index] = cost;
}

static uint64_t top_pivots_of(Pivots pivots, int rank) {
    int first = max(rank - 64, 0), word = first / 64, shift = first % 64;
    return pivots[word] >> shift | (shift ? pivots[word + 1] << (64 - shift) : 0);
}

static float cost_of(const Echelon *echelon, Pivots pivots) {
    float cost = 0;
    for (int word = 0; word < MAX_CHECKS / 64; word++) {
        for (uint64_t rest = pivots[word]; rest; rest &= rest - 1)
            cost += echelon->costs[64 * word + __builtin_ctzll(rest)];
    }
    return cost;
}

// The highest cost at which a correction may be believed: the error patterns that cost less must be few enough for
// SOFT_MARGIN_BITS. A Chernoff bound counts them. It holds at every slope, so the best of several is taken.
static float affordable_cost(const float *reliabilities, int bits, float median, int check_bytes) {
    float log_allowed = (float)(8 * check_bytes - SOFT_MARGIN_BITS) * log(2), best = 0;
    float slope = 0.2f / max(median, 1e-6f);
    for (int step = 0; step < 24; step++, slope *= 1.32f) {
        Lanes log_count = {0};
        for (int i = 0; i < bits; i += LANES) log_count += log(1 + exp(-slope * AT(reliabilities, i)));
        best = max(best, (log_allowed - sum_of(log_count)) / slope);
    }
    return best;
}

// Finds the two extras that cost least together with their pivots, if that is below `limit`. Extra 0 flips nothing.
static bool cheapest_pair(const Echelon *echelon, const Extra *extras, int count, Pivots solved, float limit,
                          int pair[2]) {
    // A wrong guess flips about half of the pivots, but the right one flips few of the most reliable.
    int max_flips = min(echelon->rank, 64) * 5 / 16;
    bool is_found = false;
    for (int first = 0; first < min(count, PAIRED_BITS); first++) {
        Pivots flips = solved ^ extras[first].effect;
        uint64_t top_pivots = top_pivots_of(flips, echelon->rank);
        for (int second = first + (first > 0); second < count; second++) {
            if (__builtin_popcountll(top_pivots ^ extras[second].top_pivots) > max_flips) continue;
            float cost = extras[first].cost + extras[second].cost;
            if (cost >= limit) break;
            cost += cost_of(echelon, flips ^ extras[second].effect);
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

bool correct_by_ordered_statistics(Block block, Scratch scratch) {
    int bits = 8 * block.length, checks = 8 * block.check_bytes, count = 1;
    const int *order = argsort(&scratch, block.reliabilities, bits);
    Echelon *echelon = TAKE(&scratch, Echelon, 1);
    Extra *extras = TAKE(&scratch, Extra, SINGLE_BITS + 1);
    echelon->rank = 0;
    echelon->used = (Syndrome){0};
    for (int i = 0; i < block.check_bytes; i++) echelon->used[i / 8] |= 0xFFULL << 8 * (i % 8);
    extras[0] = (Extra){0};
    for (int i = 0; i < bits && (echelon->rank < checks || count <= SINGLE_BITS); i++) {
        int bit = order[i];
        Syndrome rest = effect_of(block.field, block.length, bit);
        Pivots makers = reduce(echelon, &rest);
        if (rest[0] | rest[1] | rest[2] | rest[3]) {
            add_pivot(echelon, rest, makers, bit, block.reliabilities[bit]);
        } else if (count <= SINGLE_BITS) {
            extras[count++] = (Extra){makers, top_pivots_of(makers, checks), bit, block.reliabilities[bit]};
        }
    }
    Syndrome syndrome = syndrome_of(block.field, block.bytes, block.length);
    Pivots solved = reduce(echelon, &syndrome);
    float limit = affordable_cost(block.reliabilities, bits, block.reliabilities[order[bits / 2]], block.check_bytes);
    int pair[2];
    if (!cheapest_pair(echelon, extras, count, solved, limit, pair)) return false;
    for (int i = 0; i < 2; i++) {
        solved ^= extras[pair[i]].effect;
        if (pair[i]) flip(block.bytes, extras[pair[i]].bit);
    }
    for (int i = 0; i < echelon->rank; i++) {
        if (has_bit(&solved, i)) flip(block.bytes, echelon->bits[i]);
    }
    return true;
}
