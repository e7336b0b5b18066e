// One iteration of expectation-maximisation, which is trained on the posteriors that the last one left.
//
// 1. Fit and apply the linear filter that best tells the classes apart. Its inputs are a module's samples, its
//    neighbours' samples, and the neighbours' expected colours.
// 2. Remove the local offset and gain that uneven light has left.
// 3. The M-step: fit a mixture with a Student's t component for each class.
// 4. The E-step: find each module's likelihoods and posteriors.
#include "equalise/em.h"
#include "equalise/discriminant.h"
#include "equalise/posterior.h"

// Of the Student's t components. Fewer doubts every module; more is too sure of stains.
enum { DEGREES_OF_FREEDOM = 21 };
// The Gaussian over which shading and noise are measured, in modules. Less follows the data; more misses shadows.
static const float LOCAL_SIGMA = 4.5f;
// The weight, in modules, of the prior that light and noise are even. Less chases noise; more leaves shading in.
static const float LOCAL_PRIOR = 20;
// How far the local gain may be from 1. Lower leaves shading in; higher amplifies blank areas.
static const float MAX_GAIN_ERROR = 0.5f;
// The weight, in modules, of the pooled covariance in each component's. Less overfits; more makes all alike.
static const double COVARIANCE_PRIOR = 200;
// A variance added to each component. Lower is too sure of a clean image; higher hides how the components differ.
static const double NOISE_FLOOR = 1e-3;
// The most that one module adds to the local noise, in variances. Lower trusts stains; higher spreads one speck.
static const float MAX_DISTANCE = 8;
// Added to each learned prior. Lower loses a rare colour; higher invents an absent one.
static const double MIN_PRIOR = 0.002;

const double *class_gram(const Equaliser *equaliser, int count, const float *weights, Scratch *scratch) {
    int first = equaliser->classes + 1;
    float *fields[MAX_CLASSES + 1 + MAX_FEATURES];
    double *gram = TAKE(scratch, double, (first + count) * (first + count));
    COPY(fields, equaliser->posteriors, equaliser->classes);
    fields[equaliser->classes] = equaliser->ones;
    COPY(fields + first, equaliser->features, count);
    weighted_gram(equaliser->shape, fields, first + count, equaliser->classes, weights, gram, *scratch);
    return gram;
}

typedef struct {
    float *weights;                     // The training weights, times the reliability.
    float *outputs[3];                  // Of the filter, for each plane.
    float inverses[MAX_CLASSES][3 * 3]; // Of each component's covariance.
    float peaks[MAX_CLASSES];           // Its density at its mean, times its prior, as a share of the highest.
} Iteration;

// The soft decision: the classes' means, weighted by their posteriors.
INLINE void expected_at(int planes, const Equaliser *equaliser, int i, Lanes expected[3]) {
    UNROLLED_FOR (int plane = 0; plane < planes; plane++) {
        expected[plane] = splat(0);
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++)
            expected[plane] += equaliser->means[class][plane] * AT(equaliser->posteriors[class], i);
    }
}

INLINE void apply_filter(int planes, Equaliser *equaliser, const Iteration *step, Scratch scratch) {
    Lanes values[3];
    float taps[MAX_FEATURES][3];
    EACH (i, equaliser->shape) {
        expected_at(planes, equaliser, i, values);
        for (int plane = 0; plane < planes; plane++) AT(step->outputs[plane], i) = values[plane];
        AT(step->weights, i) = AT(equaliser->training_weights, i) * AT(equaliser->reliability, i);
    }
    for (int plane = 0; plane < planes; plane++) {
        combine_neighbours(equaliser->shape, step->outputs[plane], equaliser->start.directional,
                           &equaliser->features[equaliser->sample_features + plane], planes);
    }
    const double *gram = class_gram(equaliser, equaliser->feature_count, step->weights, &scratch);
    fit_discriminant(gram, planes, equaliser->feature_count, taps, equaliser->means, scratch);
    EACH (i, equaliser->shape) {
        CLEAR(values, 3);
        for (int k = 0; k < equaliser->feature_count; k++) {
            for (int plane = 0; plane < planes; plane++)
                values[plane] += taps[k][plane] * AT(equaliser->features[k], i);
        }
        for (int plane = 0; plane < planes; plane++) AT(step->outputs[plane], i) = values[plane];
    }
}

