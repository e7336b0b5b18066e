// Letting the palette name the layers.
//
// The layers that were read show which colour carries which bits. The palette is the same eight colours, whatever
// was done to them, in a known order. So the two tables can be matched, and the match says which layer is which.
// It does not matter which channel a layer was read from, or whether hues were turned, mixed or turned to grey.
#include "verify/verdict.h"

// The least variance in whitening a table, as a share of the most. Lower lets a grey copy's noise count as
// colour; higher hides a faded ink.
static const double TABLE_FLOOR = 0.02;
// One less the correlation of two tables that match, and how many times that any other way of matching them
// must leave. Laxer can swap layers; stricter refuses blurred palettes.
static const float WORST_MISMATCH = 0.3f, CLEAR_MATCH = 2.5f;
// For fewer than three layers, as shares of the strongest: the variance below which a direction in colour is
// not trusted, and the weight from which a name is part of a layer.
static const double NAME_RIDGE = 0.04;
static const float NAMED_SHARE = 0.65f;
// The cosine between a layer's effect and its name's. Lower trusts a palette that glare has half erased.
static const float LEAST_LIKENESS = 0.93f;
// The share of a name's effect that the three layers' exclusive or may have. Higher names that after a hue filter.
static const float SUM_SHARE = 0.6f;
// How much of a name's colour no mix of the others can give, as a share of the strongest colour, if its layer is
// to be believed where it equals another. Lower lets a leak pass; higher refuses equal layers in poor inks.
static const float OWN_SHARE = 0.2f;

typedef float Table[8][3];

// The mean colour of the data modules, by their bits in the layers. False if some combination never occurs.
static bool table_of(const Layout *layout, const CqcSamples *samples, const Found *found, const CqcDecoding *decoding,
                     Table table, Scratch scratch) {
    int size = layout->size, side = side_of(layout->version), counts[8] = {0};
    float *signs = TAKE(&scratch, float, size *size);
    uint8_t *classes = TAKE(&scratch, uint8_t, size *size);
    CLEAR(classes, size * size);
    CLEAR(signs, size * size);
    CLEAR(table, 8);
    for (int k = 0; k < found->count; k++) {
        mark_known_bits(layout, &decoding->layers[found->indices[k]], signs, size);
        for (int i = 0; i < size * size; i++) classes[i] |= (uint8_t)((signs[i] > 0) << k);
    }
    for (int row = 0; row < size; row++) {
        const float *colour = &samples->colours[3 * ((row + CQC_MARGIN) * side + CQC_MARGIN)];
        for (int i = row * size; i < (row + 1) * size; i++, colour += 3) {
            if (signs[i] == 0) continue;
            counts[classes[i]]++;
            for (int channel = 0; channel < 3; channel++) table[classes[i]][channel] += colour[channel];
        }
    }
    for (int class = 0; class < 1 << found->count; class++) {
        if (!counts[class]) return false;
        for (int channel = 0; channel < 3; channel++) table[class][channel] /= (float)counts[class];
    }
    return true;
}

// (names, channels): what each name adds to the palette's colours. Each channel's scale is written too.
static void responses_of(const CqcPalette *palette, double responses[3][3], double scales[3]) {
    float spreads[3] = {0}, widest = 0;
    CLEAR(responses, 3);
    for (int i = 0; i < 8 * 9; i++)
        responses[i / 3 % 3][i % 3] += sign_in(i / 9, i / 3 % 3) * palette->colours[i / 9][i % 3] / 8;
    for (int i = 0; i < 9; i++) spreads[i % 3] += (float)(responses[i / 3][i % 3] * responses[i / 3][i % 3]);
    for (int channel = 0; channel < 3; channel++) widest = max(spreads[channel], widest);
    for (int channel = 0; channel < 3; channel++)
        scales[channel] = 1 / sqrt(spreads[channel] + (float)NAME_RIDGE * widest + 1e-12f);
    for (int i = 0; i < 9; i++) responses[i / 3][i % 3] *= scales[i % 3];
}

static double product_of(const double first[3], const double second[3]) {
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2];
}

// The inverse of the responses' products, with a ridge. Returns the strongest response's square.
static double invert(const double responses[3][3], double ridge, double inverse[3][3]) {
    double products[9], strongest = 1e-12;
    for (int i = 0; i < 9; i++) products[i] = product_of(responses[i / 3], responses[i % 3]);
    for (int name = 0; name < 3; name++) strongest = products[4 * name] > strongest ? products[4 * name] : strongest;
    for (int name = 0; name < 3; name++) products[4 * name] += ridge * strongest;
    set_identity((double *)inverse, 3);
    solve(products, 3, (double *)inverse, 3);
    return strongest;
}

static bool has_own_colour(const double responses[3][3], int name) {
    double inverse[3][3], strongest = invert(responses, 1e-4, inverse);
    return 1 / inverse[name][name] > OWN_SHARE * OWN_SHARE * strongest;
}

// A source is one of the three layers, or 3 for their exclusive or. Reed-Solomon codes are linear, so under a
// shared mask that is a valid layer too, which an equaliser that has numbered the colours wrongly can read.
static float mismatch_of(const Table table, const Table references, const int sources[3], bool reversed) {
    float shared = 0;
    for (int class = 0; class < 8; class++) {
        int bits = class | __builtin_parity((unsigned)class) << 3, colour = reversed << 2;
        for (int name = 0; name < 3; name++) colour ^= (bits >> sources[name] & 1) << (2 - name);
        for (int channel = 0; channel < 3; channel++) shared += table[class][channel] * references[colour][channel];
    }
    const float *first = (const float *)table, *second = (const float *)references;
    return 1 - shared / sqrt(dot(first, first, 24) * dot(second, second, 24) + 1e-12f);
}

