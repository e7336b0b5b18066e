#include "verify/verdict.h"
#include "decode.h"
#include "recolour.h"
#include "verify/channel_order.h"
#include "verify/hidden_layers.h"
#include "verify/layer_order.h"
#include "verify/seal.h"
#include "verify/styles.h"
#include "verify/twins.h"

enum {
    GREEN = 1,
    // The sides on which a palette must show, to make one layer three equal ones. Fewer lets a plain code borrow a
    // neighbour's palette; more loses equal layers with one side hidden.
    OWN_PALETTE_SIDES = 3,
};
// The share of a refused layer's roughness that other samples may leave, if it is to pass for plain after all.
static const float SMOOTHER = 0.8f;
// The sharpness below which blur roughens the function patterns too, so that further layers pass for noise. Lower
// passes shaken grey copies. Real photos of such plain codes have a roughness of 0.25 at most, and those copies 0.37.
static const float LEAST_TRUSTED_SHARPNESS = 0.3f, BLURRED_ROUGHNESS = 0.32f;
// The most colourfulness, and each channel's least share of the contrast, in a noisy grey copy. Laxer calls a leaked
// layer green; stricter loses the green layer under tinted light.
static const float NOISY_GREY = 0.1f, EVEN_MIX = 0.25f;
// These change only the advice: the sharpness above which grey levels mean layers, and that below which a failure is
// blamed on blur.
static const float SHARP_GREYS = 0.5f, BLAME_BLUR_BELOW = 0.4f;

static DistinctLayers distinct_layers(int version, const CqcDecoding *decoding) {
    DistinctLayers found = {0};
    for (int slot = 0; slot <= CQC_SINGLE; slot++) {
        const CqcLayer *layer = &decoding->layers[slot];
        int same = 0;
        if (!is_read(layer)) continue;
        while (same < found.count && !are_same(layer, &decoding->layers[found.slots[same]])) same++;
        if (same == 3) break;
        if (same == found.count) found.slots[found.count++] = slot;
        found.copies[same] += slot != CQC_SINGLE;
    }
    for (int i = 0; i < found.count; i++) {
        for (int k = 0; k < found.count; k++) {
            found.shares[i] |= i != k && share_any_block(version, &decoding->layers[found.slots[i]],
                                                         &decoding->layers[found.slots[k]]);
        }
    }
    return found;
}

int only_layer(const CqcDecoding *decoding) {
    const CqcLayer *layers = decoding->layers;
    int slot = is_read(&layers[CQC_SINGLE]) ? CQC_SINGLE : 0;
    for (int channel = 0; channel < 3; channel++) {
        if (is_read(&layers[channel]) ? !are_same(&layers[channel], &layers[slot]) : slot != CQC_SINGLE) return -1;
    }
    return slot;
}

static bool has_every_layer(const CqcDecoding *decoding) {
    return min(decoding->layer_of[0], min(decoding->layer_of[1], decoding->layer_of[2])) >= 0;
}

// Gives their places to the layers of the code that most of the seals belong to. False if no layer has one.
static bool order_by_seal(const CqcContext *context, const DistinctLayers *found, CqcDecoding *decoding) {
    Seal seals[3];
    int chosen = -1, most_votes = 0;
    for (int i = 0; i < found->count; i++) seals[i] = seal_of(context, &decoding->layers[found->slots[i]]);
    for (int i = 0; i < found->count; i++) {
        int votes = 0;
        for (int k = 0; k < found->count; k++)
            votes += seals[i].place >= 0 && seals[k].place >= 0 && seals[k].check == seals[i].check;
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
        if (seals[i].place < 0) unsealed = found->slots[i];
        else if (seals[i].check == seals[chosen].check) decoding->layer_of[seals[i].place] = found->slots[i];
    }
    if (seals[chosen].has_phone) decoding->layer_of[GREEN] = unsealed;
    decoding->sealed = true;
    decoding->separate = false;
    decoding->status = CQC_PART;
    if (has_every_layer(decoding)) {
        const CqcLayer *layers[3];
        for (int place = 0; place < 3; place++) layers[place] = &decoding->layers[decoding->layer_of[place]];
        if (seal_holds(context, layers)) decoding->status = CQC_COLOUR;
    }
    // If the check on the whole code fails, any layer may be foreign, so none is given. A phone's layer has no check
    // of its own, so it is dropped.
    for (int place = 0; place < 3 && decoding->status == CQC_PART; place++) {
        if (seals[chosen].has_phone ? place == GREEN : most_votes == 3) decoding->layer_of[place] = -1;
    }
    return true;
}

