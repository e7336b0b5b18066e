// The map from a symbol's modules to an image's pixels: a smooth displacement, and then a perspective map.
//
// The displacement takes up what lenses and bent paper add to perspective. It is a sum of Legendre polynomials
// whose coefficients have Gaussian priors. So the fit is Bayesian linear regression, which also says how uncertain
// the displacement is at each place, and so how far to search there.
#pragma once

#include "base/image.h"
#include "correct/layout.h"

enum { MAX_TERMS = 40, MAX_ANCHORS = 12 + MAX_ALIGNMENTS };

// The standard error of a found pattern's place, in modules. Less bends the grid to noise; more ignores real bends.
static const float PATTERN_ERROR = 0.08f;

// A point whose place is known both in modules and in pixels.
typedef struct {
    Point module, pixel;
} Anchor;

typedef float Terms[MAX_TERMS]; // A value for each of the displacement's polynomials, and 0 past the grid's own count.

typedef struct {
    int version, size, degree, term_count;
    float homography[9];
    Terms coefficients[2]; // Of the x and the y displacement.
    float aligned_share;   // Of the alignment patterns, those that were found.
    int anchor_count;
    Anchor anchors[MAX_ANCHORS];
} Grid;

// The normal equations of the displacement's coefficients: precision × coefficients = targets.
typedef struct {
    Terms precision[MAX_TERMS]; // It is symmetric, so only its lower half is kept.
    Terms targets[2];           // For x and for y.
} NormalEquations;

// For 0 to 3, the top left, top right, bottom left and bottom right corner of a square about the origin.
INLINE Point diagonal(int index, float reach) {
    return (Point){index & 1 ? reach : -reach, index & 2 ? reach : -reach};
}

// The first grid, whose only anchors are on the finder patterns.
void grid_from_finders(const CqcCandidate *candidate, int version, Grid *grid);
// Fits the perspective map, and then the displacement, to the anchors.
void fit_grid(Grid *grid);
Point to_pixel(const Grid *grid, Point module);
// The affine basis that matches the grid at one place.
CqcBasis basis_at(const Grid *grid, Point module);
CqcOutline outline_of(const Grid *grid);
// The pixel of each module's centre: (side, side), margin included.
void module_centres(const Grid *grid, Point *centres);

// The value of each polynomial at a place.
void terms_at_module(const Grid *grid, Point module, Terms terms);
// Starts the equations from the priors and the anchors.
void start_equations(const Grid *grid, NormalEquations *equations);
// Adds a displacement that was measured at the place with these terms. `precision` is one over its variance.
void add_observation(const Grid *grid, NormalEquations *equations, const Terms terms, Point shift, float precision);
// The posterior mean of the coefficients and, unless `covariance` is NULL, their covariance.
void solve_equations(const Grid *grid, const NormalEquations *equations, Terms coefficients[2],
                     Terms covariance[MAX_TERMS]);
// Writes covariance × terms. Its dot product with a place's terms is the covariance of the two places' displacements.
void apply_covariance(const Grid *grid, const Terms covariance[MAX_TERMS], const Terms terms, Terms product);