static void match_tables(Table table, const CqcPalette *palette, const Found *found, CqcDecoding *decoding) {
    Table references;
    float best = 2, second = 2;
    int best_sources[3] = {0}, separate = -1;
    COPY(references, palette->colours, 8);
    whiten_table(references, TABLE_FLOOR);
    whiten_table(table, TABLE_FLOOR);
    for (int way = 0; way < 2 * 64; way++) {
        int sources[3] = {way & 3, way >> 2 & 3, way >> 4 & 3}, reversed = way >> 6;
        if (sources[0] == sources[1] || sources[0] == sources[2] || sources[1] == sources[2]) continue;
        float mismatch = mismatch_of(table, references, sources, reversed);
        second = min(max(mismatch, best), second);
        if (!(mismatch < best)) continue;
        best = mismatch;
        separate = (palette->separate != 0) ^ reversed;
        COPY(best_sources, sources, 3);
    }
    // A difference of a grey level or two is no ground for a choice.
    if (!(best < WORST_MISMATCH && second > CLEAR_MATCH * best + 1e-3f)) return;
    double responses[3][3], scales[3];
    responses_of(palette, responses, scales);
    decoding->separate = separate;
    for (int name = 0; name < 3; name++) {
        int source = best_sources[name];
        if (source < 3 && (!found->shares[source] || has_own_colour(responses, name)))
            decoding->layer_of[name] = found->indices[source];
    }
}

// A layer's effect on the colours, as a sum of the names' responses.
static void weigh_names(const Table table, int count, int layer, const CqcPalette *palette, float weights[3],
                        float likenesses[3], bool is_own[3], bool is_like_sum[3]) {
    double responses[3][3], scales[3], inverse[3][3], effect[3] = {0}, along[3];
    responses_of(palette, responses, scales);
    invert(responses, NAME_RIDGE, inverse);
    for (int i = 0; i < 3 << count; i++)
        effect[i % 3] += (i / 3 >> layer & 1 ? 1.0 : -1.0) * table[i / 3][i % 3] * scales[i % 3] / (1 << count);
    for (int name = 0; name < 3; name++) along[name] = product_of(responses[name], effect);
    // The exclusive or of three layers has next to no effect, unless a filter has given it one in the palette too.
    double along_sum = 0;
    for (int i = 0; i < 8 * 3; i++) {
        double sign = __builtin_parity((unsigned)i / 3) ? 1 : -1;
        along_sum += sign * palette->colours[i / 3][i % 3] / 8 * scales[i % 3] * effect[i % 3];
    }
    for (int name = 0; name < 3; name++) {
        bool is_strong =
            product_of(effect, effect) > OWN_SHARE * OWN_SHARE * product_of(responses[name], responses[name]);
        is_like_sum[name] = __builtin_fabs(along_sum) > SUM_SHARE * along[name];
        weights[name] = is_strong ? (float)product_of(inverse[name], along) : 0;
        likenesses[name] =
            (float)(along[name] /
                    __builtin_sqrt(product_of(effect, effect) * product_of(responses[name], responses[name]) + 1e-12));
        is_own[name] = has_own_colour(responses, name);
    }
}

// Each layer takes the names that make up its effect: one, or as many as the channels that it was read in.
static void match_effects(const Table table, const CqcPalette *palette, const Found *found, CqcDecoding *decoding) {
    int claims[3] = {0};
    for (int layer = 0; layer < found->count; layer++) {
        float weights[3], likenesses[3], most = 1e-6f;
        bool is_own[3], is_like_sum[3];
        const CqcLayer *single = &decoding->layers[CQC_SINGLE];
        bool is_single = is_read(single) && are_same(single, &decoding->layers[found->indices[layer]]);
        int names = 0;
        weigh_names(table, found->count, layer, palette, weights, likenesses, is_own, is_like_sum);
        for (int name = 0; name < 3; name++) most = max(weights[name], most);
        for (int name = 0; name < 3; name++) names += abs(weights[name]) > NAMED_SHARE * most;
        for (int name = 0; name < 3 && (names == 1 || names == found->copies[layer]); name++) {
            // Among names of one colour, as in a grey copy, only the strongest layer can be read from all channels.
            bool needs_own_colour = names > 1 || found->shares[layer] || !is_single;
            if (weights[name] <= NAMED_SHARE * most || (needs_own_colour && !is_own[name])) continue;
            if (is_like_sum[name] || (names == 1 && !(likenesses[name] > LEAST_LIKENESS))) continue;
            // A layer that was read from some channels takes only the names that those channels show.
            const CqcLayer *shown = &decoding->layers[palette->channels[name]];
            if (!is_single && !(is_read(shown) && are_same(shown, &decoding->layers[found->indices[layer]]))) continue;
            decoding->layer_of[name] = claims[name]++ ? -1 : found->indices[layer];
        }
    }
    decoding->separate = palette->separate;
}

void name_by_palette(const Layout *layout, const CqcSamples *samples, const CqcPalette *palette, const Found *found,
                     CqcDecoding *decoding, Scratch scratch) {
    Table table;
    if (!table_of(layout, samples, found, decoding, table, scratch)) return;
    if (found->count == 3) match_tables(table, palette, found, decoding);
    else match_effects(table, palette, found, decoding);
}
