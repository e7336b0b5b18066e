// One round of the equaliser: filter, even out, fit the clouds, and believe anew.
#include "equalise/em.h"
#include "equalise/discriminant.h"
#include "equalise/posterior.h"

// Degrees of freedom of the Student's t clouds. Fewer doubts every module.
enum { TAIL = 21 };
// Modules over which light and noise are measured. Fewer follows the data; more misses a shadow's edge.
static const float LOCAL_SIGMA = 4.5f;
// Modules' worth of belief in even light and typical noise. Less chases noise; more leaves shading in.
static const float LOCAL_PRIOR = 20;
// How far the local gain may be from 1. Lower leaves shading in; higher amplifies blank areas.
static const float MOST_GAIN = 0.5f;
// Modules' worth of the pooled covariance in each class's. Less overfits; more makes all clouds alike.
static const double COVARIANCE_PRIOR = 200;
// A variance added to each cloud. Lower is too sure of a clean image; higher hides how the clouds differ.
static const double NOISE_FLOOR = 1e-3;
// Variances that one module can add to the local noise. Lower trusts stains; higher spreads one speck.
static const float WORST_MISFIT = 8;
// Added to each class's share of the modules. Lower loses a rare colour; higher invents an absent one.
static const double RAREST_SHARE = 0.002;

const double *products_of(const Equaliser *equaliser, int count, const float *weights, Scratch *scratch) {
    int first = equaliser->classes + 1;
    float *fields[MAX_CLASSES + 1 + MAX_FEATURES];
    double *products = TAKE(scratch, double, (first + count) * (first + count));
    COPY(fields, equaliser->shares, equaliser->classes);
    fields[equaliser->classes] = equaliser->ones;
    COPY(fields + first, equaliser->features, count);
    weighted_gram(equaliser->shape, fields, first + count, equaliser->classes, weights, products, *scratch);
    return products;
}

typedef struct {
    float *weights, *points[3];
    float inverses[MAX_CLASSES][3][3]; // Of each cloud's covariance.
    float heights[MAX_CLASSES];        // Of its density, as a share of the highest.
} Round;

INLINE void expected_at(int planes, const Equaliser *equaliser, int i, Lanes expected[3]) {
    UNROLLED_FOR (int plane = 0; plane < planes; plane++) {
        expected[plane] = splat(0);
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++)
            expected[plane] += equaliser->means[class][plane] * AT(equaliser->shares[class], i);
    }
}

// Fisher's discriminant of the samples and of the neighbours' expected colours.
INLINE void filter(int planes, Equaliser *equaliser, const Round *round, Scratch scratch) {
    Lanes values[3];
    float taps[MAX_FEATURES][3];
    EACH (i, equaliser->shape) {
        expected_at(planes, equaliser, i, values);
        for (int plane = 0; plane < planes; plane++) AT(round->points[plane], i) = values[plane];
        AT(round->weights, i) = AT(equaliser->training_weights, i) * AT(equaliser->trust, i);
    }
    for (int plane = 0; plane < planes; plane++) {
        combine_neighbours(equaliser->shape, round->points[plane], equaliser->start.directional,
                           &equaliser->features[equaliser->observed + plane], planes);
    }
    const double *products = products_of(equaliser, equaliser->feature_count, round->weights, &scratch);
    discriminant(products, planes, equaliser->feature_count, taps, equaliser->means, scratch);
    EACH (i, equaliser->shape) {
        CLEAR(values, 3);
        for (int k = 0; k < equaliser->feature_count; k++) {
            for (int plane = 0; plane < planes; plane++)
                values[plane] += taps[k][plane] * AT(equaliser->features[k], i);
        }
        for (int plane = 0; plane < planes; plane++) AT(round->points[plane], i) = values[plane];
    }
}

// Takes out the offset and the gain that a least-squares fit to the other modules nearby shows.
INLINE void even_out(int planes, const Equaliser *equaliser, const Round *round, Scratch scratch) {
    enum { COUNT, ENERGY, ALONG, OFFSETS };
    Shape shape = equaliser->shape;
    float *terms[OFFSETS + 3], *sums = new_field(&scratch, shape);
    for (int k = 0; k < OFFSETS + planes; k++) terms[k] = new_field(&scratch, shape);
    EACH (i, shape) {
        Lanes expected[3], weight = AT(round->weights, i), energy = {0}, along = {0};
        expected_at(planes, equaliser, i, expected);
        for (int plane = 0; plane < planes; plane++) {
            Lanes miss = AT(round->points[plane], i) - expected[plane];
            AT(terms[OFFSETS + plane], i) = weight * miss;
            energy += expected[plane] * expected[plane];
            along += miss * expected[plane];
        }
        AT(terms[COUNT], i) = weight;
        AT(terms[ENERGY], i) = weight * energy;
        AT(terms[ALONG], i) = weight * along;
    }
    for (int k = 0; k < OFFSETS + planes; k++) {
        float *term = terms[k];
        gaussian_sums(shape, term, LOCAL_SIGMA, sums, scratch);
        EACH (i, shape) AT(term, i) = AT(sums, i) - AT(term, i);
    }
    EACH (i, shape) {
        Lanes gain = AT(terms[ALONG], i) / (AT(terms[ENERGY], i) + LOCAL_PRIOR * (float)planes);
        Lanes scale = 1 / (1 + clamp(gain, -MOST_GAIN, MOST_GAIN)), share = 1 / (AT(terms[COUNT], i) + LOCAL_PRIOR);
        for (int plane = 0; plane < planes; plane++)
            AT(round->points[plane], i) = (AT(round->points[plane], i) - AT(terms[OFFSETS + plane], i) * share) * scale;
    }
}

