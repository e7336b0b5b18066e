#include "sample/appearance.h"

enum { PALETTE_REACH = 3 }; // The palette lies in the third module outside the symbol.

// A channel's finder contrast, over the best one's. Lower lets leaks invert it; higher misses a negative.
static const float CLEAR_POLARITY = 0.4f;
// A side's spread, as a share of a finder pattern's. Lower takes noise for marks; higher misses some.
static const float MARKED = 0.2f;

// A string is the eight colours in a row. Its size is their RMS contrast, in units of the symbol's own.
// Of the widest channel's spread, added to each. Lower amplifies a flat channel's noise; higher mutes it.
static const float SPREAD_FLOOR = 0.2f;
// The size below which a string counts for less. Lower amplifies paper; higher loses blurred palettes.
static const float FAINTEST_STRING = 0.15f;
// How much lighter the gap is than its string, in sizes. Lower lets print pass; higher loses blurred gaps.
static const float GAP_LIFT = 0.3f;
// A string's likeness to the mean one, in sizes. Lower keeps covered strings; higher drops shaded ones.
static const float SHOWING = 0.4f;
// Strength is the mean string's response to the palette's patterns: 1 if every string shows them perfectly.
// Purity is that as a share of its size. Lower takes print for a palette; higher loses some. A palette in any
// colours, grey among them, must show on most sides. One in its own is unmistakable from a single side.
static const float WHOLE_STRENGTH = 0.6f, WHOLE_PURITY = 0.85f, VIVID_STRENGTH = 0.2f, VIVID_PURITY = 0.75f;
// An editor's filter need not be linear, but it leaves the same string on every side: a mean one of this size.
// Lower takes print around a code for a palette; higher loses filtered ones in a photo.
static const float SAME_STRINGS = 0.75f;

typedef float String[8][3];

Place palette_place(int version, int string, int position) {
    int size = size_of(version), each = string_count(version) / 4, edge = string / each;
    int along = CQC_MARGIN + (size - 8 * each) / 2 + 8 * (string % each) + position;
    int across = CQC_MARGIN + (edge < 2 ? -PALETTE_REACH : size - 1 + PALETTE_REACH);
    return edge % 2 ? (Place){(uint8_t)along, (uint8_t)across} : (Place){(uint8_t)across, (uint8_t)along};
}

// A Gray code. Reversed, it differs only in that red is inverted.
int colour_in_string(int position, bool separate) {
    static const int ONE_PAYLOAD[8] = {7, 6, 4, 5, 1, 0, 2, 3};
    return ONE_PAYLOAD[separate ? 7 - position : position];
}

int in_channel_order(const CqcPalette *palette, int colour) {
    int number = 0;
    for (int name = 0; name < 3; name++) number |= is_light_in(colour, name) << (2 - palette->channels[name]);
    return number;
}

INLINE const float *module_at(const CqcSamples *samples, int row, int column) {
    return &samples->colours[3 * ((row + CQC_MARGIN) * side_of(samples->version) + column + CQC_MARGIN)];
}

// The standard deviation of each channel in a rectangle, from every `step`th row. Returns the greatest.
static float spreads_in(const CqcSamples *samples, int top, int left, int height, int width, int step,
                        float spreads[3]) {
    float sums[3] = {0}, squares[3] = {0}, count = 0, most = 0;
    for (int row = top; row < top + height; row += step, count += (float)width) {
        for (const float *colour = module_at(samples, row, left), *end = colour + 3 * width; colour < end;
             colour += 3) {
            for (int channel = 0; channel < 3; channel++) {
                sums[channel] += colour[channel];
                squares[channel] += colour[channel] * colour[channel];
            }
        }
    }
    for (int channel = 0; channel < 3; channel++) {
        spreads[channel] = sqrt(squares[channel] / count - sums[channel] * sums[channel] / (count * count));
        most = max(spreads[channel], most);
    }
    return most;
}

static void turn_positive(CqcSamples *samples, int32_t negative[3]) {
    // Each ring counts alike: the core, the light ring, the outer ring and the separator.
    static const float RING_WEIGHTS[5] = {1 / 9.0f, 1 / 9.0f, -1 / 16.0f, 1 / 24.0f, -1 / 15.0f};
    int last = size_of(samples->version) - 1, modules = side_of(samples->version) * side_of(samples->version),
        clearest = 0;
    float lifts[3] = {0};
    for (int i = 0; i < 3 * 64; i++) {
        int row = i / 8 % 8, column = i % 8, ring = max(max(row - 3, 3 - row), max(column - 3, 3 - column));
        const float *colour = module_at(samples, i / 64 == 2 ? last - row : row, i / 64 == 1 ? last - column : column);
        for (int channel = 0; channel < 3; channel++) lifts[channel] += RING_WEIGHTS[ring] * colour[channel];
    }
    for (int channel = 1; channel < 3; channel++)
        clearest = abs(lifts[channel]) > abs(lifts[clearest]) ? channel : clearest;
    for (int channel = 0; channel < 3; channel++) {
        // Coloured patterns may show nothing in one channel, which then follows the clearest.
        negative[channel] = lifts[abs(lifts[channel]) > CLEAR_POLARITY * abs(lifts[clearest]) ? channel : clearest] > 0;
        if (!negative[channel]) continue;
        for (int i = channel; i < 3 * modules; i += 3) samples->colours[i] = 1 - samples->colours[i];
        for (int i = channel; samples->edges && i < 4 * 3 * modules; i += 3) samples->edges[i] = 1 - samples->edges[i];
    }
}

