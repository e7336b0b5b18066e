// Whether a decoding has joined blocks of two like codes, from a picture that shows both.
//
// A screen that changes from one ticket to the next can be captured torn or blended. If the two codes are twins, with
// the same masks and nearly the same data, Reed-Solomon may take one block from each, and give what neither held.
//
// Twin blocks differ in few data bytes, but in nearly all their check bytes. So wherever the picture shows the first
// code, the check bytes of the block from the second are in dispute, and the other way round. The sign of a mixture
// is two blocks with sound data, of which one or the other is in dispute everywhere. A stain that could be corrected
// leaves places where both are sound, and noise falls on the data too.
#include "verify/twins.h"

#include "verify/verdict.h"

// The share of a layer's mean LLR below which a bit does not support its corrected value: surely, and perhaps. Lower
// misses blends; higher counts noise. A byte is in dispute if it has two such bits.
static const float WEAK_BIT = 0.3f, WEAKISH_BIT = 0.65f;
// How much more of a block's check bytes than of its data must be in dispute. Lower pairs a stained block with a
// noisy one; higher misses a tear near the edge.
static const float LEAST_EXCESS = 0.1f;
// The excess of weakish bytes in two blocks that suggests a blend, and that which leaves a still unvouched. Nearly
// all even blends reach the second, and one in four hundred poor photos of one code.
static const float MAYBE_BLENDED = 0.35f, LIKELY_BLENDED = 0.6f;
// The blocks from which most are taken to be the same in both twins.
enum { MANY_BLOCKS = 9 };
// Limits on `mixture_score`, which is 1 or more for a clean tear or blend. Of damaged codes that read, about one in
// fifty reaches the first and one in a thousand the second. Higher lets noisy mixtures through.
static const float MAYBE_MIXED = 0.5f, SURELY_MIXED = 0.85f;

typedef struct {
    float data_share, excess; // Of its data bytes in dispute, and how much more of its check bytes are.
    int count;                // Of its check bytes.
    bool is_disputed[MAX_CHECK_BYTES];
    Place places[MAX_CHECK_BYTES];
} Dispute;

typedef struct {
    Dispute worst[2];   // The blocks with the greatest excess, the greater first.
    float check_shares; // The sum over all blocks of the share of check bytes in dispute.
    int blocks;
} Disputes;

static bool is_in_dispute(const Layout *layout, const CqcLayer *layer, const Blocks *blocks, int block, int byte,
                          const float *llrs, float weak) {
    int first = 8 * interleaved(blocks, block, byte), value = layer->codewords[stored(blocks, block, byte)], count = 0;
    for (int bit = 0; bit < 8; bit++) {
        int is_dark = (value >> (7 - bit) ^ layout->flips[first + bit] >> layer->mask) & 1;
        float llr = llrs[flat_index(layout->bits[first + bit], layout->size, layer->mirrored)];
        count += llr * (float)(1 - 2 * is_dark) < weak;
    }
    return count >= 2;
}

static void find_disputes(const Layout *layout, const CqcLayer *layer, const float *llrs, float weak_share,
                          Disputes *disputes) {
    Dispute *worst = disputes->worst;
    Blocks blocks = blocks_of(layout->version, layer->level);
    int modules = layout->size * layout->size / LANES * LANES;
    Lanes sum = {0};
    for (int i = 0; i < modules; i += LANES) sum += abs(AT(llrs, i));
    float weak = weak_share * sum_of(sum) / (float)modules;
    for (int block = 0; block < blocks.count; block++) {
        Dispute dispute = {.count = blocks.check_bytes};
        int data = data_bytes(&blocks, block);
        for (int i = 0; i < dispute.count; i++) {
            dispute.is_disputed[i] = is_in_dispute(layout, layer, &blocks, block, data + i, llrs, weak);
            dispute.places[i] = layout->bits[8 * interleaved(&blocks, block, data + i)];
            dispute.excess += (float)dispute.is_disputed[i] / (float)dispute.count;
        }
        disputes->check_shares += dispute.excess;
        disputes->blocks++;
        if (dispute.excess <= worst[1].excess) continue;
        for (int i = 0; i < data; i++)
            dispute.data_share += (float)is_in_dispute(layout, layer, &blocks, block, i, llrs, weak) / (float)data;
        dispute.excess -= dispute.data_share;
        if (dispute.excess <= worst[1].excess) continue;
        bool is_worst = dispute.excess > worst[0].excess;
        worst[1] = is_worst ? worst[0] : dispute;
        if (is_worst) worst[0] = dispute;
    }
}

