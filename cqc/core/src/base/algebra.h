// Small matrices, order statistics, and points as vectors or complex numbers. Matrices are row by row.
#pragma once

#include "base/scratch.h"
#include "cqc.h"

typedef CqcPoint Point;

// Solves matrix X = targets, and leaves X in the (size, columns) `targets`. `matrix` is overwritten, with the pivots
// on its diagonal. A singular one gives huge values, and no error.
void solve(double *matrix, int size, double *targets, int columns);
// Of a symmetric 3×3 matrix: the eigenvalues in rising order, and the eigenvectors as rows.
void eigen(const double matrix[3][3], double values[3], double vectors[3][3]);
// ZCA whitening: of all whitenings it moves the data least, so red stays red. `floor` is the share of the largest
// variance that is added to each, so that a direction that holds only noise is not amplified.
void zca_matrix(const double covariance[3][3], double floor, float matrix[3][3]);
// Centres eight colours on their mean and whitens them, in place.
void whiten_table(float colours[8][3], double floor);

// The value that would stand at index `rank` after sorting. It reorders `values`: smaller ones come before that index.
float select_nth(float *values, int count, int rank);
// The indices that would sort `keys` in rising order. Equal keys keep their order.
int *argsort(Scratch *scratch, const float *keys, int count);
// Where the parabola through three evenly spaced values peaks, from -1 to 1 steps from the middle one.
float parabolic_peak(float before, float at, float after);

INLINE Point plus(Point a, Point b) { return (Point){a.x + b.x, a.y + b.y}; }
INLINE Point minus(Point a, Point b) { return (Point){a.x - b.x, a.y - b.y}; }
INLINE Point scaled(Point a, float factor) { return (Point){a.x * factor, a.y * factor}; }
INLINE float cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
INLINE float length_of(Point a) { return sqrt(a.x * a.x + a.y * a.y); }
INLINE Point unit(Point a) { return scaled(a, 1 / (length_of(a) + 1e-20f)); }
// The complex product.
INLINE Point times(Point a, Point b) { return (Point){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x}; }
INLINE Point conjugate(Point a) { return (Point){a.x, -a.y}; }

// The unit complex number with half the angle.
Point half_angle(Point a);
// The angle, from -0.5 to 0.5 cycles.
float cycles_of(Point a);

// The pixel that lies x modules right of a basis's centre, and y modules below it.
INLINE Point from_basis(const CqcBasis *basis, float x, float y) {
    return plus(basis->centre, plus(scaled(basis->right, x), scaled(basis->down, y)));
}

// The inverse of from_basis.
INLINE Point to_basis(const CqcBasis *basis, Point pixel) {
    Point offset = minus(pixel, basis->centre);
    return scaled((Point){cross(offset, basis->down), cross(basis->right, offset)},
                  1 / cross(basis->right, basis->down));
}

// Pixels a module.
INLINE float basis_size(const CqcBasis *basis) { return sqrt(abs(cross(basis->right, basis->down))); }

bool is_within(const CqcOutline *outline, Point point);
bool is_within_any(const CqcOutline *outlines, int count, Point point);
