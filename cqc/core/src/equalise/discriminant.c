// Fisher's discriminant: the filter that best tells the classes apart.
#include "equalise/discriminant.h"

// The weight, in modules, of the additive model in a class's mean. Less strands an empty class; more biases inks.
static const double MEAN_PRIOR = 1;
// Added to the scatter matrix's diagonal, for features near ±1. Less overfits small symbols; more leaves blur in.
static const double RIDGE = 2, RIDGE_PER_MODULE = 1e-3;
// Keeps the system solvable when two channels are alike. More would shrink the colours.
static const double STEERING_RIDGE = 1e-4;

// A class's weighted count of modules, and then its sum of each feature.
static const double *totals_of(const double *gram, int planes, int count, int class) {
    int classes = 1 << planes;
    return &gram[class * (classes + 1 + count) + classes];
}

// The additive model's design matrix: a class's sign in each plane, and then a constant.
static double design_of(int class, int term, int planes) {
    return term == planes || is_light_in_plane(class, term, planes) ? 1 : -1;
}

// Each mean is shrunk toward an additive model, in which each layer has its own effect. That places an empty class too.
void class_means(const double *gram, int planes, int count, double means[MAX_CLASSES][MAX_FEATURES]) {
    int terms = planes + 1;
    double normal[4 * 4] = {0}, effects[4 * MAX_FEATURES] = {0};
    for (int term = 0; term < terms; term++) {
        normal[term * terms + term] = 0.1;
        for (int class = 0; class < 1 << planes; class++) {
            const double *totals = totals_of(gram, planes, count, class), sign = design_of(class, term, planes);
            for (int k = 0; k < terms; k++) normal[term * terms + k] += totals[0] * sign * design_of(class, k, planes);
            for (int k = 0; k < count; k++) effects[term * count + k] += sign * totals[1 + k];
        }
    }
    solve(normal, terms, effects, count);
    for (int class = 0; class < 1 << planes; class++) {
        const double *totals = totals_of(gram, planes, count, class);
        for (int k = 0; k < count; k++) {
            double additive = 0;
            for (int term = 0; term < terms; term++)
                additive += design_of(class, term, planes) * effects[term * count + k];
            means[class][k] = (totals[1 + k] + MEAN_PRIOR * additive) / (totals[0] + MEAN_PRIOR);
        }
    }
}

static void scatter_within(const double *gram, int planes, int count, const double means[MAX_CLASSES][MAX_FEATURES],
                           double *within) {
    int first = (1 << planes) + 1;
    double ridge = RIDGE;
    for (int row = 0; row < count; row++)
        COPY(&within[row * count], &gram[(first + row) * (first + count) + first], count);
    for (int class = 0; class < 1 << planes; class++) {
        const double *totals = totals_of(gram, planes, count, class), *mean = means[class];
        ridge += RIDGE_PER_MODULE * totals[0];
        for (int row = 0; row < count; row++) {
            for (int k = 0; k < count; k++)
                within[row * count + k] +=
                    (totals[0] * mean[row] - totals[1 + row]) * mean[k] - mean[row] * totals[1 + k];
        }
    }
    for (int k = 0; k < count; k++) within[k * count + k] += ridge;
}

// The (planes, count) steering vectors: the regression of each feature on a module's own colour, over the classes.
static void find_steering(int planes, int count, const double means[MAX_CLASSES][MAX_FEATURES], double *steering) {
    int classes = 1 << planes;
    double centre[MAX_FEATURES] = {0}, own[3 * 3];
    for (int class = 0; class < classes; class++) {
        for (int k = 0; k < count; k++) centre[k] += means[class][k] / classes;
    }
    for (int plane = 0; plane < planes; plane++) {
        for (int k = 0; k < count; k++) {
            double moment = k == plane ? STEERING_RIDGE : 0;
            for (int class = 0; class < classes; class++)
                moment += (means[class][plane] - centre[plane]) * (means[class][k] - centre[k]);
            steering[plane * count + k] = moment;
        }
        COPY(&own[plane * planes], &steering[plane * count], planes);
    }
    solve(own, planes, steering, count);
}

static void transpose(const double *matrix, int rows, int columns, double *transposed) {
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column++)
            transposed[column * rows + row] = matrix[row * columns + column];
    }
}

// With the within-class scatter S and the steering vectors A, the taps are (A S⁻¹ Aᵀ)⁻¹ A S⁻¹.
void fit_discriminant(const double *gram, int planes, int count, float taps[MAX_FEATURES][3],
                      float means[MAX_CLASSES][3], Scratch scratch) {
    double feature_means[MAX_CLASSES][MAX_FEATURES], gains[3 * 3] = {0};
    double steering[3 * MAX_FEATURES], directions[MAX_FEATURES * 3], filters[3 * MAX_FEATURES];
    double *within = TAKE(&scratch, double, count *count);
    class_means(gram, planes, count, feature_means);
    scatter_within(gram, planes, count, feature_means, within);
    find_steering(planes, count, feature_means, steering);
    transpose(steering, planes, count, directions);
    solve(within, count, directions, planes);
    transpose(directions, count, planes, filters);
    for (int row = 0; row < planes; row++) {
        for (int column = 0; column < planes; column++) {
            for (int k = 0; k < count; k++)
                gains[row * planes + column] += filters[row * count + k] * steering[column * count + k];
        }
    }
    solve(gains, planes, filters, count);
    for (int plane = 0; plane < planes; plane++) {
        for (int k = 0; k < count; k++) taps[k][plane] = (float)filters[plane * count + k];
        for (int class = 0; class < 1 << planes; class++) {
            double mean = 0;
            for (int k = 0; k < count; k++) mean += feature_means[class][k] * filters[plane * count + k];
            means[class][plane] = (float)mean;
        }
    }
}