static bool is_disputed_near(const Dispute *dispute, Place place) {
    int nearest = 0, least = INT32_MAX;
    for (int i = 0; i < dispute->count; i++) {
        int down = dispute->places[i].row - place.row, across = dispute->places[i].column - place.column;
        int distance = down * down + across * across;
        if (distance < least) nearest = i;
        least = min(distance, least);
    }
    return dispute->is_disputed[nearest];
}

// The share of places at which either block is in dispute, less what noise explains. Where each has places that the
// other has not, as on the two sides of a tear, those count twice.
static float mixture_score(const Dispute *first, const Dispute *second) {
    int only_first = 0, only_second = 0, either = 0;
    for (int i = 0; i < first->count; i++) {
        bool in_first = first->is_disputed[i], in_second = is_disputed_near(second, first->places[i]);
        only_first += in_first && !in_second;
        only_second += in_second && !in_first;
        either += in_first || in_second;
    }
    return (float)(either + min(only_first, only_second)) / (float)first->count - first->data_share -
           second->data_share;
}

static Disputes disputes_in(const Symbol *symbol, float weak_share) {
    const CqcDecoding *decoding = symbol->decoding;
    Disputes disputes = {.worst = {{.excess = LEAST_EXCESS}, {.excess = LEAST_EXCESS}}};
    for (const int32_t *slot = decoding->layer_of; slot < decoding->layer_of + 3 && *slot >= 0; slot++)
        find_disputes(symbol->layout, &decoding->layers[*slot], llrs_of(symbol, *slot), weak_share, &disputes);
    // The check bytes of all blocks lie together, so glare there disputes them all. Twins differ in a few blocks.
    float others = disputes.check_shares;
    for (int i = 0; i < 2; i++) others -= disputes.worst[i].excess + disputes.worst[i].data_share;
    for (int i = 0; i < 2 && disputes.blocks >= MANY_BLOCKS; i++) {
        float rise = max(others / (float)(disputes.blocks - 2) - disputes.worst[i].data_share, 0);
        disputes.worst[i].data_share += rise;
        disputes.worst[i].excess -= rise;
    }
    return disputes;
}

void check_for_twins(const Symbol *symbol) {
    CqcDecoding *decoding = symbol->decoding;
    decoding->mixture = CQC_UNMIXED;
    if (decoding->sealed || !is_complete(decoding)) return;
    Disputes sure = disputes_in(symbol, WEAK_BIT);
    float score = sure.worst[1].count ? mixture_score(&sure.worst[0], &sure.worst[1]) : 0;
    float excess = disputes_in(symbol, WEAKISH_BIT).worst[1].excess;
    if (score >= MAYBE_MIXED || excess > MAYBE_BLENDED) decoding->mixture = CQC_MAYBE_MIXED;
    // In changed colours, layers that are alike but for their check bytes are weak there too.
    bool has_own_colours = !symbol->appearance.palette.sides || symbol->appearance.palette.is_vivid;
    if (excess > LIKELY_BLENDED && has_own_colours) decoding->guess = CQC_ONE_PICTURE;
    if (score < SURELY_MIXED) return;
    *decoding =
        (CqcDecoding){.layer_of = {-1, -1, -1}, .separate = -1, .planes = decoding->planes, .mixture = CQC_MIXED};
}
