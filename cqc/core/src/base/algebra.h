// Small matrices, order statistics, and points as vectors or complex numbers. Matrices are row by row.
#pragma once

#include "base/scratch.h"
#include "cqc.h"

typedef CqcPoint Point;

// Replaces the (size, columns) `targets` by the solution. It spoils `matrix`, which may be singular.
void solve(double *matrix, int size, double *targets, int columns);
void set_identity(double *matrix, int size);
// Of a symmetric 3×3 matrix: the eigenvalues from the least up, and their vectors as rows.
void eigen(const double matrix[3][3], double values[3], double vectors[3][3]);
// ZCA whitening, which moves each channel least and so keeps its identity. `floor` is the share of the
// greatest variance that is added to each: a direction in which no layers differ holds only noise.
void zca_matrix(const double covariance[3][3], double floor, float matrix[3][3]);
// The same for eight colours, in place and about their mean.
void whiten_table(float colours[8][3], double floor);

// The value that `rank` others lie below. It moves those before it and the rest after it.
float select_nth(float *values, int count, int rank);
// The indices of `keys` from the least up; equal ones keep their order.
int *argsort(Scratch *scratch, const float *keys, int count);
// How far from the middle of three values the parabola through them peaks.
float parabolic_peak(float before, float at, float after);

INLINE Point plus(Point a, Point b) { return (Point){a.x + b.x, a.y + b.y}; }
INLINE Point minus(Point a, Point b) { return (Point){a.x - b.x, a.y - b.y}; }
INLINE Point scaled(Point a, float factor) { return (Point){a.x * factor, a.y * factor}; }
INLINE float cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
INLINE float length_of(Point a) { return sqrt(a.x * a.x + a.y * a.y); }
INLINE Point unit(Point a) { return scaled(a, 1 / (length_of(a) + 1e-20f)); }
INLINE Point times(Point a, Point b) { return (Point){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x}; }
INLINE Point conjugate(Point a) { return (Point){a.x, -a.y}; }

// The unit complex number with half the angle.
Point half_angle(Point a);
// The angle, from -0.5 to 0.5 cycles.
float cycles_of(Point a);

INLINE Point from_basis(const CqcBasis *basis, float x, float y) {
    return plus(basis->centre, plus(scaled(basis->right, x), scaled(basis->down, y)));
}

// Where a pixel lies from a frame's centre, in its modules.
INLINE Point to_basis(const CqcBasis *basis, Point pixel) {
    Point offset = minus(pixel, basis->centre);
    return scaled((Point){cross(offset, basis->down), cross(basis->right, offset)},
                  1 / cross(basis->right, basis->down));
}

// Pixels a module.
INLINE float basis_size(const CqcBasis *basis) { return sqrt(abs(cross(basis->right, basis->down))); }

bool is_within(const CqcOutline *outline, Point point);
bool is_within_any(const CqcOutline *outlines, int count, Point point);