// Fits output = gain × expected + offset around each module, by weighted least squares, and undoes that.
INLINE void remove_shading(int planes, const Equaliser *equaliser, const Iteration *step, Scratch scratch) {
    enum { COUNT, ENERGY, ALONG, OFFSETS };
    Shape shape = equaliser->shape;
    float *terms[OFFSETS + 3], *sums = new_field(&scratch, shape);
    for (int k = 0; k < OFFSETS + planes; k++) terms[k] = new_field(&scratch, shape);
    EACH (i, shape) {
        Lanes expected[3], weight = AT(step->weights, i), energy = {0}, along = {0};
        expected_at(planes, equaliser, i, expected);
        for (int plane = 0; plane < planes; plane++) {
            Lanes residual = AT(step->outputs[plane], i) - expected[plane];
            AT(terms[OFFSETS + plane], i) = weight * residual;
            energy += expected[plane] * expected[plane];
            along += residual * expected[plane];
        }
        AT(terms[COUNT], i) = weight;
        AT(terms[ENERGY], i) = weight * energy;
        AT(terms[ALONG], i) = weight * along;
    }
    for (int k = 0; k < OFFSETS + planes; k++) {
        float *term = terms[k];
        gaussian_sums(shape, term, LOCAL_SIGMA, sums, scratch);
        // A module is left out of its own fit, which would else confirm a wrong decision.
        EACH (i, shape) AT(term, i) = AT(sums, i) - AT(term, i);
    }
    EACH (i, shape) {
        Lanes gain = AT(terms[ALONG], i) / (AT(terms[ENERGY], i) + LOCAL_PRIOR * (float)planes);
        Lanes scale = 1 / (1 + clamp(gain, -MAX_GAIN_ERROR, MAX_GAIN_ERROR)),
              share = 1 / (AT(terms[COUNT], i) + LOCAL_PRIOR);
        for (int plane = 0; plane < planes; plane++)
            AT(step->outputs[plane], i) = (AT(step->outputs[plane], i) - AT(terms[OFFSETS + plane], i) * share) * scale;
    }
}

// Writes a class's scatter matrix about its mean, and returns its weighted count of modules.
INLINE double scatter_of(int planes, const Equaliser *equaliser, const Iteration *step, int class, double *scatter) {
    Shape shape = equaliser->shape;
    Lanes sums[3][3] = {0}, count = {0};
    for (int row = 0; row < shape.side; row++) {
        if (!is_training_row(shape, row)) continue;
        for (int i = row * shape.stride; i < (row + 1) * shape.stride; i += LANES) {
            Lanes weight = AT(step->weights, i) * AT(equaliser->posteriors[class], i), residuals[3];
            count += weight;
            for (int first = 0; first < planes; first++) {
                residuals[first] = AT(step->outputs[first], i) - equaliser->means[class][first];
                for (int second = 0; second <= first; second++)
                    sums[first][second] += weight * residuals[first] * residuals[second];
            }
        }
    }
    for (int row = 0; row < planes; row++) {
        for (int k = 0; k <= row; k++) scatter[row * planes + k] = scatter[k * planes + row] = sum_of(sums[row][k]);
    }
    return sum_of(count);
}

INLINE void fit_components(int planes, const Equaliser *equaliser, Iteration *step) {
    double scatters[MAX_CLASSES][3 * 3], counts[MAX_CLASSES], pooled[3 * 3] = {0}, count = 1e-6;
    float highest = 0;
    for (int class = 0; class < 1 << planes; class++) {
        count += counts[class] = scatter_of(planes, equaliser, step, class, scatters[class]);
        for (int i = 0; i < planes * planes; i++) pooled[i] += scatters[class][i];
    }
    for (int class = 0; class < 1 << planes; class++) {
        double covariance[3 * 3], inverse[3 * 3] = {0}, determinant = 1;
        for (int i = 0; i < planes * planes; i++)
            covariance[i] =
                (scatters[class][i] + COVARIANCE_PRIOR * pooled[i] / count) / (counts[class] + COVARIANCE_PRIOR);
        for (int k = 0; k < planes; k++) covariance[k * planes + k] += NOISE_FLOOR;
        for (int k = 0; k < planes; k++) inverse[k * planes + k] = 1;
        solve(covariance, planes, inverse, planes);
        // Elimination leaves the pivots on the diagonal.
        for (int k = 0; k < planes; k++) determinant *= __builtin_fabs(covariance[k * planes + k]);
        for (int i = 0; i < planes * planes; i++) step->inverses[class][i] = (float)inverse[i];
        double prior = equaliser->start.learns_priors ? counts[class] / count + MIN_PRIOR : 1;
        step->peaks[class] = (float)(prior / __builtin_sqrt(determinant));
        highest = max(step->peaks[class], highest);
    }
    for (int class = 0; class < 1 << planes; class++) step->peaks[class] /= highest;
}

