// Starting the equaliser, pinning what is known, and reading its belief off.
#include "correct/layer.h"
#include "equalise/discriminant.h"
#include "equalise/em.h"
#include "equalise/features.h"
#include "equalise/posterior.h"

enum {
    LEAST_DIRECTIONAL_SIZE = 53, // From which directional taps go first. Lower overfits; higher is slow to undo shake.
    MOST_ROUNDS = 10, // Fewer stops before heavy blur is undone; more is slower on symbols that never settle.
};
// Half the log odds of a typical first guess. Lower blurs the classes together; higher sets errors fast.
static const float FIRST_CONFIDENCE = 4;
// The share of the neighbours' leak that the first guess removes. Lower leaves blur; higher adds noise.
static const float SHARPENING = 0.6f;
// The least variance in whitening, as a share of the most. Lower amplifies noise; higher leaves crosstalk in.
static const float WHITENING_FLOOR = 0.003f;
// Log odds for a blank module at ±1. Lower wastes what faintly shows; higher turns glare into errors.
static const float BLANK_TRUST = 0.2f;
// The modules that a round changes, as a share of those in doubt, at which learning stops. Lower, and rounds are
// spent moving noisy modules to and fro; higher, and it stops before blur is undone.
static const float SETTLED = 0.16f;
// The correlation from which two channels may hold one layer. Lower slows failures; higher loses those.
static const float ALIKE = 0.85f;

// By the steps between neighbours, in which uneven light cancels.
static bool has_alike_channels(const CqcSamples *samples) {
    int side = side_of(samples->version);
    float own[3] = {0}, shared[3] = {0};
    for (int i = 3 * CQC_MARGIN * side; i < 3 * (side - CQC_MARGIN) * side; i++) {
        const float *colour = &samples->colours[i - i % 3];
        float step = colour[3 + i % 3] - colour[i % 3];
        own[i % 3] += step * step;
        shared[i % 3] += step * (colour[3 + (i + 1) % 3] - colour[(i + 1) % 3]);
    }
    for (int k = 0; k < 3; k++) {
        if (shared[k] > ALIKE * sqrt(own[k] * own[(k + 1) % 3])) return true;
    }
    return false;
}

int choose_starts(const CqcSamples *samples, const CqcAppearance *appearance, int planes, bool thorough,
                  Start starts[MAX_STARTS]) {
    bool directional = thorough && size_of(samples->version) >= LEAST_DIRECTIONAL_SIZE,
         has_edges = samples->edges != NULL;
    // Where the palette shows that no channel follows one layer, it is the better guide.
    bool is_strange = appearance->palette.sides && !appearance->palette.is_vivid;
    int count = 0;
    starts[count++] = (Start){has_edges ? 1.3f : 1, directional, is_strange, false, WHITENING_FLOOR};
    if (!thorough) return count;
    starts[count++] = (Start){has_edges ? 2.2f : 1, directional == has_edges, !is_strange, false, WHITENING_FLOOR};
    if (has_edges) starts[count++] = (Start){0.8f, !directional, false, false, WHITENING_FLOOR};
    if (planes == 3 && has_alike_channels(samples)) {
        starts[count++] = (Start){starts[0].gamma, directional, false, true, 0.05f};
        starts[count++] = (Start){starts[0].gamma, directional, false, true, 1};
    }
    return count;
}

// ---- The first belief.

static void e_step(const Equaliser *equaliser) {
    EACH (i, equaliser->shape) FOR_ITS_PLANES(e_step_at, equaliser, i);
}

// Likelihoods from a guess at each plane that is near ±1.
INLINE void guess_bits(int planes, const Equaliser *equaliser, float *const *guesses) {
    EACH (i, equaliser->shape) {
        Lanes odds[3][2];
        UNROLLED_FOR (int plane = 0; plane < planes; plane++) {
            Lanes guess = AT(guesses[plane], i), other = exp(max(-2 * FIRST_CONFIDENCE * abs(guess), splat(-24)));
            odds[plane][0] = where(guess > 0, other, splat(1));
            odds[plane][1] = where(guess > 0, splat(1), other);
        }
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
            Lanes likelihood = splat(1);
            UNROLLED_FOR (int plane = 0; plane < planes; plane++)
                likelihood *= odds[plane][is_light_in_plane(class, plane, planes)];
            AT(equaliser->likelihoods[class], i) = max(likelihood, splat(FAINTEST));
        }
    }
}

// An unsharp mask, and then whitening.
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
    whiten(shape, guesses, equaliser->planes, equaliser->training_weights, equaliser->start.least_variance, scratch);
    FOR_ITS_PLANES(guess_bits, equaliser, guesses);
}

