// Fields: one float for each module of a symbol and its margin, in rows of whole lanes.
#pragma once

#include "base/algebra.h"
#include "correct/layout.h"

typedef struct {
    int size, side, stride, length;
    int origin; // The index of the symbol's top left module.
} Shape;

// NOLINTNEXTLINE(bugprone-macro-parentheses): `index` is being declared.
#define EACH(index, shape) for (int index = 0; index < (shape).length; index += LANES)

// Modules over which light is taken as even. Fewer follows the data itself; more misses a shadow.
static const float LIGHT_SIGMA = 5.5f;

Shape shape_of(int version);
// Its values are not set, but two rows of zeros lie before and after it, so that every module has neighbours.
float *new_field(Scratch *scratch, Shape shape);
float *filled_field(Scratch *scratch, Shape shape, float value);
// 1 for the modules of that kind.
float *field_of_kind(Scratch *scratch, Shape shape, const Layout *layout, ModuleKind kind);
// From (side, side, 3) colours, kept within reason.
void split_channels(Scratch *scratch, Shape shape, const float *colours, float *channels[3]);
// To (size, size).
void copy_without_margin(Shape shape, const float *field, float *symbol);

// A Gaussian-weighted sum in which each module counts itself once. `sums` may be `field`.
void gaussian_sums(Shape shape, const float *field, float sigma, float *sums, Scratch scratch);
// The local mean and standard deviation, by normalised convolution. `support` is the smoothed weights.
void local_moments(Shape shape, const float *field, const float *weights, const float *support, float *mean,
                   float *deviation, Scratch scratch);
// The least or the most within `reach` modules along both axes. `extremes` may be `field`.
void dilate(Shape shape, const float *field, int reach, float *extremes, Scratch scratch);

// The sum of four values that lie left, right, above and below; or with `directional`, the sum and the
// difference along each axis. The fields go to every `step`th of `combined`. Returns their number.
int combine_sides(Shape shape, const float *const sides[4], bool directional, float *const *combined, int step);
// The same of a field's nearest neighbours, and then the sum of its diagonal ones.
int combine_neighbours(Shape shape, const float *field, bool directional, float *const *combined, int step);

// Whether a row is among those that fits are made on. A large symbol has more modules than they need.
bool is_training_row(Shape shape, int row);
// The weighted sums of products over those rows, as a (count, count) matrix. Those among the first `skipped`
// fields are left at 0.
void weighted_gram(Shape shape, float *const *fields, int count, int skipped, const float *weights, double *products,
                   Scratch scratch);
// ZCA whitening of one field or three, in place.
void whiten(Shape shape, float *const *fields, int count, const float *weights, float floor, Scratch scratch);
