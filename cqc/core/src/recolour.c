#include "recolour.h"

#include "decode.h"
#include "sample/appearance.h"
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
    int width = size_of(samples->version) - 8, side = side_of(samples->version), corner = (CQC_MARGIN + 8) * (side + 1);
    Colours data = {TAKE(scratch, Rgb, MOST_MODULES), 0};
    for (int i = 0; i < width * width; i += width * width / MOST_MODULES + 1)
        COPY(data.colours[data.count++], &samples->colours[3 * (corner + i / width * side + i % width)], 3);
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

bool find_dark_mode(const CqcSamples *samples, const CqcAppearance *appearance, float colours[8][3], Scratch scratch) {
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
    if (!is_negative(appearance) || !is_colourful(appearance)) return false;
    Colours data = data_colours(&scratch, samples);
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

// A symbol's samples and what was made of them, and room for its colours as we would have drawn them.
typedef struct {
    CqcContext *context;
    CqcSamples *samples;
    CqcAppearance *appearance;
    float *llrs;
    CqcDecoding *decoding;
    int size, side;
    float *restored;
} Recolouring;

// If the restored colours read as a colour code, they and their decoding replace the caller's.
static bool adopt(const Recolouring *work, int effort, bool needs_seal, Scratch scratch) {
    CqcSamples samples = {work->restored, NULL, work->samples->version, false};
    CqcAppearance appearance;
    CqcDecoding *decoding = TAKE(&scratch, CqcDecoding, 1);
    float *llrs = TAKE(&scratch, float, 4 * work->size * work->size);
    CLEAR(decoding, 1);
    CLEAR(llrs, 4 * work->size * work->size);
    appraise(&samples, &appearance);
    decode(work->context, &samples, &appearance, effort, llrs, decoding, scratch);
    if (decoding->status != CQC_COLOUR || (needs_seal && !decoding->sealed)) return false;
    COPY(work->samples->colours, work->restored, 3 * work->side * work->side);
    COPY(work->llrs, llrs, 4 * work->size * work->size);
    *work->appearance = appearance;
    *work->decoding = *decoding;
    return true;
}

// Draws each channel from a plane of LLRs, in a white margin.
static void draw_planes(const Recolouring *work, float *const planes[3]) {
    for (int i = 0; i < 3 * work->side * work->side; i++) work->restored[i] = 1;
    for (int i = 0; i < work->size * work->size; i++) {
        float *colour = &work->restored[3 * ((i / work->size + CQC_MARGIN) * work->side + i % work->size + CQC_MARGIN)];
        for (int channel = 0; channel < 3; channel++) colour[channel] = 1 / (1 + exp(-planes[channel][i] / 2));
    }
}

// Each colour becomes a blend of our eight, weighted by the inverse cube of its distance from what they have become.
static bool undo_dark_mode(const Recolouring *work, Scratch scratch) {
    Rgb shown[8];
    if (!find_dark_mode(work->samples, work->appearance, shown, scratch)) return false;
    for (int i = 0; i < 3 * work->side * work->side; i += 3) {
        float sums[3] = {0}, sum = 0;
        for (int colour = 0; colour < 8; colour++) {
            float square = nearest_colour(&work->samples->colours[i], &shown[colour], 1).square + 1e-4f;
            float weight = 1 / (square * sqrt(square));
            for (int channel = 0; channel < 3; channel++) sums[channel] += weight * (float)is_light_in(colour, channel);
            sum += weight;
        }
        for (int channel = 0; channel < 3; channel++) work->restored[i + channel] = sums[channel] / sum;
    }
    return adopt(work, CQC_THOROUGH, false, scratch);
}

// Where layers are mixed as inks, or a filter inverts HSL's lightness, black and white stay and each hue is the
// complement of ours.
static bool undo_complement_hues(const Recolouring *work, Scratch scratch) {
    int count = work->size * work->size, version = work->samples->version;
    const float *red = work->llrs, *green = red + count, *blue = green + count;
    float *planes[3];
    CqcLayer *layers = TAKE(&scratch, CqcLayer, 3);
    CLEAR(layers, 3);
    for (int channel = 0; channel < 3; channel++) {
        if (is_read(&work->decoding->layers[channel])) return false;
    }
    for (int channel = 0; channel < 3; channel++) {
        planes[channel] = TAKE(&scratch, float, count);
        for (int i = 0; i < count; i++) {
            bool is_neutral = (red[i] > 0) == (green[i] > 0) && (red[i] > 0) == (blue[i] > 0);
            planes[channel][i] = is_neutral ? red[channel * count + i] : -red[channel * count + i];
        }
        correct_layer(work->context, version, planes[channel], true, &layers[channel], scratch);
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
    draw_planes(work, planes);
    return do_layers_differ && adopt(work, CQC_THOROUGH, false, scratch);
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
static bool split_clusters(const Recolouring *work, Scratch scratch) {
    int size = work->size, found = 0;
    Rgb centres[8];
    uint8_t *clusters = TAKE(&scratch, uint8_t, size *size);
    float *planes[4], *llrs = TAKE(&scratch, float, 4 * size * size);
    find_clusters(work->samples, centres, scratch);
    for (int i = 0; i < size * size; i++) {
        int module = (i / size + CQC_MARGIN) * work->side + i % size + CQC_MARGIN;
        clusters[i] = (uint8_t)nearest_colour(&work->samples->colours[3 * module], centres, 8).index;
    }
    // The core and the light ring of a finder pattern.
    unsigned black = 1U << clusters[3 * size + 3], white = 1U << clusters[size + 3];
    for (unsigned light = 0; light < 256 && found < 4; light++) {
        if (__builtin_popcount(light) != 4 || light & black || !(light & white)) continue;
        CqcLayer layer = {0};
        planes[found] = llrs + found * size * size;
        for (int i = 0; i < size * size; i++) planes[found][i] = light >> clusters[i] & 1 ? 16 : -16;
        correct_layer(work->context, work->samples->version, planes[found], false, &layer, scratch);
        found += is_read(&layer);
    }
    for (int first = 0; first < (found == 4 ? 4 : found == 3); first++) {
        draw_planes(work, (float *const[]){planes[first], planes[(first + 1) % found], planes[(first + 2) % found]});
        if (adopt(work, CQC_QUICK, true, scratch)) return true;
    }
    return false;
}

bool recolour(CqcContext *context, CqcSamples *samples, CqcAppearance *appearance, bool may_cluster, float *llrs,
              CqcDecoding *decoding, Scratch scratch) {
    if (is_complete(decoding) || appearance->palette.sides || decoding->planes != 3) return false;
    int size = size_of(samples->version), side = side_of(samples->version);
    Recolouring work = {context,  samples, appearance, llrs,
                        decoding, size,    side,       TAKE(&scratch, float, 3 * side * side)};
    return undo_dark_mode(&work, scratch) || undo_complement_hues(&work, scratch) ||
           (may_cluster && split_clusters(&work, scratch));
}

int32_t cqc_recolour(CqcContext *context, CqcSamples *samples, CqcAppearance *appearance, int32_t may_cluster,
                     float *llrs, CqcDecoding *decoding) {
    if (!are_valid_samples(samples, appearance)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    return recolour(context, samples, appearance, may_cluster, llrs, decoding, scratch);
}
