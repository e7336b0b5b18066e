// The adaptive classifier: an equaliser that learns each capture's channel from the capture itself.
//
// Each round takes the present belief about every module as its teacher. It finds the linear filter, over a
// module's samples, its neighbours' samples and their expected colours, that best tells the classes apart; takes
// out what is left of uneven light; fits each class's cloud; and believes anew. That is expectation-maximisation
// around a decision-feedback equaliser.
//
// A plane is a layer's channel, scaled to about ±1. There are three, or one for a symbol of one layer. A class
// is a colour, numbered by its bits in the planes.
#pragma once

#include "sample/appearance.h"

enum { MAX_CLASSES = 8, MAX_FEATURES = 3 * 19, MAX_STARTS = 5 };

// The choices in which attempts on one symbol differ. It can settle on a wrong belief, which another often escapes.
typedef struct {
    float gamma;          // Blur mixes light linearly (2.2), but sharpening, resizing and JPEG mix stored values (1).
    bool directional;     // Whether each side has its own weights, which takes a large symbol to learn.
    bool from_palette;    // Whether to start from the palette's colours, and not from the corners of the cube.
    bool learns_priors;   // Whether some colours may be rare or absent, so that their shares are learned too.
    float least_variance; // For whitening, as a share of the most.
} Start;

typedef struct {
    Shape shape;
    const Layout *layout;
    Start start;
    int planes, classes;
    // A field for each plane in each group. The first group is the modules' own colours, and those past
    // `observed` are of their neighbours' expected colours.
    float *features[MAX_FEATURES];
    int observed, feature_count;
    float *blank, *training_weights, *trust, *ones;
    float blank_share;                 // Of the data modules.
    float *anchors[3], *known_bits[3]; // 1 or -1 for a bit that is known: beforehand, and by now.
    float *likelihoods[MAX_CLASSES], *shares[MAX_CLASSES];
    float means[MAX_CLASSES][3];
} Equaliser;

// The most often successful first. Returns their number.
int choose_starts(const CqcSamples *samples, const CqcAppearance *appearance, int planes, bool thorough,
                  Start starts[MAX_STARTS]);
// It keeps what it takes of the scratch memory.
void start_equaliser(Equaliser *equaliser, const Layout *layout, const CqcSamples *samples,
                     const CqcAppearance *appearance, int planes, Start start, Scratch *scratch);
// Takes the modules that these layers' corrected blocks prove as known.
void fix_known_bits(Equaliser *equaliser, const CqcLayer *layers);
// Guesses the unread layers afresh, from what a regression on the others leaves. False if there are not both.
bool restart_unread_planes(Equaliser *equaliser, const CqcLayer *layers, Scratch scratch);
// The share of modules that it expects to have wrong.
float expected_error_rate(const Equaliser *equaliser);
// (planes, size, size), in which no pinned bit speaks for itself.
void write_llrs(const Equaliser *equaliser, float *llrs, Scratch scratch);

INLINE bool is_light_in_plane(int class, int plane, int planes) { return class >> (planes - 1 - plane) & 1; }