// Whether the one layer that was read explains all that is seen.
static bool is_alone(const Symbol *symbol, int slot, Scratch scratch) {
    CqcDecoding *decoding = symbol->decoding;
    for (const CqcLayer *other = decoding->layers; other < decoding->layers + CQC_SINGLE; other++) {
        for (int block = 0; block < other->blocks; block++) {
            if (other->is_corrected[block] &&
                !share_block(symbol->layout->version, other, &decoding->layers[slot], block))
                return false;
        }
    }
    Residuals residuals = residuals_of(&scratch, symbol, slot, 1);
    decoding->roughness = roughness_of(&residuals, EITHER_SHADE);
    if (decoding->most_roughness > 0 && decoding->roughness > decoding->most_roughness) return false;
    if (is_colourful(&symbol->appearance) && inks_of(&residuals, scratch) == INKS_LIKE_LAYERS) return false;
    return !shows_further_layers(&residuals, scratch);
}

static void set_status(CqcDecoding *decoding, CqcStatus status, CqcGuess guess, int first_slot) {
    decoding->status = (int32_t)status;
    decoding->guess = (int32_t)guess;
    decoding->sealed = decoding->has_lost_colour = false;
    decoding->layer_of[0] = first_slot;
    decoding->separate = decoding->layer_of[1] = decoding->layer_of[2] = -1;
}

bool judge(const Symbol *symbol, Scratch scratch) {
    CqcDecoding *decoding = symbol->decoding;
    const CqcPalette *palette = &symbol->appearance.palette;
    DistinctLayers found = distinct_layers(symbol->layout->version, decoding);
    set_status(decoding, CQC_UNREAD, CQC_NO_GUESS, -1);
    bool is_sealed = order_by_seal(symbol->context, &found, decoding), has_dropped = false;
    if (is_vouched(decoding)) return false;

    int slot = is_sealed ? -1 : only_layer(decoding);
    if (slot >= 0 && is_alone(symbol, slot, scratch)) {
        // A plain code shows in every channel. Only a palette of its own makes it three equal layers.
        found.copies[0] = 3;
        if (!palette->is_linear || palette->sides < OWN_PALETTE_SIDES) {
            // Modules of a pixel or two look as blurred and as rough, whatever they hold.
            bool is_blurred = symbol->appearance.sharpness < LEAST_TRUSTED_SHARPNESS && !symbol->samples.is_aliased;
            bool is_in_doubt = is_blurred && decoding->roughness > BLURRED_ROUGHNESS;
            set_status(decoding, CQC_PLAIN, is_in_doubt ? CQC_BLUR : CQC_NO_GUESS, found.slots[0]);
            return false;
        }
    } else {
        has_dropped = drop_leaked_blocks(symbol, scratch);
        if (has_dropped) found = distinct_layers(symbol->layout->version, decoding);
        // Three equal layers that leave something unexplained are one of a grey copy's.
        if (found.count == 1 && found.copies[0] == 3) found.copies[0] = 1;
    }
    set_status(decoding, found.count ? CQC_PART : CQC_UNREAD, CQC_NO_GUESS, -1);
    if (found.count && !order_by_seal(symbol->context, &found, decoding) && palette->sides) {
        order_by_palette(symbol, &found, scratch);
        if (has_every_layer(decoding)) decoding->status = CQC_COLOUR;
    }
    return has_dropped;
}

// Takes the only layer as a styled plain code, or as a grey copy's green layer. False if neither fits.
static bool place_only_layer(const Symbol *symbol, int slot, Scratch scratch) {
    CqcDecoding *decoding = symbol->decoding;
    const CqcAppearance *appearance = &symbol->appearance;
    const CqcLayer *layers = decoding->layers;
    Residuals residuals = residuals_of(&scratch, symbol, slot, 1);
    Inks inks = inks_of(&residuals, scratch);
    decoding->roughness = roughness_of(&residuals, EITHER_SHADE);
    bool is_everywhere = is_read(&layers[0]) && is_read(&layers[1]) && is_read(&layers[2]);
    bool is_nearly_grey = appearance->colourfulness < NOISY_GREY &&
                          min(appearance->mix[0], min(appearance->mix[1], appearance->mix[2])) > EVEN_MIX;
    if (inks != ONE_INK) set_status(decoding, CQC_PLAIN, inks == SEVERAL_INKS ? CQC_NO_GUESS : CQC_INKS, slot);
    else if (!is_colourful(appearance) && may_be_a_ghost(&residuals, scratch))
        set_status(decoding, CQC_PLAIN, CQC_GHOST, slot);
    // Brightness is mostly green.
    else if (is_everywhere || is_nearly_grey || !is_colourful(appearance)) decoding->layer_of[GREEN] = slot;
    else return false;
    return true;
}

