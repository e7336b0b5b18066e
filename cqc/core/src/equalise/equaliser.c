
#include "decode.h"
#include "equalise/discriminant.h"
#include "equalise/em.h"
#include "equalise/features.h"
#include "equalise/posterior.h"

enum {
    // The symbol's size from which directional taps are tried first. Lower overfits; higher is slow to undo shake.
    MIN_DIRECTIONAL_SIZE = 53,
    MAX_ITERATIONS = 10, // Fewer stops before heavy blur is undone; more is slower on symbols that never settle.
};
// One over the noise variance that the first guess assumes. Lower blurs the classes together; higher locks errors in.
static const float FIRST_PRECISION = 4;
// Scales differences of squared distance to guesses near ±1. The corners of a whitened cube would need a quarter, but
// eight greys lie far closer together. Lower blurs those; higher locks errors in.
static const float PALETTE_GAIN = 1;
// The share of the neighbours' interference that the first guess removes. Lower leaves blur; higher adds noise.
static const float SHARPENING = 0.6f;
// For zca_matrix. Lower amplifies noise; higher leaves crosstalk in.
static const float WHITENING_FLOOR = 0.003f;
// The LLR of a blank module at ±1. Lower wastes what faintly shows; higher turns glare into errors.
static const float BLANK_LLR = 0.2f;
// EM stops once an iteration changes fewer decisions than this share of the expected errors. Lower, and iterations
// are spent moving noisy modules to and fro; higher, and it stops before blur is undone.
static const float SETTLED = 0.16f;
// The correlation from which two channels may hold the same layer. Lower slows failures; higher loses such codes.
static const float ALIKE = 0.85f;

// By the correlation of the steps between neighbours, in which uneven light cancels.
static bool has_alike_channels(const CqcSamples *samples) {
    int side = side_of(samples->version);
    float own[3] = {0}, shared[3] = {0};
    for (int i = CQC_MARGIN * side; i < (side - CQC_MARGIN) * side; i++) {
        const float *colour = &samples->colours[3 * i], *next = colour + 3;
        for (int k = 0; k < 3; k++) {
            own[k] += (next[k] - colour[k]) * (next[k] - colour[k]);
            shared[k] += (next[k] - colour[k]) * (next[(k + 1) % 3] - colour[(k + 1) % 3]);
        }
    }
    for (int k = 0; k < 3; k++) {
        if (shared[k] > ALIKE * sqrt(own[k] * own[(k + 1) % 3])) return true;
    }
    return false;
}

int choose_starts(const Symbol *symbol, int planes, bool thorough, Start starts[MAX_STARTS]) {
    bool directional = thorough && symbol->shape.size >= MIN_DIRECTIONAL_SIZE, has_edges = symbol->samples.edges;
    // Where the palette shows that no channel follows one layer, it is the better guide.
    bool prefers_palette = has_changed_palette(&symbol->appearance);
    int count = 0;
    starts[count++] = (Start){has_edges ? 1.3f : 1, directional, prefers_palette, false, WHITENING_FLOOR};
    if (!thorough) return count;
    starts[count++] = (Start){has_edges ? 2.2f : 1, directional == has_edges, !prefers_palette, false, WHITENING_FLOOR};
    if (has_edges) starts[count++] = (Start){0.8f, !directional, false, false, WHITENING_FLOOR};
    if (planes == 3 && has_alike_channels(&symbol->samples)) {
        // Two equal layers leave only four colours, and a direction in which whitening would amplify only noise.
        starts[count++] = (Start){starts[0].gamma, directional, false, true, 0.05f};
        starts[count++] = (Start){starts[0].gamma, directional, false, true, 1};
    }
    return count;
}

// ---- The first guess.

static void e_step(const Equaliser *equaliser) {
    EACH (i, equaliser->shape) WITH_PLANE_COUNT(e_step_at, equaliser, i);
}

// From a guess at each plane, as if that were ±1 in independent Gaussian noise.
INLINE void set_likelihoods(int planes, const Equaliser *equaliser, float *const *guesses) {
    EACH (i, equaliser->shape) {
        Lanes odds[3][2];
        UNROLLED_FOR (int plane = 0; plane < planes; plane++) {
            Lanes guess = AT(guesses[plane], i), other = exp(max(-2 * FIRST_PRECISION * abs(guess), splat(-24)));
            odds[plane][0] = where(guess > 0, other, splat(1));
            odds[plane][1] = where(guess > 0, splat(1), other);
        }
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
            Lanes likelihood = splat(1);
            UNROLLED_FOR (int plane = 0; plane < planes; plane++)
                likelihood *= odds[plane][is_light_in_plane(class, plane, planes)];
            AT(equaliser->likelihoods[class], i) = max(likelihood, splat(MIN_PROBABILITY));
        }
    }
}

