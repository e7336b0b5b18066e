// The linear filter that best tells the colours apart.
#include "equalise/discriminant.h"
#include "equalise/equaliser.h"

// Modules' worth of the additive model in a class's mean. Less strands an empty class; more biases inks.
static const double MEAN_PRIOR = 1;
// Added to the scatter of features near ±1. Less overfits small symbols; more leaves blur in.
static const double RIDGE = 2, RIDGE_PER_MODULE = 1e-3;
// Keeps the system solvable when two channels are alike. More would shrink the colours.
static const double STEERING_RIDGE = 1e-4;

// Each class's count and then its sum of each feature.
static const double *totals_of(const double *products, int planes, int count, int class) {
    int classes = 1 << planes;
    return &products[class * (classes + 1 + count) + classes];
}

// A class's sign in each plane, and then a constant.
static double design_of(int class, int term, int planes) {
    return term == planes || is_light_in_plane(class, term, planes) ? 1 : -1;
}

// Shrunk toward a fitted sum of one effect a layer, which places an empty class.
void class_means(const double *products, int planes, int count, double means[MAX_CLASSES][MAX_FEATURES]) {
    int terms = planes + 1;
    double normal[4 * 4] = {0}, effects[4 * MAX_FEATURES] = {0};
    for (int term = 0; term < terms; term++) {
        normal[term * terms + term] = 0.1;
        for (int class = 0; class < 1 << planes; class++) {
            const double *totals = totals_of(products, planes, count, class), sign = design_of(class, term, planes);
            for (int k = 0; k < terms; k++) normal[term * terms + k] += totals[0] * sign * design_of(class, k, planes);
            for (int k = 0; k < count; k++) effects[term * count + k] += sign * totals[1 + k];
        }
    }
    solve(normal, terms, effects, count);
    for (int class = 0; class < 1 << planes; class++) {
        const double *totals = totals_of(products, planes, count, class);
        for (int k = 0; k < count; k++) {
            double additive = 0;
            for (int term = 0; term < terms; term++)
                additive += design_of(class, term, planes) * effects[term * count + k];
            means[class][k] = (totals[1 + k] + MEAN_PRIOR * additive) / (totals[0] + MEAN_PRIOR);
        }
    }
}

static void scatter_within(const double *products, int planes, int count, const double means[MAX_CLASSES][MAX_FEATURES],
                           double *within) {
    int first = (1 << planes) + 1;
    double ridge = RIDGE;
    for (int row = 0; row < count; row++)
        COPY(&within[row * count], &products[(first + row) * (first + count) + first], count);
    for (int class = 0; class < 1 << planes; class++) {
        const double *totals = totals_of(products, planes, count, class), *mean = means[class];
        ridge += RIDGE_PER_MODULE * totals[0];
        for (int row = 0; row < count; row++) {
            for (int k = 0; k < count; k++)
                within[row * count + k] +=
                    (totals[0] * mean[row] - totals[1 + row]) * mean[k] - mean[row] * totals[1 + k];
        }
    }
    for (int k = 0; k < count; k++) within[k * count + k] += ridge;
}

// (planes, count): how every feature moves with a module's own colour.
static void find_steering(int planes, int count, const double means[MAX_CLASSES][MAX_FEATURES], double *steering) {
    int classes = 1 << planes;
    double centre[MAX_FEATURES] = {0}, own[3 * 3];
    for (int i = 0; i < classes * count; i++) centre[i % count] += means[i / count][i % count] / classes;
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

void discriminant(const double *products, int planes, int count, float taps[MAX_FEATURES][3],
                  float means[MAX_CLASSES][3], Scratch scratch) {
    double feature_means[MAX_CLASSES][MAX_FEATURES], steering[3 * MAX_FEATURES], directions[MAX_FEATURES * 3],
        gains[3 * 3] = {0};
    double *within = TAKE(&scratch, double, count *count);
    class_means(products, planes, count, feature_means);
    scatter_within(products, planes, count, feature_means, within);
    find_steering(planes, count, feature_means, steering);
    for (int i = 0; i < count * planes; i++) directions[i] = steering[i % planes * count + i / planes];
    solve(within, count, directions, planes);
    for (int i = 0; i < planes * planes; i++) {
        for (int k = 0; k < count; k++)
            gains[i] += directions[k * planes + i / planes] * steering[i % planes * count + k];
    }
    double *filters = steering;
    for (int i = 0; i < count * planes; i++) filters[i % planes * count + i / planes] = directions[i];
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
