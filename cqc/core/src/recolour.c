// Taking a symbol's colours back to ours, when they were changed and it has no palette to show how.
//
// A seal gives the layers' order after any change that leaves eight colours. Without one, only two changes are common
// and telling enough to undo: a browser's dark mode, and generators that mix their layers as inks.
#include "recolour.h"
#include "decode.h"
#include "verify/verdict.h"

// The squared distance to a dark mode's eight colours, as a share of that to ours. Lower misses photos of a screen;
// higher takes a faded negative for a dark mode.
static const float NEARER = 0.5f;
// The most modules that the colours are judged from. Fewer may miss a rare colour; more is slower.
enum { MOST_MODULES = 1500, K_MEANS_ROUNDS = 4 };

typedef float Rgb[3];

typedef struct {
    Rgb *colours;
    int count;
} Colours;

typedef struct {
    int index;
    float square; // Of the distance.
} Nearest;

// Those of the modules clear of the finder patterns, evenly thinned.
static Colours data_colours(Scratch *scratch, const CqcSamples *samples) {
    int width = size_of(samples->version) - 8, step = width * width / MOST_MODULES + 1;
    Colours data = {TAKE(scratch, Rgb, MOST_MODULES), 0};
    for (int i = 0; i < width * width; i += step, data.count++)
        COPY(data.colours[data.count], module_at(samples, 8 + i / width, 8 + i % width), 3);
    return data;
}

static Nearest nearest_colour(const float *colour, const Rgb *references, int count) {
    Nearest nearest = {0, 1e9f};
    for (int index = 0; index < count; index++) {
        float square = 0;
        for (int k = 0; k < 3; k++) square += (colour[k] - references[index][k]) * (colour[k] - references[index][k]);
        if (square < nearest.square) nearest = (Nearest){index, square};
    }
    return nearest;
}

bool find_dark_mode(const Symbol *symbol, float colours[8][3], Scratch scratch) {
    // Our colours; then ours under CSS's `invert() hue-rotate(180deg)`, and with CIELAB's lightness inverted, each
    // turned positive as the samples are.
    static const float TABLES[3][8][3] = {
        {{0, 0, 0}, {0, 0, 1}, {0, 1, 0}, {0, 1, 1}, {1, 0, 0}, {1, 0, 1}, {1, 1, 0}, {1, 1, 1}},
        {{0, 0, 0},
         {.14f, .14f, 0},
         {1, .43f, 1},
         {1, .57f, .57f},
         {0, .43f, .43f},
         {0, .57f, 0},
         {.86f, .86f, 1},
         {1, 1, 1}},
        {{0, 0, 0},
         {.31f, .55f, 0},
         {1, .8f, 1},
         {1, .84f, .83f},
         {.09f, 1, 1},
         {.25f, 1, .23f},
         {.85f, .93f, 1},
         {1, 1, 1}},
    };
    if (!is_negative(&symbol->appearance) || !is_colourful(&symbol->appearance)) return false;
    Colours data = data_colours(&scratch, &symbol->samples);
    float black[3], ranges[3], misfits[3] = {0}, *values = TAKE(&scratch, float, data.count);
    for (int channel = 0; channel < 3; channel++) {
        for (int i = 0; i < data.count; i++) values[i] = data.colours[i][channel];
        black[channel] = select_nth(values, data.count, data.count / 20);
        ranges[channel] = select_nth(values, data.count, data.count - 1 - data.count / 20) - black[channel] + 1e-3f;
        for (int i = 0; i < data.count; i++)
            data.colours[i][channel] = (data.colours[i][channel] - black[channel]) / ranges[channel];
    }
    for (int table = 0; table < 3; table++) {
        for (int i = 0; i < data.count; i++) misfits[table] += nearest_colour(data.colours[i], TABLES[table], 8).square;
    }
    int best = misfits[1] <= misfits[2] ? 1 : 2;
    for (int colour = 0; colour < 8; colour++) {
        for (int k = 0; k < 3; k++) colours[colour][k] = black[k] + TABLES[best][colour][k] * ranges[k];
    }
    return misfits[best] < NEARER * misfits[0];
}

