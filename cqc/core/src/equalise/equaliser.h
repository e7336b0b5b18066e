// The adaptive equaliser: samples to log-likelihood ratios (LLRs), by a model that it learns from each capture alone.
//
// It is a soft decision-feedback equaliser, trained by expectation-maximisation. This file makes the first guess and
// reads the results off; features.c makes the filter's inputs, and em.c does the iterations.
//
// A plane is the channel that shows one layer, normalised to about ±1. There are three, or one if the symbol is read
// as a single layer. A class is one of the 8 or 2 colours, numbered by its bits in the planes.
#pragma once

#include "symbol.h"

enum { MAX_CLASSES = 8, MAX_FEATURES = 3 * 19, MAX_STARTS = 5 };

// One way to start. EM can settle in a wrong local optimum, which another start often escapes.
typedef struct {
    float gamma;        // Applied to the samples. Blur mixes light (2.2); sharpening and JPEG mix stored values (1).
    bool directional;   // Whether each neighbour has its own tap, which takes a large symbol to learn.
    bool from_palette;  // Whether the first guess is the nearest palette colour, and not each plane's sign.
    bool learns_priors; // Whether some colours may be rare or absent. If not, all are equally likely.
    float whitening_floor;
} Start;

// Its pointers are to fields.
typedef struct {
    Shape shape;
    const Symbol *symbol;
    Start start;
    int planes, classes;
    // The filter's inputs, in groups of one for each plane. The first group is the modules' own colours. The first
    // `sample_features` come from the samples, and the rest are the feedback: the neighbours' expected colours.
    float *features[MAX_FEATURES];
    int sample_features, feature_count;
    float *blank;            // 1 for a data module in a patch that shows no data, such as glare.
    float blank_share;       // Of the data modules.
    float *training_weights; // 1 for the other data modules, 0.5 for the palette, and 0 elsewhere.
    float *reliability;      // 1, or less where the noise is above the usual.
    float *ones;
    float *known_bits[3]; // 1 for light, -1 for dark, and 0 for unknown.
    float *likelihoods[MAX_CLASSES], *posteriors[MAX_CLASSES];
    float means[MAX_CLASSES][3]; // Of each class, at the filter's output.
} Equaliser;

// Writes the starts that suit these samples, the most often successful first, and returns their number.
int choose_starts(const Symbol *symbol, int planes, bool thorough, Start starts[MAX_STARTS]);
// Makes the first guess. The equaliser's fields stay in the scratch memory.
void start_equaliser(Equaliser *equaliser, const Symbol *symbol, int planes, Start start, Scratch *scratch);
// Takes the bits of the corrected blocks as known. There is a layer for each plane, or `layers` is NULL.
void fix_known_bits(Equaliser *equaliser, const CqcLayer *layers);
// Guesses the unread planes afresh, after cancelling the crosstalk from those that are read. It does nothing, and
// returns false, unless there are some of each.
bool restart_unread_planes(Equaliser *equaliser, const CqcLayer *layers, Scratch scratch);
// The share of modules whose likeliest class is wrong, by their own posteriors.
float expected_error_rate(const Equaliser *equaliser);
// Writes (planes, size, size) extrinsic LLRs: a known bit informs its module's other bits, but not its own LLR.
void write_llrs(const Equaliser *equaliser, float *llrs, Scratch scratch);

INLINE bool is_light_in_plane(int class, int plane, int planes) { return class >> (planes - 1 - plane) & 1; }