// Leaves each class's squared Mahalanobis distance in place of its likelihood, and writes the expected one per plane.
INLINE void measure_distances(int planes, const Equaliser *equaliser, const Iteration *step, float *noise_sums) {
    EACH (i, equaliser->shape) {
        Lanes expected = {0};
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
            Lanes residuals[3], distance = {0};
            UNROLLED_FOR (int first = 0; first < planes; first++) {
                residuals[first] = AT(step->outputs[first], i) - equaliser->means[class][first];
                Lanes weighted = step->inverses[class][first * planes + first] * residuals[first];
                for (int second = 0; second < first; second++)
                    weighted += 2 * step->inverses[class][first * planes + second] * residuals[second];
                distance += weighted * residuals[first];
            }
            AT(equaliser->likelihoods[class], i) = distance = clamp(distance, 0, 1e9f);
            expected += distance * AT(equaliser->posteriors[class], i);
        }
        AT(noise_sums, i) = min(expected / (float)planes, splat(MAX_DISTANCE)) * AT(equaliser->training_weights, i);
    }
}

// Each likelihood is a Student's t density, widened by the noise around its module, over that of the nearest class.
INLINE void find_posteriors(int planes, const Equaliser *equaliser, const Iteration *step, Scratch scratch) {
    Shape shape = equaliser->shape;
    float *noise_sums = new_field(&scratch, shape), *counts = new_field(&scratch, shape);
    measure_distances(planes, equaliser, step, noise_sums);
    gaussian_sums(shape, noise_sums, LOCAL_SIGMA, noise_sums, scratch);
    gaussian_sums(shape, equaliser->training_weights, LOCAL_SIGMA, counts, scratch);
    EACH (i, shape) {
        Lanes noise = (AT(noise_sums, i) + LOCAL_PRIOR / 4) / (AT(counts, i) + LOCAL_PRIOR / 4), nearest = splat(1e9f);
        AT(equaliser->reliability, i) = 1 / max(noise, splat(1));
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++)
            nearest = min(AT(equaliser->likelihoods[class], i), nearest);
        UNROLLED_FOR (int class = 0; class < 1 << planes; class++) {
            Lanes scale = DEGREES_OF_FREEDOM * noise;
            Lanes ratio = max((scale + nearest) / (scale + AT(equaliser->likelihoods[class], i)), splat(0.05f));
            // The density's exponent, (DEGREES_OF_FREEDOM + planes) / 2, is 12 or 11.
            Lanes square = ratio * ratio, fourth = square * square, power = fourth * fourth;
            if (planes == 3) power *= fourth;
            else power *= square * ratio;
            AT(equaliser->likelihoods[class], i) = max(step->peaks[class] * power, splat(MIN_PROBABILITY));
        }
        e_step_at(planes, equaliser, i);
    }
}

void iterate_em(Equaliser *equaliser, Scratch scratch) {
    Iteration step = {.weights = new_field(&scratch, equaliser->shape)};
    for (int plane = 0; plane < equaliser->planes; plane++) step.outputs[plane] = new_field(&scratch, equaliser->shape);
    WITH_PLANE_COUNT(apply_filter, equaliser, &step, scratch);
    WITH_PLANE_COUNT(remove_shading, equaliser, &step, scratch);
    WITH_PLANE_COUNT(fit_components, equaliser, &step);
    WITH_PLANE_COUNT(find_posteriors, equaliser, &step, scratch);
}