// If its colours as we would have drawn them read as a colour code, all of that replaces the symbol's own.
static bool adopt(Symbol *symbol, Symbol *restored, int effort, bool needs_seal, Scratch scratch) {
    cqc_appraise(&restored->samples, &restored->appearance);
    decode(restored, effort, scratch);
    if (restored->decoding->status != CQC_COLOUR || (needs_seal && !restored->decoding->sealed)) return false;
    COPY(symbol->samples.colours, restored->samples.colours, 3 * symbol->shape.side * symbol->shape.side);
    COPY(symbol->llrs, restored->llrs, 4 * symbol->shape.size * symbol->shape.size);
    symbol->appearance = restored->appearance;
    *symbol->decoding = *restored->decoding;
    return true;
}

// The same, with each channel drawn from a plane of LLRs, in a white margin.
static bool adopt_planes(Symbol *symbol, float *const planes[3], int effort, bool needs_seal, Scratch scratch) {
    Symbol restored = new_symbol(&scratch, symbol->context, symbol->samples.version);
    int size = symbol->shape.size, side = symbol->shape.side;
    for (int i = 0; i < 3 * side * side; i++) restored.samples.colours[i] = 1;
    for (int i = 0; i < size * size; i++) {
        float *colour = module_at(&restored.samples, i / size, i % size);
        for (int channel = 0; channel < 3; channel++) colour[channel] = 1 / (1 + exp(-planes[channel][i] / 2));
    }
    return adopt(symbol, &restored, effort, needs_seal, scratch);
}

// Each colour becomes a blend of our eight, weighted by the inverse cube of its distance from what they have become.
static bool undo_dark_mode(Symbol *symbol, Scratch scratch) {
    Rgb shown[8];
    if (!find_dark_mode(symbol, shown, scratch)) return false;
    Symbol restored = new_symbol(&scratch, symbol->context, symbol->samples.version);
    for (int i = 0; i < 3 * symbol->shape.side * symbol->shape.side; i += 3) {
        float sums[3] = {0}, sum = 0;
        for (int colour = 0; colour < 8; colour++) {
            float square = nearest_colour(&symbol->samples.colours[i], &shown[colour], 1).square + 1e-4f;
            float weight = 1 / (square * sqrt(square));
            for (int channel = 0; channel < 3; channel++) sums[channel] += weight * (float)is_light_in(colour, channel);
            sum += weight;
        }
        for (int channel = 0; channel < 3; channel++) restored.samples.colours[i + channel] = sums[channel] / sum;
    }
    return adopt(symbol, &restored, CQC_THOROUGH, false, scratch);
}

// Where layers are mixed as inks, or a filter inverts HSL's lightness, black and white stay and each hue is the
// complement of ours.
static bool undo_complement_hues(Symbol *symbol, Scratch scratch) {
    int count = symbol->shape.size * symbol->shape.size, version = symbol->samples.version;
    const float *red = symbol->llrs, *green = red + count, *blue = green + count;
    float *planes[3];
    CqcLayer *layers = TAKE_ZEROS(&scratch, CqcLayer, 3);
    for (int channel = 0; channel < 3; channel++) {
        if (is_read(&symbol->decoding->layers[channel])) return false;
    }
    for (int channel = 0; channel < 3; channel++) {
        planes[channel] = TAKE(&scratch, float, count);
        for (int i = 0; i < count; i++) {
            bool is_neutral = (red[i] > 0) == (green[i] > 0) && (red[i] > 0) == (blue[i] > 0);
            planes[channel][i] = is_neutral ? red[channel * count + i] : -red[channel * count + i];
        }
        correct_layer(symbol->context, symbol->layout, planes[channel], true, &layers[channel], scratch);
        if (!is_read(&layers[channel])) return false;
    }
    // In a block where just two layers agree, the complement would swap them with the third.
    bool do_layers_differ = false;
    for (int block = 0; block < layers[0].blocks; block++) {
        int equal_pairs = 0;
        for (int k = 0; k < 3; k++) equal_pairs += share_block(version, &layers[k], &layers[(k + 1) % 3], block);
        if (equal_pairs == 1) return false;
        do_layers_differ |= !equal_pairs;
    }
    return do_layers_differ && adopt_planes(symbol, planes, CQC_THOROUGH, false, scratch);
}

