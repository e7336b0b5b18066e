// Styles of plain code that leave more than two colours in the samples, and yet hold only one layer.
//
// A further layer fills whole modules, stops at their edges, and varies light and dark ones alike. Inks, dots and
// pictures each break one of those three rules. The residuals are those of the one layer.

#include "verify/styles.h"
#include "verify/hidden_layers.h"

// How much one shade must vary in hue: as a multiple of all that the other varies, and as a level. Lower passes faded
// colour codes whose light modules are clipped; higher refuses inks in a blurred photo.
static const float HUE_OVER_EVEN_SHADE = 2.2f, LEAST_HUE = 0.08f;
// How much neighbours must differ along the second principal axis of colour, if inks are like two layers: as a share
// of the first axis, and as a level. Lower doubts two inks in a noisy photo; higher trusts a brightened colour code.
static const float SECOND_AXIS_SHARE = 0.25f, LEAST_SECOND_AXIS = 0.2f;
// One faint layer leaves residuals of one size, and two leave two sizes. The most that a ghost's sizes may vary: as a
// share of their size, which for two layers is a third or more, and beyond the noise.
static const float TWO_LEVELS = 0.27f, LEAST_VARIATION = 0.025f;
// The size below which noise hides that difference, and the size of the strongest ghost.
static const float FAINT_GHOST = 0.23f, STRONGEST_GHOST = 0.45f;
// The contrast at the modules' corners over that at their centres: under 0.45 for dots on a picture, and over 0.65
// for square modules. Lower refuses large dots; higher passes blurred grey copies.
static const float DOT_CORNERS = 0.5f;
// The share of the roughness that may remain once the picture is taken out: about 1 for a layer. Lower refuses
// pictures with fine detail; higher passes noisy grey copies.
static const float PICTURE_LEFT = 0.75f;
// Each channel's correlation with the timing patterns, which inks out of register bring under 0.85; and a picture's
// speckle as a share of its spread, which for such inks is over 0.6.
static const float SHARED_TIMING = 0.9f, PICTURE_SPECKLE = 0.5f;

// The greatest spread of one shade's residuals, less their part along the direction from dark to light.
static float spread_in_hue(const Residuals *residuals, const float mix[3], int shade, Scratch scratch) {
    float *const *channels = residuals->channels, most = 0,
                 square = mix[0] * mix[0] + mix[1] * mix[1] + mix[2] * mix[2];
    const float *along = blend_of(&scratch, residuals, channels[0], mix[0] - 1, channels[0]);
    for (int channel = 1; channel < 3; channel++)
        along = blend_of(&scratch, residuals, along, mix[channel], channels[channel]);
    for (int channel = 0; channel < 3; channel++) {
        const float *hues = blend_of(&scratch, residuals, channels[channel], -mix[channel] / square, along);
        most = max(spread_at(residuals, hues, NULL, 0, shade), most);
    }
    return most;
}

// Whether neighbours of one shade, `step` apart, differ in two directions of colour. Two inks give one direction.
static bool differ_in_two_ways(const Residuals *residuals, int shade, int step) {
    double covariance[3][3] = {0}, variances[3], axes[3][3], pairs = 1e-6;
    for (const Checks *checks = residuals->blocks; checks < residuals->blocks + residuals->block_count; checks++) {
        for (const int *place = checks->places; place < checks->places + checks->count; place++) {
            int one = *place, other = one + step;
            const float *signs = residuals->signs[0], *is_sound = residuals->is_sound;
            if (is_sound[one] * signs[one] + is_sound[other] * signs[other] != 2 * (float)shade) continue;
            float steps[3];
            for (int k = 0; k < 3; k++) steps[k] = residuals->channels[k][one] - residuals->channels[k][other];
            for (int row = 0; row < 3; row++) {
                for (int column = 0; column < 3; column++) covariance[row][column] += steps[row] * steps[column];
            }
            pairs++;
        }
    }
    eigen(covariance, variances, axes);
    float first = sqrt((float)(variances[2] / pairs)), second = sqrt((float)(variances[1] / pairs));
    return second > max(SECOND_AXIS_SHARE * first, LEAST_SECOND_AXIS);
}

// Layers change at random from module to module. A gradient, a patch or a stripe of ink runs on in some direction.
static bool varies_like_two_layers(const Residuals *residuals, int shade) {
    int down = residuals->shape.stride;
    return differ_in_two_ways(residuals, shade, 1) && differ_in_two_ways(residuals, shade, down) &&
           differ_in_two_ways(residuals, shade, down - 1) && differ_in_two_ways(residuals, shade, down + 1);
}