static void order_by_channel(const Symbol *symbol, Scratch scratch) {
    CqcDecoding *decoding = symbol->decoding;
    int misplaced = misplaced_layers(symbol, scratch);
    for (int channel = 0; channel < 3; channel++)
        decoding->layer_of[channel] = is_read(&decoding->layers[channel]) && !(misplaced >> channel & 1) ? channel : -1;
    decoding->guess = CQC_CHANNEL_ORDER;
    if (has_every_layer(decoding)) decoding->status = CQC_COLOUR;
    // With so little colour, a layer's place shows only beside both the others.
    else if (!is_colourful(&symbol->appearance)) set_status(decoding, CQC_PART, CQC_NO_GUESS, -1);
}

static bool has_lost_colour(const Symbol *symbol, Scratch scratch) {
    const CqcDecoding *decoding = symbol->decoding;
    if (is_complete(decoding) || is_colourful(&symbol->appearance)) return false;
    if (symbol->appearance.palette.sides || decoding->status == CQC_PART) return true;
    // Blur also turns two levels into many, so with no layer read only a sharp symbol's greys tell.
    if (!(symbol->appearance.sharpness > SHARP_GREYS)) return false;
    Residuals residuals = residuals_of(&scratch, symbol, CQC_SINGLE, 1);
    return shows_further_layers(&residuals, scratch);
}

void conclude(const Symbol *symbol, Scratch scratch) {
    CqcDecoding *decoding = symbol->decoding;
    float dark_mode_colours[8][3];
    bool has_neither = decoding->status == CQC_PART && !decoding->sealed && !symbol->appearance.palette.sides;
    if (has_neither && !find_dark_mode(symbol, dark_mode_colours, scratch)) {
        int slot = only_layer(decoding);
        if (slot < 0 || !place_only_layer(symbol, slot, scratch)) order_by_channel(symbol, scratch);
    }
    decoding->has_lost_colour = has_lost_colour(symbol, scratch);
    check_for_twins(symbol);
}

void remember_refusal(CqcDecoding *decoding) {
    bool was_refused = only_layer(decoding) >= 0 && !is_vouched(decoding);
    decoding->most_roughness = was_refused ? SMOOTHER * decoding->roughness : 0;
}

void excuse_decoration(const Symbol *symbol, float *corners, Scratch scratch) {
    CqcDecoding *decoding = symbol->decoding;
    int slot = only_layer(decoding);
    bool is_refused = slot >= 0 && !is_vouched(decoding) && !decoding->sealed && !symbol->appearance.palette.sides;
    if (!is_refused || !(symbol->appearance.sharpness >= LEAST_TRUSTED_SHARPNESS)) return;
    Residuals residuals = residuals_of(&scratch, symbol, slot, 1);
    if (has_dots_for_modules(&residuals, corners, scratch) || shows_a_picture_through(&residuals, scratch))
        set_status(decoding, CQC_PLAIN, CQC_NO_GUESS, slot);
    check_for_twins(symbol);
}

bool is_decoding_of(int version, const CqcDecoding *decoding) {
    for (int slot = 0; slot <= CQC_SINGLE; slot++) {
        if (!is_layer_of(version, &decoding->layers[slot])) return false;
    }
    return true;
}

int32_t cqc_judge(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, float *llrs,
                  CqcDecoding *decoding) {
    if (!are_valid_samples(samples, appearance) || !is_decoding_of(samples->version, decoding)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    Symbol symbol = symbol_of(context, samples, appearance, llrs, decoding);
    remember_refusal(decoding);
    judge(&symbol, scratch);
    conclude(&symbol, scratch);
    return 1;
}

int32_t cqc_why_unread(const CqcDecoding *decoding, const CqcAppearance *appearance, const CqcImage *image,
                       const CqcOutline *outline, float pitch) {
    if (decoding->has_lost_colour) return CQC_COLOUR_LOST;
    for (int corner = 0; image && corner < 4; corner++) {
        // Error correction makes up for a row of modules or so.
        Point point = outline->corners[corner];
        float inside = min(min(point.x, (float)image->width - point.x), min(point.y, (float)image->height - point.y));
        if (inside < -pitch) return CQC_CUT_OFF;
    }
    if (image && pitch < CQC_SMALL_PITCH) return CQC_TOO_SMALL;
    return appearance->sharpness < BLAME_BLUR_BELOW ? CQC_BLURRED : CQC_DAMAGED;
}
