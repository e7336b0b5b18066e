#include "sample/appearance.h"

enum { PALETTE_REACH = 3 }; // The palette lies in the third module outside the symbol.

// A channel decides its own polarity if its finder patterns have this share of the clearest channel's contrast. Lower
// lets crosstalk invert it; higher misses a negative channel.
static const float CLEAR_POLARITY = 0.4f;
// A side's margin is marked if its standard deviation is this share of a finder pattern's. Lower takes noise for
// marks; higher misses some.
static const float MARKED = 0.2f;

// Below, a string's contrast is the RMS of its colours about their mean, in standard deviations of the symbol's.

// Added to each channel's deviation, as a share of the largest. Lower amplifies a dead channel; higher mutes it.
static const float DEVIATION_FLOOR = 0.2f;
// A string of less contrast is not normalised up to 1. Lower amplifies the noise of a bare margin; higher loses blur.
static const float FAINTEST_STRING = 0.15f;
// How much lighter than its string the gap beside it must be, as a share of the string's contrast. Lower lets print
// pass; higher loses blurred gaps.
static const float GAP_LIFT = 0.3f;
// A string shows if it correlates this well with the mean one. Lower keeps covered strings; higher drops shaded ones.
static const float SHOWING = 0.4f;
// Strength is the matched filter's response to the mean string: 1 if every string is perfect. Purity is the strength
// over the mean string's contrast. Lower takes print for a palette; higher loses some. A palette in any colours, grey
// among them, must show on most sides (LINEAR). One in its own is unmistakable from a single side (VIVID).
static const float LINEAR_STRENGTH = 0.6f, LINEAR_PURITY = 0.85f, VIVID_STRENGTH = 0.2f, VIVID_PURITY = 0.75f;
// An editor's filter need not be linear, but it leaves the same string on every side, so that the mean string keeps
// this much contrast. Lower takes print around a code for a palette; higher loses filtered ones in a photo.
static const float SAME_STRINGS = 0.75f;

typedef float String[8][3];
enum { STRING_VALUES = 8 * 3 };

// The strings run along the top, left, bottom and right edge in turn, and are centred on each.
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
    for (int layer = 0; layer < 3; layer++) number |= is_light_in(colour, layer) << (2 - palette->channels[layer]);
    return number;
}

// The standard deviation of each channel in a rectangle, from every `step`th row. Returns the greatest.
static float deviations_in(const CqcSamples *samples, int top, int left, int height, int width, int step,
                           float deviations[3]) {
    float sums[3] = {0}, squares[3] = {0}, count = 0, largest = 0;
    for (int row = top; row < top + height; row += step, count += (float)width) {
        for (int column = left; column < left + width; column++) {
            const float *colour = module_at(samples, row, column);
            for (int channel = 0; channel < 3; channel++) {
                sums[channel] += colour[channel];
                squares[channel] += colour[channel] * colour[channel];
            }
        }
    }
    for (int channel = 0; channel < 3; channel++) {
        deviations[channel] = sqrt(squares[channel] / count - sums[channel] * sums[channel] / (count * count));
        largest = max(deviations[channel], largest);
    }
    return largest;
}

// Adds, for each channel, how much lighter a finder pattern's dark rings are than its light ones (ISO/IEC 18004:2015,
// 6.3.3 and 6.3.4). The pattern lies at the bottom or the right if that is asked.
static void add_polarity(const CqcSamples *samples, bool is_bottom, bool is_right, float polarities[3]) {
    // By the distance from the centre. The core, the light ring, the outer ring and the separator all count alike.
    static const float RING_WEIGHTS[5] = {1 / 9.0f, 1 / 9.0f, -1 / 16.0f, 1 / 24.0f, -1 / 15.0f};
    int last = size_of(samples->version) - 1;
    for (int row = 0; row < 8; row++) {
        for (int column = 0; column < 8; column++) {
            const float *colour = module_at(samples, is_bottom ? last - row : row, is_right ? last - column : column);
            for (int k = 0; k < 3; k++) polarities[k] += RING_WEIGHTS[max(abs(row - 3), abs(column - 3))] * colour[k];
        }
    }
}

static void invert_negative_channels(CqcSamples *samples, int32_t negative[3]) {
    int modules = side_of(samples->version) * side_of(samples->version), clearest = 0;
    float polarities[3] = {0};
    for (int finder = 0; finder < 3; finder++) add_polarity(samples, finder == 2, finder == 1, polarities);
    for (int channel = 1; channel < 3; channel++)
        clearest = abs(polarities[channel]) > abs(polarities[clearest]) ? channel : clearest;
    for (int channel = 0; channel < 3; channel++) {
        // Coloured patterns may show nothing in one channel, which then follows the clearest.
        bool is_clear = abs(polarities[channel]) > CLEAR_POLARITY * abs(polarities[clearest]);
        negative[channel] = polarities[is_clear ? channel : clearest] > 0;
        if (!negative[channel]) continue;
        for (int i = channel; i < 3 * modules; i += 3) samples->colours[i] = 1 - samples->colours[i];
        for (int i = channel; samples->edges && i < 4 * 3 * modules; i += 3) samples->edges[i] = 1 - samples->edges[i];
    }
}

