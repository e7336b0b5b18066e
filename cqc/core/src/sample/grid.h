// The map from a symbol's modules to an image's pixels: a smooth displacement, and then a perspective map.
//
// The displacement takes up what lenses and bent paper add to perspective. It is a sum of Legendre polynomials
// with Gaussian priors, so a fit also says how uncertain it is at each place, and so how far to search there.
#pragma once

#include "base/image.h"
#include "correct/layout.h"

enum { MAX_TERMS = 40, MAX_ANCHORS = 12 + MAX_ALIGNMENTS };

// How far a found pattern may be off, in modules. Less bends the grid to noise; more ignores real bends.
static const float PATTERN_ERROR = 0.08f;

// A point whose place is known both in modules and in pixels.
typedef struct {
    Point module, pixel;
} Anchor;

typedef float Terms[MAX_TERMS]; // Those past the grid's own count are 0.

typedef struct {
    int version, size, degree, term_count;
    float homography[9];
    Terms coefficients[2]; // Of the x and the y displacement.
    int anchor_count;
    Anchor anchors[MAX_ANCHORS];
} Grid;

// What is known of a displacement, as normal equations.
typedef struct {
    Terms precision[MAX_TERMS];
    Terms pulls[2];
} Knowledge;

// Through the finder patterns alone.
void grid_from_finders(const CqcCandidate *candidate, int version, Grid *grid);
// Fits both parts to the anchors.
void fit_grid(Grid *grid);
Point to_pixel(const Grid *grid, Point module);
// A place's pixel, and the pixel steps of one module there.
CqcBasis basis_at(const Grid *grid, Point module);
CqcOutline outline_of(const Grid *grid);
// (side, side), margin included.
void module_centres(const Grid *grid, Point *centres);

void terms_at_module(const Grid *grid, Point module, Terms terms);
// The priors and the anchors.
void anchored_knowledge(const Grid *grid, Knowledge *knowledge);
void observe(const Grid *grid, Knowledge *knowledge, const Terms terms, Point shift, float precision);
// `covariance` may be NULL.
void conclude(const Grid *grid, const Knowledge *knowledge, Terms coefficients[2], Terms covariance[MAX_TERMS]);
// The covariance times the terms.
void spread_of(const Grid *grid, const Terms covariance[MAX_TERMS], const Terms terms, Terms product);
