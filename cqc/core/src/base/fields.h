// A field is one float for each module of a symbol and its margin: a small image, with a pixel a module. Its rows
// are padded to whole lanes, so that arithmetic on fields is one flat loop, EACH.
#pragma once

#include "base/algebra.h"
#include "correct/layout.h"

typedef struct {
    int size, side;     // Modules along the symbol, without and with its margin.
    int stride, length; // Floats in a row, and in all.
    int origin;         // The index of the symbol's top left module.
} Shape;

// NOLINTNEXTLINE(bugprone-macro-parentheses): `index` is being declared.
#define EACH(index, shape) for (int index = 0; index < (shape).length; index += LANES)

// The Gaussian over which illumination is estimated, in modules. Less follows the data itself; more misses a shadow.
static const float LIGHT_SIGMA = 5.5f;

Shape shape_of(int version);
// Its values are not set, but two rows of zeros lie before and after it, so that every module has neighbours.
float *new_field(Scratch *scratch, Shape shape);
float *filled_field(Scratch *scratch, Shape shape, float value);
// 1 for the data modules, and 0 elsewhere.
float *data_field(Scratch *scratch, Shape shape, const Layout *layout);
// Makes a field of each channel of (side, side, 3) colours. Wild values and NaN are clamped.
void split_channels(Scratch *scratch, Shape shape, const float *colours, float *channels[3]);
// Replaces the first channel by a weighted sum of all three.
void mix_channels(Shape shape, float *const channels[3], const float mix[3]);
// `planes` is (count, size, size).
void copy_without_margin(Shape shape, float *const *fields, int count, float *planes);

// Convolution with a Gaussian whose peak, and not whose sum, is 1. `sums` may be `field`.
void gaussian_sums(Shape shape, const float *field, float sigma, float *sums, Scratch scratch);
// The local mean and standard deviation, by normalised convolution at LIGHT_SIGMA. `support` is the weights' sums.
void local_moments(Shape shape, const float *field, const float *weights, const float *support, float *mean,
                   float *deviation, Scratch scratch);
// The maximum within `reach` modules along both axes, which is 2 at most. `maxima` may be `field`.
void dilate(Shape shape, const float *field, int reach, float *maxima, Scratch scratch);

// Makes a filter's inputs from four fields of what lies left of, right of, above and below each module. That is their
// sum, or with `directional` the sum and the difference along each axis. They are written to every `step`th field of
// `combined`, and their number is returned.
int combine_sides(Shape shape, const float *const sides[4], bool directional, float *const *combined, int step);
// The same of each module's four nearest neighbours, and then the sum of its four diagonal ones.
int combine_neighbours(Shape shape, const float *field, bool directional, float *const *combined, int step);

// Whether a row is among those that models are fitted to. A large symbol has more modules than a fit needs.
bool is_training_row(Shape shape, int row);
// The (count, count) Gram matrix of some fields: the weighted sum, over the training rows, of each pair's product.
// Pairs among the first `skipped` fields are left at 0.
void weighted_gram(Shape shape, float *const *fields, int count, int skipped, const float *weights, double *gram,
                   Scratch scratch);
// Weighted ridge regression of each of `columns` targets on `count` terms. It writes the (count, columns) `fit`.
void regress(Shape shape, float *const *terms, int count, float *const *targets, int columns, const float *weights,
             double ridge, double *fit, Scratch scratch);
// ZCA whitening of up to three fields, in place. `floor` is as for zca_matrix.
void whiten(Shape shape, float *const *fields, int count, const float *weights, float floor, Scratch scratch);