// Principal component analysis of the differences between nearby modules, in which uneven light cancels.
static void find_principal_axis(const CqcSamples *samples, CqcAppearance *appearance) {
    Shape shape = shape_of(samples->version);
    double covariance[3][3] = {0}, values[3], vectors[3][3], sum = 1e-12;
    for (int row = 8; row < shape.size - 1; row++) {
        float products[3][3] = {0};
        for (int column = 9; column < shape.size && is_training_row(shape, row); column++) {
            const float *first = module_at(samples, row, column), *second = module_at(samples, row + 1, column - 2);
            for (int i = 0; i < 3; i++) {
                for (int k = 0; k < 3; k++) products[i][k] += (first[i] - second[i]) * (first[k] - second[k]);
            }
        }
        for (int i = 0; i < 3; i++) {
            for (int k = 0; k < 3; k++) covariance[i][k] += products[i][k];
        }
    }
    eigen(covariance, values, vectors);
    for (int channel = 0; channel < 3; channel++) sum += __builtin_fabs(vectors[2][channel]);
    for (int channel = 0; channel < 3; channel++)
        appearance->mix[channel] = (float)(__builtin_fabs(vectors[2][channel]) / sum);
    appearance->colourfulness = (float)((values[0] + values[1]) / (values[0] + values[1] + values[2] + 1e-12));
}

// From the steps between neighbours along both timing patterns (6.3.5), which should rise and fall in turn.
static void measure_timing(const CqcSamples *samples, CqcAppearance *appearance) {
    float steps[2 * CQC_MAX_SIZE], along[3] = {0}, squares[3] = {0}, darkest = 1e6f, lightest = -1e6f;
    int count = 0;
    for (int at = 7; at < size_of(samples->version) - 8; at++) {
        for (int is_down = 0; is_down < 2; is_down++) {
            const float *before = is_down ? module_at(samples, at, 6) : module_at(samples, 6, at);
            const float *after = is_down ? module_at(samples, at + 1, 6) : module_at(samples, 6, at + 1);
            steps[count++] = abs(after[0] + after[1] + after[2] - before[0] - before[1] - before[2]);
            for (int channel = 0; channel < 3; channel++) {
                float step = after[channel] - before[channel];
                along[channel] += at % 2 ? -step : step;
                squares[channel] += step * step;
            }
        }
    }
    // The full contrast is that of the top left finder pattern against the quiet zone.
    for (int row = -1; row < 7; row++) {
        for (int column = -1; column < 7; column++) {
            const float *colour = module_at(samples, row, column);
            darkest = min(colour[0] + colour[1] + colour[2], darkest);
            lightest = max(colour[0] + colour[1] + colour[2], lightest);
        }
    }
    appearance->sharpness = select_nth(steps, count, count / 2) / (lightest - darkest + 1e-6f);
    appearance->timing = 1;
    for (int channel = 0; channel < 3; channel++)
        appearance->timing = min(along[channel] / sqrt((float)count * squares[channel] + 1e-9f), appearance->timing);
}

// Whether the middle of the margin is marked on at least two sides.
static bool has_marks_around(const CqcSamples *samples) {
    int size = size_of(samples->version), start = (size - 8) / 2, marked = 0;
    float deviations[3], limit = MARKED * deviations_in(samples, 0, 0, 7, 7, 1, deviations);
    for (int is_far = 0; is_far < 2; is_far++) {
        int across = is_far ? size + 1 : -CQC_MARGIN;
        marked += deviations_in(samples, across, start, 3, 8, 1, deviations) > limit;
        marked += deviations_in(samples, start, across, 8, 3, 1, deviations) > limit;
    }
    return marked >= 2;
}

// ---- The palette, by a matched filter on the mean string.

static float mean_product(const String first, const String second) {
    return dot((const float *)first, (const float *)second, STRING_VALUES) / STRING_VALUES;
}

// The sample of a string's module, or of the one `inward` modules nearer the symbol.
static const float *string_module(const CqcSamples *samples, int string, int position, int inward) {
    Place place = palette_place(samples->version, string, position);
    int edge = string / (string_count(samples->version) / 4), step = edge < 2 ? inward : -inward;
    return module_at(samples, place.row - CQC_MARGIN + (edge % 2 ? 0 : step),
                     place.column - CQC_MARGIN + (edge % 2 ? step : 0));
}

// Writes a string's colours less their mean, with a contrast of 1 at most. A true string is darker than the bare gap
// between it and the symbol. Other print need not be, and then gives zeros.
static void normalise_string(const CqcSamples *samples, int index, const float scales[3], String string) {
    float means[3] = {0}, lift = 0;
    for (int position = 0; position < 8; position++) {
        const float *colour = string_module(samples, index, position, 0),
                    *gap = string_module(samples, index, position, 1);
        for (int channel = 0; channel < 3; channel++) {
            string[position][channel] = colour[channel] * scales[channel];
            means[channel] += string[position][channel] / 8;
            lift += (gap[channel] - colour[channel]) * scales[channel] / STRING_VALUES;
        }
    }
    for (int position = 0; position < 8; position++) {
        for (int channel = 0; channel < 3; channel++) string[position][channel] -= means[channel];
    }
    float contrast = sqrt(mean_product(string, string));
    float gain = lift > GAP_LIFT * contrast ? 1 / max(contrast, FAINTEST_STRING) : 0;
    for (int i = 0; i < STRING_VALUES; i++) ((float *)string)[i] *= gain;
}

