#include "sample/sampling.h"
#include "sample/alignment.h"
#include "sample/timing_recovery.h"

#include "detect/candidate.h"

// Pixels a module: below the first, few modules hold a pixel that is theirs alone; a reduced view keeps the second.
static const float SMALL_PITCH = 3, LEAST_PITCH = 4;
// From this pitch, a colour is the mean of four points that lie this many modules from the centre on each axis.
static const float FOUR_POINT_PITCH = 5, NEAR_CENTRE = 0.13f;

// Pixels a module, where it is least among the finder patterns.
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
    int step = index_within(pitch_of(centres, version) / LEAST_PITCH, 1, 1 << 12);
    return reduced_view(scratch, whole, centres, side_of(version) * side_of(version), step);
}

// Overshoot is kept: clipping it would hide a faint layer in a sharp image.
INLINE void store(float *target, Colour sum, int count) {
    sum *= 1 / (255 * (float)count);
    for (int channel = 0; channel < 3; channel++) target[channel] = sum[channel];
}

void sample_colours(const View *view, const Point *centres, bool middle_only, CqcSamples *samples) {
    int side = side_of(samples->version);
    float pitch = pitch_of(centres, samples->version);
    samples->is_aliased = pitch < SMALL_PITCH;
    // In a small module, one point between four pixels already spans its middle.
    int points = middle_only || pitch < FOUR_POINT_PITCH ? 1 : 4;
    for (int row = 0; row < side; row++) {
        for (int column = 0; column < side; column += LANES) {
            // The last eight of a row overlap those before them.
            int first = min(column, side - LANES);
            CqcBasis basis = basis_of_module(centres, side, row, first + LANES / 2);
            Lanes x, y, sums[3] = {0};
            for (int lane = 0; lane < LANES; lane++) {
                x[lane] = centres[row * side + first + lane].x;
                y[lane] = centres[row * side + first + lane].y;
            }
            for (int i = 0; i < points; i++) {
                float reach = points > 1 ? NEAR_CENTRE : 0;
                Point offset = minus(from_basis(&basis, i & 1 ? reach : -reach, i & 2 ? reach : -reach), basis.centre);
                Lanes moved_x = x + offset.x, moved_y = y + offset.y;
                add_colours_at(view, &moved_x, &moved_y, sums);
            }
            float *target = &samples->colours[3 * (row * side + first)];
            for (int channel = 0; channel < 3; channel++) sums[channel] *= 1 / (255 * (float)points);
            for (int i = 0; i < 3 * LANES; i++) target[i] = sums[i % 3][i / 3];
        }
    }
}

void sample_details(const View *view, const Point *centres, CqcSamples *samples) {
    int side = side_of(samples->version);
    float inner = offset_in_module(2), outer = offset_in_module(3);
    samples->is_aliased = pitch_of(centres, samples->version) < SMALL_PITCH;
    for (int module = 0; module < side * side; module++) {
        CqcBasis basis = basis_of_module(centres, side, module / side, module % side);
        Colour middle = {0};
        for (int edge = 0; edge < 4; edge++) {
            float out = edge % 2 ? outer : -outer;
            Colour sum = {0};
            for (int way = -1; way <= 1; way += 2) {
                float along = (float)way * inner;
                sum +=
                    bicubic_colour_at(view, edge < 2 ? from_basis(&basis, out, along) : from_basis(&basis, along, out));
            }
            store(&samples->edges[3 * (edge * side * side + module)], sum, 2);
            middle += bicubic_colour_at(view, from_basis(&basis, edge & 1 ? inner : -inner, edge & 2 ? inner : -inner));
        }
        store(&samples->colours[3 * module], middle, 4);
    }
}

int32_t cqc_sample(CqcContext *context, const CqcImage *image, const CqcPoint *centres, int32_t negative,
                   int32_t sampling, CqcSamples *samples) {
    if (!is_image(image) || !is_version(samples->version)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    View whole = whole_view(image, negative, CQC_LUMA);
    if (sampling != CQC_CENTRES && samples->edges) {
        View smooth = antialiased_view(&scratch, &whole, centres, samples->version);
        sample_details(&smooth, centres, samples);
        if (sampling == CQC_DETAILS) return 1;
    }
    sample_colours(&whole, centres, sampling == CQC_POINTS, samples);
    return 1;
}

int32_t cqc_fit_grid(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, int32_t version,
                     int32_t fit, CqcPoint *centres) {
    if (!is_image(image) || !is_version(version)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    View whole = view_of(image, candidate);
    Grid grid;
    grid_from_finders(candidate, version, &grid);
    align_grid(&whole, &grid, scratch);
    module_centres(&grid, centres);
    if (fit == CQC_LOCKED) {
        View smooth = antialiased_view(&scratch, &whole, centres, version);
        lock_grid(&smooth, &grid, scratch);
        module_centres(&grid, centres);
    }
    return 1;
}
