// The seal is asked first, then whether one layer explains all, and then the palette.
#include "verify/verdict.h"

#include "verify/residuals.h"
#include "verify/seal.h"

// Fewer lets a plain code borrow a neighbour's palette; more loses equal layers with one side hidden.
enum { OWN_PALETTE_SIDES = 3, GREEN = 1 };

static Found distinct_layers(int version, const CqcDecoding *decoding) {
    Found found = {0};
    for (int index = 0; index <= CQC_SINGLE; index++) {
        const CqcLayer *layer = &decoding->layers[index];
        int same = 0;
        if (!is_read(layer)) continue;
        while (same < found.count && !are_same(layer, &decoding->layers[found.indices[same]])) same++;
        if (same == 3) break;
        if (same == found.count) found.indices[found.count++] = index;
        found.copies[same] += index != CQC_SINGLE;
    }
    for (int i = 0; i < found.count; i++) {
        for (int k = 0; k < found.count; k++) {
            found.shares[i] |= i != k && share_any_block(version, &decoding->layers[found.indices[i]],
                                                         &decoding->layers[found.indices[k]]);
        }
    }
    return found;
}

static bool has_every_name(const CqcDecoding *decoding) {
    return min(decoding->layer_of[0], min(decoding->layer_of[1], decoding->layer_of[2])) >= 0;
}

// Names the layers of the code that most of the seals belong to. False if no layer has one.
static bool name_by_seal(const CqcContext *context, const Found *found, CqcDecoding *decoding) {
    Seal seals[3];
    int chosen = -1, most_votes = 0;
    for (int i = 0; i < found->count; i++) seals[i] = seal_of(context, &decoding->layers[found->indices[i]]);
    for (int i = 0; i < found->count; i++) {
        int votes = 0;
        for (int k = 0; k < found->count; k++)
            votes += seals[i].name >= 0 && seals[k].name >= 0 && seals[k].check == seals[i].check;
        if (votes <= most_votes) continue;
        chosen = i;
        most_votes = votes;
    }
    for (int i = 0; i < found->count && chosen < 0; i++) {
        if (seals[i].is_sum) chosen = i;
    }
    if (chosen < 0) return false;
    int unsealed = -1;
    for (int i = 0; i < found->count; i++) {
        if (seals[i].name < 0) unsealed = found->indices[i];
        else if (seals[i].check == seals[chosen].check) decoding->layer_of[seals[i].name] = found->indices[i];
    }
    if (seals[chosen].has_phone) decoding->layer_of[GREEN] = unsealed;
    decoding->sealed = true;
    decoding->separate = false;
    decoding->status = CQC_PART;
    if (has_every_name(decoding)) {
        const CqcLayer *layers[3];
        for (int name = 0; name < 3; name++) layers[name] = &decoding->layers[decoding->layer_of[name]];
        if (seal_holds(context, layers)) decoding->status = CQC_COLOUR;
    }
    // Only the whole check vouches for a phone's message, and one that fails does not say who is at fault.
    for (int name = 0; name < 3 && decoding->status == CQC_PART; name++) {
        if (seals[chosen].has_phone ? name == GREEN : most_votes == 3) decoding->layer_of[name] = -1;
    }
    return true;
}

// Whether the one layer that was read explains all that is seen.
static bool is_alone(const Layout *layout, const CqcSamples *samples, const float *llrs, const CqcDecoding *decoding,
                     int index, Scratch scratch) {
    const CqcLayer *layer = &decoding->layers[index];
    for (const CqcLayer *other = decoding->layers; other < decoding->layers + CQC_SINGLE; other++) {
        for (int block = 0; block < other->blocks; block++) {
            if (other->is_corrected[block] && !share_block(layout->version, other, layer, block)) return false;
        }
    }
    return !shows_further_layers(layout, samples, layer, &llrs[index * layout->size * layout->size], scratch);
}

static void clear_verdict(CqcDecoding *decoding) {
    decoding->status = CQC_UNREAD;
    decoding->sealed = false;
    decoding->separate = decoding->layer_of[0] = decoding->layer_of[1] = decoding->layer_of[2] = -1;
}

bool judge(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, const float *llrs,
           CqcDecoding *decoding, Scratch scratch) {
    const Layout *layout = layout_of(context, samples->version);
    const CqcPalette *palette = &appearance->palette;
    Found found = distinct_layers(layout->version, decoding);
    clear_verdict(decoding);
    bool is_sealed = name_by_seal(context, &found, decoding);
    if (is_whole(decoding)) return false;

    bool has_own_palette = palette->is_linear && palette->sides >= OWN_PALETTE_SIDES,
         is_single = is_read(&decoding->layers[CQC_SINGLE]);
    bool may_be_alone = found.count == 1 && !is_sealed && (is_single || found.copies[0] == 3);
    bool has_dropped = false;
    if (may_be_alone && is_alone(layout, samples, llrs, decoding, is_single ? CQC_SINGLE : found.indices[0], scratch)) {
        // A plain code shows in every channel. Only a palette of its own makes it three equal layers.
        found.copies[0] = 3;
        if (!has_own_palette) {
            decoding->status = CQC_PLAIN;
            decoding->layer_of[0] = found.indices[0];
            return false;
        }
    } else {
        has_dropped = drop_leaked_blocks(layout, samples, palette->sides, decoding->layers, llrs, scratch);
        if (has_dropped) found = distinct_layers(layout->version, decoding);
        // Three equal layers that leave something unexplained are one of a grey copy's.
        if (found.count == 1 && found.copies[0] == 3) found.copies[0] = 1;
    }
    clear_verdict(decoding);
    if (!found.count || name_by_seal(context, &found, decoding)) return has_dropped;
    if (palette->sides) {
        name_by_palette(layout, samples, palette, &found, decoding, scratch);
        decoding->status = has_every_name(decoding) ? CQC_COLOUR : CQC_PART;
    } else {
        for (int channel = 0; channel < 3; channel++)
            decoding->layer_of[channel] = is_read(&decoding->layers[channel]) ? channel : -1;
        decoding->status = CQC_UNVOUCHED;
    }
    return has_dropped;
}

bool is_decoding_of(int version, const CqcDecoding *decoding) {
    for (int index = 0; index <= CQC_SINGLE; index++) {
        if (!is_layer_of(version, &decoding->layers[index])) return false;
    }
    return true;
}

int32_t cqc_judge(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, const float *llrs,
                  CqcDecoding *decoding) {
    if (!are_valid_samples(samples, appearance) || !is_decoding_of(samples->version, decoding)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    judge(context, samples, appearance, llrs, decoding, scratch);
    return 1;
}