// Returns the class's weight.
INLINE double scatter_of(int planes, const Equaliser *equaliser, const Round *round, int class, double scatter[3][3]) {
    Shape shape = equaliser->shape;
    Lanes sums[3][3] = {0}, count = {0};
    for (int row = 0; row < shape.side; row++) {
        for (int i = row * shape.stride, end = is_training_row(shape, row) ? i + shape.stride : i; i < end;
             i += LANES) {
            Lanes weight = AT(round->weights, i) * AT(equaliser->shares[class], i), misses[3];
            count += weight;
            for (int first = 0; first < planes; first++) {
                misses[first] = AT(round->points[first], i) - equaliser->means[class][first];
                for (int second = 0; second <= first; second++)
                    sums[first][second] += weight * misses[first] * misses[second];
            }
        }
    }
    for (int i = 0; i < 9; i++) scatter[i / 3][i % 3] = sum_of(sums[max(i / 3, i % 3)][min(i / 3, i % 3)]);
    return sum_of(count);
}

INLINE void fit_components(int planes, const Equaliser *equaliser, Round *round) {
    double scatters[MAX_CLASSES][3][3], counts[MAX_CLASSES], pooled[3][3] = {0}, count = 1e-6;
    float highest = 0;
    for (int class = 0; class < 1 << planes; class++) {
        count += counts[class] = scatter_of(planes, equaliser, round, class, scatters[class]);
        for (int i = 0; i < 9; i++) pooled[i / 3][i % 3] += scatters[class][i / 3][i % 3];
    }
    for (int class = 0; class < 1 << planes; class++) {
        double covariance[3 * 3], inverse[3 * 3], determinant = 1;
        for (int i = 0; i < planes * planes; i++) {
            int row = i / planes, column = i % planes;
            covariance[i] = (scatters[class][row][column] + COVARIANCE_PRIOR * pooled[row][column] / count) /
                                (counts[class] + COVARIANCE_PRIOR) +
                            NOISE_FLOOR * (row == column);
        }
        set_identity(inverse, planes);
        solve(covariance, planes, inverse, planes);
        // Elimination leaves the pivots on the diagonal.
        for (int k = 0; k < planes; k++) determinant *= __builtin_fabs(covariance[k * planes + k]);
        for (int i = 0; i < planes * planes; i++) round->inverses[class][i / planes][i % planes] = (float)inverse[i];
        round->heights[class] = (float)((equaliser->start.learns_priors ? counts[class] / count + RAREST_SHARE : 1) /
                                        __builtin_sqrt(determinant));
        highest = max(round->heights[class], highest);
    }
    for (int class = 0; class < 1 << planes; class++) round->heights[class] /= highest;
}

// Each class's squared Mahalanobis distance goes where its likelihood will, and the expected one to `misfits`.
INLINE void measure_distances(int planes, const Equaliser *equaliser, const Round *round, float *misfits) {
    EACH (i, equaliser->shape) {
        Lanes misfit = {0};
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
            Lanes misses[3], distance = {0};
            UNROLLED_FOR (int first = 0; first < planes; first++) {
                misses[first] = AT(round->points[first], i) - equaliser->means[class][first];
                Lanes pull = round->inverses[class][first][first] * misses[first];
                for (int second = 0; second < first; second++)
                    pull += 2 * round->inverses[class][first][second] * misses[second];
                distance += pull * misses[first];
            }
            AT(equaliser->likelihoods[class], i) = distance = clamp(distance, 0, 1e9f);
            misfit += distance * AT(equaliser->shares[class], i);
        }
        AT(misfits, i) = min(misfit / (float)planes, splat(WORST_MISFIT)) * AT(equaliser->training_weights, i);
    }
}

// Student's t density in the noise around each module. Its power, (TAIL + planes) / 2, is 11 or 12.
INLINE void weigh(int planes, const Equaliser *equaliser, const Round *round, Scratch scratch) {
    Shape shape = equaliser->shape;
    float *misfits = new_field(&scratch, shape), *counts = new_field(&scratch, shape);
    measure_distances(planes, equaliser, round, misfits);
    gaussian_sums(shape, misfits, LOCAL_SIGMA, misfits, scratch);
    gaussian_sums(shape, equaliser->training_weights, LOCAL_SIGMA, counts, scratch);
    EACH (i, shape) {
        Lanes noise = (AT(misfits, i) + LOCAL_PRIOR / 4) / (AT(counts, i) + LOCAL_PRIOR / 4), nearest = splat(1e9f);
        AT(equaliser->trust, i) = 1 / max(noise, splat(1));
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++)
            nearest = min(AT(equaliser->likelihoods[class], i), nearest);
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
            Lanes ratio =
                max((TAIL * noise + nearest) / (TAIL * noise + AT(equaliser->likelihoods[class], i)), splat(0.05f));
            Lanes square = ratio * ratio, fourth = square * square, rest = square * ratio;
            if (planes == 3) rest = fourth;
            Lanes power = fourth * fourth * rest;
            AT(equaliser->likelihoods[class], i) = max(round->heights[class] * power, splat(FAINTEST));
        }
        e_step_at(planes, equaliser, i);
    }
}

void iterate_em(Equaliser *equaliser, Scratch scratch) {
    Round round = {.weights = new_field(&scratch, equaliser->shape)};
    for (int plane = 0; plane < equaliser->planes; plane++) round.points[plane] = new_field(&scratch, equaliser->shape);
    FOR_ITS_PLANES(filter, equaliser, &round, scratch);
    FOR_ITS_PLANES(even_out, equaliser, &round, scratch);
    FOR_ITS_PLANES(fit_components, equaliser, &round);
    FOR_ITS_PLANES(weigh, equaliser, &round, scratch);
}