// Blur dilutes the palette with its white surround, so it gives the shape of the colours' cloud but not its size.
static void guess_from_palette(const Equaliser *equaliser, const CqcPalette *palette, Scratch scratch) {
    Shape shape = equaliser->shape;
    int version = equaliser->layout->version;
    float references[8][3] = {0}, *points[3];
    for (int i = 0; i < 8 * string_count(version); i++) {
        int index = flat_index(palette_place(version, i / 8, i % 8), shape.stride, false);
        float *reference = references[in_channel_order(palette, colour_in_string(i % 8, palette->separate))];
        for (int plane = 0; plane < 3 && palette->shows[i / 8]; plane++)
            reference[plane] += equaliser->features[plane][index];
    }
    whiten_table(references, WHITENING_FLOOR);
    for (int plane = 0; plane < 3; plane++)
        COPY(points[plane] = new_field(&scratch, shape), equaliser->features[plane], shape.length);
    whiten(shape, points, 3, equaliser->training_weights, WHITENING_FLOOR, scratch);
    Lanes misfit = {0}, count = {0};
    EACH (i, shape) {
        Lanes distances[8] = {0}, nearest = splat(1e6f);
        for (int class = 0; class < 8; class++) {
            for (int k = 0; k < 3; k++)
                distances[class] +=
                    (AT(points[k], i) - references[class][k]) * (AT(points[k], i) - references[class][k]);
            nearest = min(distances[class], nearest);
        }
        for (int class = 0; class < 8; class++) AT(equaliser->likelihoods[class], i) = distances[class] - nearest;
        misfit += AT(equaliser->training_weights, i) * nearest;
        count += AT(equaliser->training_weights, i);
    }
    // Eight greys lie far closer together than the corners of a cube, and are as much closer to the samples.
    float confidence = max(sum_of(count) / (sum_of(misfit) + 1), FIRST_CONFIDENCE);
    for (int class = 0; class < 8; class++) {
        float *likelihood = equaliser->likelihoods[class];
        EACH (i, shape) AT(likelihood, i) = max(exp(-confidence / 2 * AT(likelihood, i)), splat(FAINTEST));
    }
}

// Pins what is known beforehand. The palette teaches too, and so holds rare classes in place.
static void anchor(Equaliser *equaliser, const CqcPalette *palette) {
    Shape shape = equaliser->shape;
    const Layout *layout = equaliser->layout;
    if (equaliser->planes == 1) {
        for (int row = 0; row < shape.size; row++) {
            const uint8_t *kinds = &layout->kinds[row * shape.size];
            float *anchors = &equaliser->anchors[0][shape.origin + row * shape.stride];
            for (int column = 0; column < shape.size; column++)
                anchors[column] = (float)((kinds[column] == FIXED_LIGHT) - (kinds[column] == FIXED_DARK));
        }
        return;
    }
    for (int i = 0; palette->sides && i < 8 * string_count(layout->version); i++) {
        if (!palette->shows[i / 8]) continue;
        int index = flat_index(palette_place(layout->version, i / 8, i % 8), shape.stride, false);
        for (int name = 0; name < 3; name++)
            equaliser->anchors[palette->channels[name]][index] =
                sign_in(colour_in_string(i % 8, palette->separate), name);
        equaliser->training_weights[index] = 0.5f;
    }
}

void start_equaliser(Equaliser *equaliser, const Layout *layout, const CqcSamples *samples,
                     const CqcAppearance *appearance, int planes, Start start, Scratch *scratch) {
    Shape shape = shape_of(layout->version);
    *equaliser =
        (Equaliser){.shape = shape, .layout = layout, .start = start, .planes = planes, .classes = 1 << planes};
    observe_modules(equaliser, samples, appearance, scratch);
    equaliser->trust = filled_field(scratch, shape, 1);
    equaliser->ones = filled_field(scratch, shape, 1);
    for (int plane = 0; plane < planes; plane++) {
        equaliser->anchors[plane] = filled_field(scratch, shape, 0);
        equaliser->known_bits[plane] = new_field(scratch, shape);
    }
    for (int class = 0; class < equaliser->classes; class++) {
        equaliser->likelihoods[class] = new_field(scratch, shape);
        equaliser->shares[class] = new_field(scratch, shape);
    }
    if (start.from_palette && planes == 3 && appearance->palette.sides)
        guess_from_palette(equaliser, &appearance->palette, *scratch);
    else guess_from_channels(equaliser, *scratch);
    anchor(equaliser, &appearance->palette);
    fix_known_bits(equaliser, NULL);

    Scratch inner = *scratch;
    double means[MAX_CLASSES][MAX_FEATURES];
    class_means(products_of(equaliser, planes, equaliser->training_weights, &inner), planes, planes, means);
    for (int i = 0; i < equaliser->classes * planes; i++)
        equaliser->means[i / planes][i % planes] = (float)means[i / planes][i % planes];
}

