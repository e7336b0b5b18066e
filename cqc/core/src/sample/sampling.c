#include "sample/sampling.h"
#include "sample/alignment.h"
#include "sample/timing_recovery.h"

#include "detect/candidate.h"

// In pixels a module. Below the first, few modules have a pixel of their own. No view is reduced below the second.
static const float ALIASED_PITCH = 3, REDUCED_PITCH = 4;
// From this pitch, a colour is the mean of four points that lie this many modules from the centre on each axis.
static const float FOUR_POINT_PITCH = 5, NEAR_CENTRE = 0.13f;

// Pixels a module, at the finder pattern that is seen smallest.
static float pitch_of(const Point *centres, int version) {
    int side = side_of(version), near = CQC_MARGIN + 3, far = side - 1 - near;
    float pitch = CQC_MAX_IMAGE_SIDE;
    for (int corner = 0; corner < 3; corner++) {
        CqcBasis basis =
            basis_of_module(centres, side, corner == BOTTOM_LEFT ? far : near, corner == TOP_RIGHT ? far : near);
        pitch = min(least_stretch(&basis), pitch);
    }
    return pitch;
}

View antialiased_view(Scratch *scratch, const View *whole, const Point *centres, int version) {
    int step = index_within(pitch_of(centres, version) / REDUCED_PITCH, 1, 1 << 12);
    return reduced_view(scratch, whole, centres, side_of(version) * side_of(version), step);
}

// The mean, scaled from 0 to 1. Bicubic overshoot is kept: clipping it would hide a faint layer in a sharp image.
INLINE void store_mean(float *target, Colour sum, int count) {
    sum *= 1 / (255 * (float)count);
    for (int channel = 0; channel < 3; channel++) target[channel] = sum[channel];
}

void sample_colours(const View *view, const Point *centres, bool middle_only, CqcSamples *samples) {
    int side = side_of(samples->version);
    float pitch = pitch_of(centres, samples->version);
    samples->is_aliased = pitch < ALIASED_PITCH;
    // In a small module, one point between four pixels already spans its middle.
    int points = middle_only || pitch < FOUR_POINT_PITCH ? 1 : 4;
    for (int row = 0; row < side; row++) {
        for (int column = 0; column < side; column += LANES) {
            // The last eight of a row overlap those before them.
            int first = min(column, side - LANES);
            Lanes x, y, sums[3] = {0};
            for (int lane = 0; lane < LANES; lane++) {
                x[lane] = centres[row * side + first + lane].x;
                y[lane] = centres[row * side + first + lane].y;
            }
            if (points == 1) add_colours_at(view, &x, &y, sums);
            for (int i = 0; i < 4 && points == 4; i++) {
                CqcBasis basis = basis_of_module(centres, side, row, first + LANES / 2);
                Point near = diagonal(i, NEAR_CENTRE), offset = minus(from_basis(&basis, near.x, near.y), basis.centre);
                Lanes moved_x = x + offset.x, moved_y = y + offset.y;
                add_colours_at(view, &moved_x, &moved_y, sums);
            }
            float *target = &samples->colours[3 * (row * side + first)];
            for (int channel = 0; channel < 3; channel++) sums[channel] *= 1 / (255 * (float)points);
            for (int lane = 0; lane < LANES; lane++) {
                for (int channel = 0; channel < 3; channel++) target[3 * lane + channel] = sums[channel][lane];
            }
        }
    }
}

static void sample_module(const View *view, CqcBasis basis, float *colour, float *edges, int edge_stride) {
    float in = offset_in_module(2), out = offset_in_module(3);
    // Left, right, top and bottom.
    const Point pairs[4][2] = {
        {{-out, -in}, {-out, in}}, {{out, -in}, {out, in}}, {{-in, -out}, {in, -out}}, {{-in, out}, {in, out}}};
    Colour middle = {0};
    for (int k = 0; k < 4; k++) {
        Colour edge = {0};
        for (int i = 0; i < 2; i++) edge += bicubic_colour_at(view, from_basis(&basis, pairs[k][i].x, pairs[k][i].y));
        store_mean(&edges[k * edge_stride], edge, 2);
        middle += bicubic_colour_at(view, from_basis(&basis, diagonal(k, in).x, diagonal(k, in).y));
    }
    store_mean(colour, middle, 4);
}

void sample_details(const View *view, const Point *centres, CqcSamples *samples) {
    int side = side_of(samples->version);
    samples->is_aliased = pitch_of(centres, samples->version) < ALIASED_PITCH;
    for (int row = 0, i = 0; row < side; row++) {
        for (int column = 0; column < side; column++, i += 3)
            sample_module(view, basis_of_module(centres, side, row, column), &samples->colours[i], &samples->edges[i],
                          3 * side * side);
    }
}

int32_t cqc_sample(CqcContext *context, const CqcImage *image, const CqcPoint *centres, int32_t negative,
                   int32_t sampling, CqcSamples *samples) {
    if (!is_image(image) || !is_version(samples->version)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    View whole = whole_view(image, negative, CQC_LUMA);
    if (sampling == CQC_DETAILS && samples->edges) {
        View reduced = antialiased_view(&scratch, &whole, centres, samples->version);
        sample_details(&reduced, centres, samples);
    } else {
        sample_colours(&whole, centres, false, samples);
    }
    return 1;
}

int32_t cqc_fit_grid(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, int32_t version,
                     int32_t fit, CqcPoint *centres) {
    if (!is_image(image) || !is_version(version)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    View whole = view_of(image, candidate);
    Grid grid = aligned_grid(&whole, candidate, version, scratch);
    module_centres(&grid, centres);
    if (fit == CQC_LOCKED) {
        View reduced = antialiased_view(&scratch, &whole, centres, version);
        lock_grid(&reduced, &grid, scratch);
        module_centres(&grid, centres);
    }
    return 1;
}