// k-means, started from colours that lie as far apart as they can.
static void find_clusters(const CqcSamples *samples, Rgb centres[8], Scratch scratch) {
    Colours data = data_colours(&scratch, samples);
    for (int count = 0; count < 8; count++) {
        Nearest furthest = {0, 0};
        for (int i = 0; i < data.count; i++) {
            float square = nearest_colour(data.colours[i], centres, count).square;
            if (square > furthest.square) furthest = (Nearest){i, square};
        }
        COPY(centres[count], data.colours[furthest.index], 3);
    }
    for (int round = 0; round < K_MEANS_ROUNDS; round++) {
        float sums[8][3] = {0}, counts[8] = {0};
        for (int i = 0; i < data.count; i++) {
            int cluster = nearest_colour(data.colours[i], centres, 8).index;
            for (int k = 0; k < 3; k++) sums[cluster][k] += data.colours[i][k];
            counts[cluster]++;
        }
        for (int cluster = 0; cluster < 8; cluster++) {
            for (int k = 0; k < 3 && counts[cluster] > 0; k++) centres[cluster][k] = sums[cluster][k] / counts[cluster];
        }
    }
}

// A layer is light in white and in three more of the eight colours, but not in black, so twenty splits are tried.
// Up to four of them read: the three layers, and their exclusive or. The seal tells which is which.
static bool split_clusters(Symbol *symbol, Scratch scratch) {
    int size = symbol->shape.size, found = 0;
    Rgb centres[8];
    uint8_t *clusters = TAKE(&scratch, uint8_t, size *size);
    float *planes[4], *llrs = TAKE(&scratch, float, 4 * size * size);
    find_clusters(&symbol->samples, centres, scratch);
    for (int i = 0; i < size * size; i++)
        clusters[i] = (uint8_t)nearest_colour(module_at(&symbol->samples, i / size, i % size), centres, 8).index;
    // The core and the light ring of a finder pattern.
    unsigned black = 1U << clusters[3 * size + 3], white = 1U << clusters[size + 3];
    for (unsigned light = 0; light < 256 && found < 4; light++) {
        if (__builtin_popcount(light) != 4 || light & black || !(light & white)) continue;
        CqcLayer layer = {0};
        planes[found] = llrs + found * size * size;
        for (int i = 0; i < size * size; i++) planes[found][i] = light >> clusters[i] & 1 ? 16 : -16;
        correct_layer(symbol->context, symbol->layout, planes[found], false, &layer, scratch);
        found += is_read(&layer);
    }
    for (int first = 0; first < (found == 4 ? 4 : found == 3); first++) {
        float *const three[] = {planes[first], planes[(first + 1) % found], planes[(first + 2) % found]};
        if (adopt_planes(symbol, three, CQC_QUICK, true, scratch)) return true;
    }
    return false;
}

bool recolour(Symbol *symbol, bool may_cluster, Scratch scratch) {
    if (is_complete(symbol->decoding) || symbol->appearance.palette.sides || symbol->decoding->planes != 3)
        return false;
    return undo_dark_mode(symbol, scratch) || undo_complement_hues(symbol, scratch) ||
           (may_cluster && split_clusters(symbol, scratch));
}

int32_t cqc_recolour(CqcContext *context, CqcSamples *samples, CqcAppearance *appearance, int32_t may_cluster,
                     float *llrs, CqcDecoding *decoding) {
    if (!are_valid_samples(samples, appearance)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    Symbol symbol = symbol_of(context, samples, appearance, llrs, decoding);
    if (!recolour(&symbol, may_cluster, scratch)) return 0;
    *appearance = symbol.appearance;
    return 1;
}