Inks inks_of(const Residuals *residuals, Scratch scratch) {
    for (int shade = -1; shade <= 1; shade += 2) {
        // Layers that share their padding vary only the check bytes, so the other shade must be even there.
        float limit = max(HUE_OVER_EVEN_SHADE * roughness_of(residuals, -shade), LEAST_HUE);
        if (spread_in_hue(residuals, residuals->symbol->appearance.mix, shade, scratch) > limit)
            return varies_like_two_layers(residuals, shade) ? INKS_LIKE_LAYERS : SEVERAL_INKS;
    }
    return ONE_INK;
}

bool may_be_a_ghost(const Residuals *residuals, Scratch scratch) {
    Shape shape = residuals->shape;
    const float *green = residuals->channels[1];
    float *sizes = new_field(&scratch, shape);
    EACH (i, shape) AT(sizes, i) = abs(AT(green, i));
    // A rolling shutter makes a ghost stronger at one end, so each size is compared with its neighbours'.
    const float *unevenness = speckle_of(&scratch, residuals, sizes);
    // Layers that share their padding may differ in only one block, so the block that shows most is tested too.
    const Checks *tested[2] = {NULL, residuals->blocks};
    for (const Checks *checks = tested[1]; checks < residuals->blocks + residuals->block_count; checks++) {
        if (spread_of(residuals, green, checks) > spread_of(residuals, green, tested[1])) tested[1] = checks;
    }
    float noise = patterns_of(residuals, green).noise;
    for (int i = 0; i < 2; i++) {
        float dark = spread_at(residuals, green, tested[i], 0, -1),
              light = spread_at(residuals, green, tested[i], 0, 1);
        float size = max(dark, light),
              variation = spread_at(residuals, unevenness, tested[i], 0, dark > light ? -1 : 1);
        bool has_one_size = variation < min(TWO_LEVELS * size, LEAST_VARIATION + noise);
        if (size > (has_one_size ? STRONGEST_GHOST : FAINT_GHOST)) return false;
    }
    return true;
}

// Centres and corners are each regressed on the bits of the 3×3 modules around. Blur only moves weight among those
// nine, so if modules are square, the sum of a corner's weights is no less than a centre's weight on its own bit.
bool has_dots_for_modules(const Residuals *residuals, float *corners, Scratch scratch) {
    enum { OWN_BIT = 4, BITS = 9, TERMS = BITS + 1 };
    const Symbol *symbol = residuals->symbol;
    Shape shape = residuals->shape;
    float *terms[TERMS], *channels[3], *is_data = data_field(&scratch, shape, symbol->layout), whole_corner = 0;
    double weights[TERMS][2];
    split_channels(&scratch, shape, symbol->samples.colours, channels);
    mix_channels(shape, channels, symbol->appearance.mix);
    for (int bit = 0; bit < BITS; bit++) terms[bit] = residuals->signs[0] + (bit / 3 - 1) * shape.stride + bit % 3 - 1;
    terms[BITS] = filled_field(&scratch, shape, 1);
    regress(shape, terms, TERMS, (float *const[]){channels[0], corners}, 2, is_data, 0, &weights[0][0], scratch);
    for (int bit = 0; bit < BITS; bit++) whole_corner += (float)weights[bit][1];
    return abs(whole_corner) < DOT_CORNERS * (float)weights[OWN_BIT][0];
}

// Layers whose inks lie half a module off also run across the edges. But they lack the timing patterns, and are rough.
static bool may_be_misregistered(const Residuals *residuals, Scratch scratch) {
    float spread = 0, speckle = 0;
    for (int k = 0; k < 3; k++) {
        spread = max(spread_of(residuals, residuals->channels[k], NULL), spread);
        speckle = max(spread_of(residuals, speckle_of(&scratch, residuals, residuals->channels[k]), NULL), speckle);
    }
    return residuals->symbol->appearance.timing < SHARED_TIMING && speckle > PICTURE_SPECKLE * spread;
}

// A picture runs on across the modules' edges, so subtracting the neighbours' facing edges cancels it.
bool shows_a_picture_through(const Residuals *residuals, Scratch scratch) {
    if (may_be_misregistered(residuals, scratch)) return false;
    Symbol filtered = *residuals->symbol;
    int row = 3 * filtered.shape.side, count = row * filtered.shape.side;
    const float *left = filtered.samples.edges, *right = left + count, *top = right + count, *bottom = top + count;
    COPY(filtered.samples.colours = TAKE(&scratch, float, count), residuals->symbol->samples.colours, count);
    for (int i = row; i < count - row; i++)
        filtered.samples.colours[i] -= (right[i - 3] + left[i + 3] + bottom[i - row] + top[i + row]) / 4;
    Residuals after = residuals_of(&scratch, &filtered, residuals->first, 1);
    return roughness_of(&after, EITHER_SHADE) < PICTURE_LEFT * roughness_of(residuals, EITHER_SHADE) &&
           !shows_further_layers(&after, scratch);
}
