// A linear model of a blurred finder pattern, by which an affine basis is fitted to one, as in Lucas-Kanade alignment.
#pragma once

#include "base/planes.h"

enum {
    TEMPLATE_SIDE = 17,   // Points along each axis at which the model is evaluated, half a module apart.
    TEMPLATE_STRIDE = 24, // The same in whole lanes.
    TEMPLATE_LENGTH = TEMPLATE_SIDE * TEMPLATE_STRIDE,
    TEMPLATE_SAMPLES = 24, // Points along each axis at which the image is sampled.
    MOTIONS = 6,           // Terms of the model for the parameters of an affine map.
    STILL_TERMS = 11,      // Terms for shades, light, blur and surroundings.
};

typedef struct {
    float pooling[TEMPLATE_SAMPLES][TEMPLATE_STRIDE]; // Blurs the samples as it thins them, or sharp edges would alias.
    float solver[MOTIONS + STILL_TERMS][TEMPLATE_LENGTH]; // Gives the terms' least-squares weights.
    float still_terms[STILL_TERMS][TEMPLATE_LENGTH];
    float inside[TEMPLATE_LENGTH];    // Weights that sum to 1 over the pattern itself.
    float depths[2][TEMPLATE_LENGTH]; // How much darker than the light ring the outer ring and the core are.
} FinderTemplate;

void fill_finder_template(FinderTemplate *template, bool is_round, Scratch scratch);
// Moves a basis by one Gauss-Newton step. Returns the share of the variance that the template explained before
// it, and writes the step's length: in modules, or as a share of an axis.
float step_to_template(const FinderTemplate *template, const Plane *plane, bool negative, CqcBasis *basis, float *move);