// From the differences between nearby modules, in which uneven light cancels.
static void find_principal_plane(const CqcSamples *samples, CqcAppearance *appearance) {
    Shape shape = shape_of(samples->version);
    double covariance[3][3] = {0}, values[3], vectors[3][3], sum = 1e-12;
    for (int row = 8; row < shape.size - 1; row++) {
        float products[3][3] = {0};
        for (int column = 9; column < shape.size && is_training_row(shape, row); column++) {
            const float *first = module_at(samples, row, column), *second = module_at(samples, row + 1, column - 2);
            for (int i = 0; i < 9; i++)
                products[i / 3][i % 3] += (first[i / 3] - second[i / 3]) * (first[i % 3] - second[i % 3]);
        }
        for (int i = 0; i < 9; i++) covariance[i / 3][i % 3] += products[i / 3][i % 3];
    }
    eigen(covariance, values, vectors);
    for (int channel = 0; channel < 3; channel++) sum += __builtin_fabs(vectors[2][channel]);
    for (int channel = 0; channel < 3; channel++)
        appearance->mix[channel] = (float)(__builtin_fabs(vectors[2][channel]) / sum);
    appearance->colourfulness = (float)((values[0] + values[1]) / (values[0] + values[1] + values[2] + 1e-12));
}

static void measure_timing(const CqcSamples *samples, CqcAppearance *appearance) {
    int count = 2 * (size_of(samples->version) - 15);
    float steps[2 * CQC_MAX_SIZE], along[3] = {0}, squares[3] = {0}, darkest = 1e6f, lightest = -1e6f;
    for (int i = 0; i < count; i++) {
        int at = 7 + i / 2;
        const float *before = i % 2 ? module_at(samples, at, 6) : module_at(samples, 6, at);
        const float *after = i % 2 ? module_at(samples, at + 1, 6) : module_at(samples, 6, at + 1);
        steps[i] = abs(after[0] + after[1] + after[2] - before[0] - before[1] - before[2]);
        for (int channel = 0; channel < 3; channel++) {
            float step = after[channel] - before[channel];
            along[channel] += at % 2 ? -step : step;
            squares[channel] += step * step;
        }
    }
    for (int i = 0; i < 64; i++) {
        const float *colour = module_at(samples, i / 8 - 1, i % 8 - 1);
        darkest = min(colour[0] + colour[1] + colour[2], darkest);
        lightest = max(colour[0] + colour[1] + colour[2], lightest);
    }
    appearance->sharpness = select_nth(steps, count, count / 2) / (lightest - darkest + 1e-6f);
    appearance->timing = 1;
    for (int channel = 0; channel < 3; channel++)
        appearance->timing = min(along[channel] / sqrt((float)count * squares[channel] + 1e-9f), appearance->timing);
}

// On at least two sides.
static bool has_marks_around(const CqcSamples *samples) {
    int size = size_of(samples->version), start = (size - 8) / 2, marked = 0;
    float spreads[3], limit = MARKED * spreads_in(samples, 0, 0, 7, 7, 1, spreads);
    for (int across = -CQC_MARGIN; across <= size + 1; across += size + 1 + CQC_MARGIN) {
        marked += spreads_in(samples, across, start, 3, 8, 1, spreads) > limit;
        marked += spreads_in(samples, start, across, 8, 3, 1, spreads) > limit;
    }
    return marked >= 2;
}

// ---- The palette, by a matched filter on the mean string.

static float mean_product(const String first, const String second) {
    return dot((const float *)first, (const float *)second, 24) / 24;
}

static const float *colour_of(const CqcSamples *samples, int string, int position, int inward) {
    Place place = palette_place(samples->version, string, position);
    int edge = string / (string_count(samples->version) / 4), step = edge < 2 ? inward : -inward;
    return module_at(samples, place.row - CQC_MARGIN + (edge % 2 ? 0 : step),
                     place.column - CQC_MARGIN + (edge % 2 ? step : 0));
}

// Less its mean and of size 1 at most. It is all 0 unless it is darker than the bare gap beside it, which other
// texture need not be.
static void normalised_string(const CqcSamples *samples, int index, const float scales[3], String string) {
    float means[3] = {0}, lift = 0;
    for (int position = 0; position < 8; position++) {
        const float *colour = colour_of(samples, index, position, 0), *gap = colour_of(samples, index, position, 1);
        for (int channel = 0; channel < 3; channel++) {
            string[position][channel] = colour[channel] * scales[channel];
            means[channel] += string[position][channel] / 8;
            lift += (gap[channel] - colour[channel]) * scales[channel] / 24;
        }
    }
    for (int i = 0; i < 24; i++) string[i / 3][i % 3] -= means[i % 3];
    float size = sqrt(mean_product(string, string)), gain = lift > GAP_LIFT * size ? 1 / max(size, FAINTEST_STRING) : 0;
    for (int i = 0; i < 24; i++) string[i / 3][i % 3] *= gain;
}