void fix_known_bits(Equaliser *equaliser, const CqcLayer *layers) {
    Shape shape = equaliser->shape;
    for (int plane = 0; plane < equaliser->planes; plane++) {
        COPY(equaliser->known_bits[plane], equaliser->anchors[plane], shape.length);
        if (layers)
            mark_known_bits(equaliser->layout, &layers[plane], equaliser->known_bits[plane] + shape.origin,
                            shape.stride);
    }
    e_step(equaliser);
}

bool restart_unread_planes(Equaliser *equaliser, const CqcLayer *layers, Scratch scratch) {
    Shape shape = equaliser->shape;
    float *fields[4] = {equaliser->ones}, *guesses[3], *rests[2];
    int terms = 1, unread = 0;
    for (int plane = 0; plane < equaliser->planes; plane++) {
        if (is_read(&layers[plane])) fields[terms++] = equaliser->known_bits[plane];
    }
    if (terms == 1 || terms > equaliser->planes) return false;
    for (int plane = 0; plane < 3; plane++) {
        guesses[plane] = filled_field(&scratch, shape, 0);
        if (is_read(&layers[plane])) continue;
        double products[4 * 4], normal[3 * 3], fit[3];
        float *own = fields[terms] = equaliser->features[plane], *rest = rests[unread++] = guesses[plane];
        weighted_gram(shape, fields, terms + 1, 0, equaliser->training_weights, products, scratch);
        for (int i = 0; i < terms * terms; i++)
            normal[i] = products[i / terms * (terms + 1) + i % terms] + (i / terms == i % terms);
        COPY(fit, &products[terms * (terms + 1)], terms);
        solve(normal, terms, fit, 1);
        COPY(rest, own, shape.length);
        for (int k = 0; k < terms; k++) {
            EACH (i, shape) AT(rest, i) -= (float)fit[k] * AT(fields[k], i);
        }
    }
    whiten(shape, rests, unread, equaliser->training_weights, WHITENING_FLOOR, scratch);
    guess_bits(3, equaliser, guesses);
    e_step(equaliser);
    return true;
}

// ---- Results.

float expected_error_rate(const Equaliser *equaliser) {
    Lanes doubt = {0}, count = {0};
    EACH (i, equaliser->shape) {
        Lanes surest = {0};
        for (int class = 0; class < equaliser->classes; class++) surest = max(AT(equaliser->shares[class], i), surest);
        doubt += AT(equaliser->training_weights, i) * (1 - surest);
        count += AT(equaliser->training_weights, i);
    }
    return sum_of(doubt) / (sum_of(count) + 1e-6f);
}

INLINE void find_odds(int planes, const Equaliser *equaliser, float *const *odds) {
    EACH (i, equaliser->shape) {
        Lanes known_bits[3][2];
        UNROLLED_FOR (int plane = 0; plane < planes; plane++) pin_odds(equaliser, plane, i, known_bits[plane]);
        UNROLLED_FOR (int plane = 0; plane < planes; plane++) {
            Lanes shades[2] = {0};
            UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
                Lanes share = AT(equaliser->likelihoods[class], i);
                UNROLLED_FOR (int other = 0; other < planes; other++) {
                    if (other != plane) share *= known_bits[other][is_light_in_plane(class, other, planes)];
                }
                shades[is_light_in_plane(class, plane, planes)] += share;
            }
            AT(odds[plane], i) = where(AT(equaliser->blank, i) > 0, BLANK_TRUST * AT(equaliser->features[plane], i),
                                       log(shades[1] / shades[0]));
        }
    }
}

void write_llrs(const Equaliser *equaliser, float *llrs, Scratch scratch) {
    Shape shape = equaliser->shape;
    float *odds[3];
    for (int plane = 0; plane < equaliser->planes; plane++) odds[plane] = new_field(&scratch, shape);
    FOR_ITS_PLANES(find_odds, equaliser, odds);
    for (int plane = 0; plane < equaliser->planes; plane++)
        copy_without_margin(shape, odds[plane], &llrs[plane * shape.size * shape.size]);
}

// Writes each module's likeliest class, and returns the share of them for which that has changed.
static float decide(const Equaliser *equaliser, float *decisions) {
    Lanes changed = {0}, count = {0};
    EACH (i, equaliser->shape) {
        Lanes surest = {0}, decision = {0};
        for (int class = 0; class < equaliser->classes; class++) {
            decision = where(AT(equaliser->shares[class], i) > surest, splat((float)class), decision);
            surest = max(AT(equaliser->shares[class], i), surest);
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
    Equaliser equaliser;
    Start starts[MAX_STARTS];
    choose_starts(samples, appearance, planes, true, starts);
    start_equaliser(&equaliser, layout_of(context, samples->version), samples, appearance, planes, starts[0], &scratch);
    float *decisions = filled_field(&scratch, equaliser.shape, 0);
    decide(&equaliser, decisions);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        iterate_em(&equaliser, scratch);
        if (decide(&equaliser, decisions) <= SETTLED * expected_error_rate(&equaliser)) break;
    }
    write_llrs(&equaliser, llrs, scratch);
    return 1;
}