// An unsharp mask against blur, and then whitening against crosstalk.
static void guess_from_channels(const Equaliser *equaliser, Scratch scratch) {
    Shape shape = equaliser->shape;
    float *guesses[3], *const *own = equaliser->features, *const *nearest = own + equaliser->planes;
    Lanes shared = {0}, squares = {0};
    for (int plane = 0; plane < equaliser->planes; plane++) {
        EACH (i, shape) {
            Lanes weighted = AT(equaliser->training_weights, i) * AT(nearest[plane], i);
            shared += weighted * AT(own[plane], i);
            squares += weighted * AT(nearest[plane], i);
        }
    }
    float leak = SHARPENING * max(sum_of(shared) / (sum_of(squares) + 1e-6f), 0);
    for (int plane = 0; plane < equaliser->planes; plane++) {
        float *guess = guesses[plane] = new_field(&scratch, shape);
        EACH (i, shape) AT(guess, i) = AT(own[plane], i) - leak * AT(nearest[plane], i);
    }
    whiten(shape, guesses, equaliser->planes, equaliser->training_weights, equaliser->start.whitening_floor, scratch);
    WITH_PLANE_COUNT(set_likelihoods, equaliser, guesses);
}

// By the nearest palette colour. Blur dilutes the palette with its white surround, so both it and the samples are
// whitened before they are compared.
static void guess_from_palette(const Equaliser *equaliser, float references[8][3], Scratch scratch) {
    Shape shape = equaliser->shape;
    float *points[3];
    whiten_table(references, WHITENING_FLOOR);
    for (int plane = 0; plane < 3; plane++)
        COPY(points[plane] = new_field(&scratch, shape), equaliser->features[plane], shape.length);
    whiten(shape, points, 3, equaliser->training_weights, WHITENING_FLOOR, scratch);
    max_log_llrs(shape, points, references, 3, PALETTE_GAIN);
    set_likelihoods(3, equaliser, points);
}

// Takes the palette's bits as known, and trains on it, which holds rare classes in place. Adds up each class's modules.
static void use_palette(Equaliser *equaliser, const CqcPalette *palette, float references[8][3]) {
    int version = equaliser->symbol->layout->version;
    for (int string = 0; string < string_count(version); string++) {
        for (int position = 0; position < 8 && palette->shows[string]; position++) {
            int index = flat_index(palette_place(version, string, position), equaliser->shape.stride, false);
            int class = in_channel_order(palette, colour_in_string(position, palette->separate));
            for (int plane = 0; plane < 3; plane++) {
                equaliser->known_bits[plane][index] = sign_in(class, plane);
                references[class][plane] += equaliser->features[plane][index];
            }
            equaliser->training_weights[index] = 0.5f;
        }
    }
}

void start_equaliser(Equaliser *equaliser, const Symbol *symbol, int planes, Start start, Scratch *scratch) {
    Shape shape = symbol->shape;
    *equaliser =
        (Equaliser){.shape = shape, .symbol = symbol, .start = start, .planes = planes, .classes = 1 << planes};
    extract_features(equaliser, scratch);
    equaliser->reliability = filled_field(scratch, shape, 1);
    equaliser->ones = filled_field(scratch, shape, 1);
    for (int plane = 0; plane < planes; plane++) equaliser->known_bits[plane] = filled_field(scratch, shape, 0);
    for (int class = 0; class < equaliser->classes; class++) {
        equaliser->likelihoods[class] = new_field(scratch, shape);
        equaliser->posteriors[class] = new_field(scratch, shape);
    }
    float references[8][3] = {0};
    bool has_palette = planes == 3 && symbol->appearance.palette.sides;
    if (has_palette) use_palette(equaliser, &symbol->appearance.palette, references);
    if (has_palette && start.from_palette) guess_from_palette(equaliser, references, *scratch);
    else guess_from_channels(equaliser, *scratch);
    fix_known_bits(equaliser, NULL);

    Scratch inner = *scratch;
    double means[MAX_CLASSES][MAX_FEATURES];
    class_means(class_gram(equaliser, planes, equaliser->training_weights, &inner), planes, planes, means);
    for (int class = 0; class < equaliser->classes; class++) {
        for (int plane = 0; plane < planes; plane++) equaliser->means[class][plane] = (float)means[class][plane];
    }
}

void fix_known_bits(Equaliser *equaliser, const CqcLayer *layers) {
    Shape shape = equaliser->shape;
    for (int plane = 0; plane < equaliser->planes; plane++) {
        float *symbol = equaliser->known_bits[plane] + shape.origin;
        // It starts afresh, since blocks may have been dropped. Only a single plane's function patterns are known: a
        // colour code's may be coloured.
        for (int row = 0; row < shape.size; row++) {
            const uint8_t *kinds = &equaliser->symbol->layout->kinds[row * shape.size];
            float *bits = &symbol[row * shape.stride];
            CLEAR(bits, shape.size);
            for (int i = 0; i < shape.size && equaliser->planes == 1; i++)
                bits[i] = (float)((kinds[i] == CQC_FIXED_LIGHT) - (kinds[i] == CQC_FIXED_DARK));
        }
        if (layers) mark_known_bits(equaliser->symbol->layout, &layers[plane], symbol, shape.stride);
    }
    e_step(equaliser);
}

