// A symbol with neither seal nor palette can only be taken in the order red, green, blue. These are the signs that
// the guess is wrong.
#include "verify/channel_order.h"

// How much more each of two layers must show in its own channel than in the other's. Lower lets them swap.
static const float LEAST_SEPARATION = 0.04f;
// The share of a layer's strength in its own channel at which an unread channel may be its true place.
static const float RIVAL_CHANNEL = 0.7f;
// The most spread that two equal layers may leave in their channels, and in the difference of those. Lower refuses
// layers that truly are alike in a rough photo; higher lets a leak pass.
static const float ROUGH = 0.15f, EQUAL_CHANNELS = 0.04f;

// Fields that are 0 outside the data modules: the layers' signs, their product, and the standardised channels.
typedef struct {
    Shape shape;
    float *signs[4], *channels[3];
} Data;

static Data data_of(Scratch *scratch, const Symbol *symbol) {
    Shape shape = symbol->shape;
    Data data = {.shape = shape};
    float *is_data = data_field(scratch, shape, symbol->layout), count = dot(is_data, is_data, shape.length);
    split_channels(scratch, shape, symbol->samples.colours, data.channels);
    for (int k = 0; k < 3; k++) {
        float *values = data.channels[k], mean = dot(values, is_data, shape.length) / count;
        EACH (i, shape) AT(values, i) = (AT(values, i) - mean) * AT(is_data, i);
        float scale = 1 / (sqrt(dot(values, values, shape.length) / count) + 1e-6f);
        EACH (i, shape) AT(values, i) *= scale;
        data.signs[k] = decided_signs(scratch, symbol, k);
        EACH (i, shape) AT(data.signs[k], i) *= AT(is_data, i);
    }
    data.signs[3] = is_data;
    EACH (i, shape) AT(data.signs[3], i) = AT(data.signs[0], i) * AT(data.signs[1], i) * AT(data.signs[2], i);
    return data;
}

// Whether two channels follow their own layers where those differ, by a t-test.
static bool are_told_apart(const Data *data, int first, int second) {
    Lanes counts = {0}, sums = {0}, squares = {0};
    EACH (i, data->shape) {
        Lanes side = (AT(data->signs[first], i) - AT(data->signs[second], i)) / 2;
        Lanes gap = side * (AT(data->channels[first], i) - AT(data->channels[second], i)) / 2;
        counts += side * side;
        sums += gap;
        squares += gap * gap;
    }
    float count = max(sum_of(counts), 1), sum = sum_of(sums), error = sqrt(sum_of(squares) - sum * sum / count);
    return sum >= max(LEAST_SEPARATION * count, 3 * error);
}

// Two wholly equal layers are far likelier a leak than meant, so the image has to show them equal.
static bool are_shown_equal(const Symbol *symbol, int first, int second, Scratch scratch) {
    Residuals residuals = residuals_of(&scratch, symbol, 0, 3);
    const float *one = residuals.channels[first], *other = residuals.channels[second];
    const float *difference = blend_of(&scratch, &residuals, one, -1, other);
    int blocks = symbol->decoding->layers[first].blocks;
    float spread = 0, apart = 0;
    for (int block = 0; block < blocks; block++) {
        Checks checks = checks_of(symbol, first, block);
        spread += max(spread_of(&residuals, one, &checks), spread_of(&residuals, other, &checks));
        apart += spread_of(&residuals, difference, &checks);
    }
    return spread / (float)blocks <= ROUGH && apart / (float)blocks <= EQUAL_CHANNELS;
}

// A bit for each layer that explains less of the colours than the exclusive or of the three does. Reed-Solomon codes
// are linear, so under a shared mask that sum is a valid layer too. An equaliser that has numbered the colours wrongly
// can read it in place of a true layer, which is then the sum of those read.
static int weaker_than_their_sum(const Data *data) {
    double normal[4][4], weights[4][3], strengths[4] = {0};
    for (int row = 0; row < 4; row++) {
        for (int k = 0; k < 4; k++)
            normal[row][k] = dot(data->signs[row], data->signs[k], data->shape.length) + (float)(row == k);
        for (int k = 0; k < 3; k++) weights[row][k] = dot(data->signs[row], data->channels[k], data->shape.length);
    }
    solve(&normal[0][0], 4, &weights[0][0], 3);
    for (int row = 0; row < 4; row++) {
        for (int k = 0; k < 3; k++) strengths[row] += weights[row][k] * weights[row][k];
    }
    return (strengths[0] < strengths[3]) | (strengths[1] < strengths[3]) << 1 | (strengths[2] < strengths[3]) << 2;
}

int misplaced_layers(const Symbol *symbol, Scratch scratch) {
    const CqcLayer *layers = symbol->decoding->layers;
    Data data = data_of(&scratch, symbol);
    int misplaced = 0, distinct_pairs = 0, length = data.shape.length;
    bool is_mask_shared = false;
    for (int own = 0; own < 3; own++) {
        for (int other = 0; other < 3 && is_read(&layers[own]); other++) {
            if (!is_read(&layers[other])) {
                float rival = dot(data.signs[own], data.channels[other], length);
                // A dark mode, which looks like any negative, moves the green layer to the other channels.
                if (is_negative(&symbol->appearance) ||
                    rival > RIVAL_CHANNEL * dot(data.signs[own], data.channels[own], length))
                    misplaced |= 1 << own;
            } else if (other > own) {
                bool are_equal = are_same(&layers[own], &layers[other]);
                if (!(are_equal ? are_shown_equal(symbol, own, other, scratch) : are_told_apart(&data, own, other)))
                    misplaced |= 1 << own | 1 << other;
                distinct_pairs += !are_equal;
                is_mask_shared |= layers[own].mask == layers[other].mask;
            }
        }
    }
    return distinct_pairs == 3 && is_mask_shared ? misplaced | weaker_than_their_sum(&data) : misplaced;
}