// How much lighter the place of white is than that of black. Whatever was done to the hues, no other pair of
// colours is further apart.
static float white_over_black(const String string, bool separate) {
    const float *white = string[separate ? 7 : 0], *black = string[separate ? 2 : 5];
    return (white[0] + white[1] + white[2] - black[0] - black[1] - black[2]) / 3;
}

// Gives each layer a channel: the order with the largest product of responses. The prior favours RGB and OpenCV's BGR.
static void choose_channels(const float responses[3][3], int32_t channels[3]) {
    static const int32_t ORDERS[6][3] = {{0, 1, 2}, {2, 1, 0}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}};
    static const float PRIORS[6] = {6, 4, 1, 1, 1, 1};
    float best = 0;
    for (int order = 0; order < 6; order++) {
        float score = PRIORS[order];
        // A dead channel must not decide.
        for (int layer = 0; layer < 3; layer++) score *= max(responses[ORDERS[order][layer]][layer], 0.04f);
        if (score <= best) continue;
        best = score;
        COPY(channels, ORDERS[order], 3);
    }
}

static bool recognise_palette(const String mean_string, CqcPalette *palette) {
    float contrast = sqrt(mean_product(mean_string, mean_string)), squares = 0, own = 0;
    float responses[3][3] = {0}; // How strongly each channel follows each layer.
    palette->separate = white_over_black(mean_string, true) > white_over_black(mean_string, false);
    for (int channel = 0; channel < 3; channel++) {
        for (int layer = 0; layer < 3; layer++) {
            float *response = &responses[channel][layer];
            for (int i = 0; i < 8; i++)
                *response += mean_string[i][channel] * sign_in(colour_in_string(i, palette->separate), layer) / 8;
            squares += max(*response, 0) * *response / 3;
        }
    }
    choose_channels(responses, palette->channels);
    for (int layer = 0; layer < 3; layer++) own += responses[palette->channels[layer]][layer] / 3;
    palette->is_vivid = own >= max(VIVID_STRENGTH, VIVID_PURITY * contrast);
    palette->is_linear = palette->is_vivid || sqrt(squares) >= max(LINEAR_STRENGTH, LINEAR_PURITY * contrast);
    return palette->is_linear || contrast > SAME_STRINGS;
}

static void find_palette(const CqcSamples *samples, CqcPalette *palette) {
    int size = size_of(samples->version), count = string_count(samples->version), shown = 0;
    float scales[3], widest = deviations_in(samples, 0, 0, size, size, size > 70 ? 5 : 1, scales);
    for (int channel = 0; channel < 3; channel++)
        scales[channel] = 1 / (scales[channel] + DEVIATION_FLOOR * widest + 1e-4f);
    String strings[CQC_MAX_STRINGS], mean_string = {0};
    for (int index = 0; index < count; index++) {
        normalise_string(samples, index, scales, strings[index]);
        for (int i = 0; i < STRING_VALUES; i++)
            ((float *)mean_string)[i] += ((float *)strings[index])[i] / (float)count;
    }
    *palette = (CqcPalette){0};
    if (!recognise_palette(mean_string, palette)) {
        *palette = (CqcPalette){.channels = {0, 1, 2}};
        return;
    }
    float threshold = SHOWING * sqrt(mean_product(mean_string, mean_string));
    for (int edge = 0, index = 0; edge < 4; edge++) {
        int before = shown;
        for (int i = 0; i < count / 4; i++, index++)
            shown += palette->shows[index] = mean_product(strings[index], mean_string) > threshold;
        palette->sides += shown > before;
    }
    for (int index = 0; index < count; index++) {
        for (int position = 0; position < 8 && palette->shows[index]; position++) {
            const float *colour = string_module(samples, index, position, 0);
            float *mean = palette->colours[colour_in_string(position, palette->separate)];
            for (int channel = 0; channel < 3; channel++) mean[channel] += colour[channel] / (float)shown;
        }
    }
}

int32_t cqc_appraise(CqcSamples *samples, CqcAppearance *appearance) {
    if (!is_version(samples->version) || !samples->colours) return CQC_BAD_ARGUMENT;
    invert_negative_channels(samples, appearance->negative);
    find_principal_axis(samples, appearance);
    measure_timing(samples, appearance);
    appearance->has_marks = has_marks_around(samples);
    find_palette(samples, &appearance->palette);
    return 1;
}

bool are_valid_samples(const CqcSamples *samples, const CqcAppearance *appearance) {
    const int32_t *channels = appearance->palette.channels;
    for (int channel = 0; channel < 3; channel++) {
        bool is_used = channels[0] == channel || channels[1] == channel || channels[2] == channel;
        if (!is_used) return false;
    }
    return is_version(samples->version) && samples->colours;
}