bool restart_unread_planes(Equaliser *equaliser, const CqcLayer *layers, Scratch scratch) {
    Shape shape = equaliser->shape;
    float *fields[4] = {equaliser->ones}, *guesses[3], *residuals[2];
    int terms = 1, unread = 0;
    for (int plane = 0; plane < equaliser->planes; plane++) {
        if (is_read(&layers[plane])) fields[terms++] = equaliser->known_bits[plane];
    }
    if (terms == 1 || terms > equaliser->planes) return false;
    for (int plane = 0; plane < 3; plane++) {
        guesses[plane] = filled_field(&scratch, shape, 0);
        if (is_read(&layers[plane])) continue;
        // Ridge regression of the plane on a constant and the known planes' bits.
        double fit[3];
        float *own = equaliser->features[plane], *residual = residuals[unread++] = guesses[plane];
        regress(shape, fields, terms, &own, 1, equaliser->training_weights, 1, fit, scratch);
        COPY(residual, own, shape.length);
        for (int k = 0; k < terms; k++) {
            EACH (i, shape) AT(residual, i) -= (float)fit[k] * AT(fields[k], i);
        }
    }
    whiten(shape, residuals, unread, equaliser->training_weights, WHITENING_FLOOR, scratch);
    set_likelihoods(3, equaliser, guesses);
    e_step(equaliser);
    return true;
}

// ---- Results.

float expected_error_rate(const Equaliser *equaliser) {
    Lanes errors = {0}, count = {0};
    EACH (i, equaliser->shape) {
        Lanes highest = {0};
        for (int class = 0; class < equaliser->classes; class++)
            highest = max(AT(equaliser->posteriors[class], i), highest);
        errors += AT(equaliser->training_weights, i) * (1 - highest);
        count += AT(equaliser->training_weights, i);
    }
    return sum_of(errors) / (sum_of(count) + 1e-6f);
}

INLINE void find_llrs(int planes, const Equaliser *equaliser, float *const *llrs) {
    EACH (i, equaliser->shape) {
        Lanes priors[3][2];
        UNROLLED_FOR (int plane = 0; plane < planes; plane++) bit_priors(equaliser, plane, i, priors[plane]);
        UNROLLED_FOR (int plane = 0; plane < planes; plane++) {
            Lanes shades[2] = {0};
            UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
                Lanes probability = AT(equaliser->likelihoods[class], i);
                UNROLLED_FOR (int other = 0; other < planes; other++) {
                    if (other != plane) probability *= priors[other][is_light_in_plane(class, other, planes)];
                }
                shades[is_light_in_plane(class, plane, planes)] += probability;
            }
            AT(llrs[plane], i) = where(AT(equaliser->blank, i) > 0, BLANK_LLR * AT(equaliser->features[plane], i),
                                       log(shades[1] / shades[0]));
        }
    }
}

void write_llrs(const Equaliser *equaliser, float *llrs, Scratch scratch) {
    Shape shape = equaliser->shape;
    float *fields[3];
    for (int plane = 0; plane < equaliser->planes; plane++) fields[plane] = new_field(&scratch, shape);
    WITH_PLANE_COUNT(find_llrs, equaliser, fields);
    copy_without_margin(shape, fields, equaliser->planes, llrs);
}

// Writes each module's likeliest class, and returns the share of them for which that has changed.
static float update_decisions(const Equaliser *equaliser, float *decisions) {
    Lanes changed = {0}, count = {0};
    EACH (i, equaliser->shape) {
        Lanes highest = {0}, decision = {0};
        for (int class = 0; class < equaliser->classes; class++) {
            decision = where(AT(equaliser->posteriors[class], i) > highest, splat((float)class), decision);
            highest = max(AT(equaliser->posteriors[class], i), highest);
        }
        changed += AT(equaliser->training_weights, i) * ones_where(decision != AT(decisions, i));
        count += AT(equaliser->training_weights, i);
        AT(decisions, i) = decision;
    }
    return sum_of(changed) / (sum_of(count) + 1e-6f);
}

int32_t cqc_equalise(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int32_t planes,
                     float *llrs) {
    if (!are_valid_samples(samples, appearance) || (planes != 1 && planes != 3)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    Symbol symbol = symbol_of(context, samples, appearance, NULL, NULL);
    Equaliser equaliser;
    Start starts[MAX_STARTS];
    choose_starts(&symbol, planes, true, starts);
    start_equaliser(&equaliser, &symbol, planes, starts[0], &scratch);
    float *decisions = filled_field(&scratch, equaliser.shape, 0);
    update_decisions(&equaliser, decisions);
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        iterate_em(&equaliser, scratch);
        if (update_decisions(&equaliser, decisions) <= SETTLED * expected_error_rate(&equaliser)) break;
    }
    write_llrs(&equaliser, llrs, scratch);
    return 1;
}