// How much lighter the place of white is than that of black. Whatever was done to the hues, no other pair of
// colours is further apart.
static float white_over_black(const String string, bool separate) {
    const float *white = string[separate ? 7 : 0], *black = string[separate ? 2 : 5];
    return (white[0] + white[1] + white[2] - black[0] - black[1] - black[2]) / 3;
}

// The permutation with the largest product of responses, with the odds on RGB and on OpenCV's BGR.
static void choose_channels(const float responses[3][3], int32_t channels[3]) {
    static const int32_t ORDERS[6][3] = {{0, 1, 2}, {2, 1, 0}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}};
    static const float ODDS[6] = {6, 4, 1, 1, 1, 1};
    float best = 0;
    for (int order = 0; order < 6; order++) {
        float score = ODDS[order];
        // A dead channel must not decide.
        for (int name = 0; name < 3; name++) score *= max(responses[ORDERS[order][name]][name], 0.04f);
        if (score <= best) continue;
        best = score;
        COPY(channels, ORDERS[order], 3);
    }
}

static bool recognise(const String typical, CqcPalette *palette) {
    float size = sqrt(mean_product(typical, typical)), responses[3][3] = {0}, squares = 0, own = 0;
    palette->separate = white_over_black(typical, true) > white_over_black(typical, false);
    for (int position = 0; position < 8; position++) {
        const float *colour = typical[position];
        for (int i = 0; i < 9; i++)
            responses[i / 3][i % 3] +=
                colour[i / 3] * sign_in(colour_in_string(position, palette->separate), i % 3) / 8;
    }
    choose_channels(responses, palette->channels);
    for (int i = 0; i < 9; i++) squares += max(responses[i / 3][i % 3], 0) * responses[i / 3][i % 3] / 3;
    for (int name = 0; name < 3; name++) own += responses[palette->channels[name]][name] / 3;
    palette->is_vivid = own >= max(VIVID_STRENGTH, VIVID_PURITY * size);
    palette->is_linear = palette->is_vivid || sqrt(squares) >= max(WHOLE_STRENGTH, WHOLE_PURITY * size);
    return palette->is_linear || size > SAME_STRINGS;
}

static void find_palette(const CqcSamples *samples, CqcPalette *palette) {
    int size = size_of(samples->version), count = string_count(samples->version), shown = 0, edges = 0;
    float scales[3], widest = spreads_in(samples, 0, 0, size, size, size > 70 ? 5 : 1, scales);
    for (int channel = 0; channel < 3; channel++)
        scales[channel] = 1 / (scales[channel] + SPREAD_FLOOR * widest + 1e-4f);
    String strings[CQC_MAX_STRINGS], typical = {0};
    for (int index = 0; index < count; index++) {
        normalised_string(samples, index, scales, strings[index]);
        for (int i = 0; i < 24; i++) typical[i / 3][i % 3] += strings[index][i / 3][i % 3] / (float)count;
    }
    *palette = (CqcPalette){0};
    if (!recognise(typical, palette)) {
        *palette = (CqcPalette){.channels = {0, 1, 2}};
        return;
    }
    for (int index = 0; index < count; index++) {
        palette->shows[index] = mean_product(strings[index], typical) > SHOWING * sqrt(mean_product(typical, typical));
        shown += palette->shows[index];
        edges |= palette->shows[index] << index / (count / 4);
    }
    palette->sides = __builtin_popcount((unsigned)edges);
    for (int i = 0; i < 8 * count; i++) {
        const float *colour = colour_of(samples, i / 8, i % 8, 0);
        float *mean = palette->colours[colour_in_string(i % 8, palette->separate)];
        for (int channel = 0; channel < 3 && palette->shows[i / 8]; channel++)
            mean[channel] += colour[channel] / (float)shown;
    }
}

void appraise(CqcSamples *samples, CqcAppearance *appearance) {
    turn_positive(samples, appearance->negative);
    find_principal_plane(samples, appearance);
    measure_timing(samples, appearance);
    appearance->has_marks = has_marks_around(samples);
    find_palette(samples, &appearance->palette);
}

bool are_valid_samples(const CqcSamples *samples, const CqcAppearance *appearance) {
    unsigned channels = 0;
    for (int name = 0; name < 3; name++)
        channels |= 1U << min(appearance->palette.channels[name] & INT32_MAX, 3) |
                    (appearance->palette.channels[name] < 0) << 3;
    return is_version(samples->version) && samples->colours && channels == 7;
}

int32_t cqc_appraise(CqcSamples *samples, CqcAppearance *appearance) {
    if (!is_version(samples->version) || !samples->colours) return CQC_BAD_ARGUMENT;
    appraise(samples, appearance);
    return 1;
}
