// Locking a grid to the modules themselves, to a small fraction of one.
//
// Edges occur only between modules, so the squared gradient carries a tone of one cycle a module, whose phase says
// how far the grid is off there. This is a modem's square-law timing recovery, in two dimensions.
#include "sample/timing_recovery.h"
#include "sample/sampling.h"

enum { GROWTH_STEPS = 10 }; // Rounds in which the locked area grows. Fewer leaves the far corner unlocked.
// A phase gives the shift only up to whole modules, so it is used where the grid's standard error is below this
// many modules. Less locks slowly; more locks to the wrong module.
static const float TRUSTED_DEVIATION = 0.17f;
// The least standard error of a patch's phase, in modules. Less lets one patch bend the grid; more ignores sharp ones.
static const float MIN_ERROR = 0.04f;

// What a square of modules shows along one axis.
typedef struct {
    float energies[2][PER_MODULE]; // Of the rising and the falling slopes, by their place in a module.
    float shift, weight;
} Patch;

typedef struct {
    int width, count, start; // Modules in a patch, patches along a side, and the first one's first module.
} Tiling;

static void add_slope(Patch *patch, int phase, float slope) { patch->energies[slope < 0][phase] += slope * slope; }

// Squaring roughly undoes the camera's gamma, which pushes every blurred edge toward its dark side.
static float light_at(const View *view, Point pixel) {
    Colour colour = bicubic_colour_at(view, pixel);
    float brightness = 0.3f * colour[0] + 0.5f * colour[1] + 0.2f * colour[2];
    return brightness * brightness / 255;
}

// Sums the squared slopes of each patch. `patches` are those of the x axis and then those of the y axis.
static void measure_slopes(const View *view, const Grid *grid, Tiling tiling, Patch *patches, Scratch scratch) {
    int side = side_of(grid->version), modules = tiling.count * tiling.width;
    Point *centres = TAKE(&scratch, Point, side * side);
    float *above = TAKE(&scratch, float, modules *PER_MODULE), left[PER_MODULE] = {0};
    module_centres(grid, centres);
    for (int row = 0; row < modules; row++) {
        for (int column = 0; column < modules; column++) {
            CqcBasis basis =
                basis_of_module(centres, side, row + tiling.start + CQC_MARGIN, column + tiling.start + CQC_MARGIN);
            Patch *across = &patches[row / tiling.width * tiling.count + column / tiling.width],
                  *down = across + tiling.count * tiling.count;
            for (int y = 0; y < PER_MODULE; y++) {
                for (int x = 0; x < PER_MODULE; x++) {
                    float light = light_at(view, from_basis(&basis, offset_in_module(x), offset_in_module(y)));
                    if (column || x) add_slope(across, x, light - left[y]);
                    if (row || y) add_slope(down, y, light - above[column * PER_MODULE + x]);
                    left[y] = above[column * PER_MODULE + x] = light;
                }
            }
        }
    }
}

// The Fourier coefficient at one cycle a module, as a complex number.
static Point tone_of(const float energies[PER_MODULE]) {
    return (Point){energies[0] - energies[2], energies[1] - energies[3]};
}

static float energy_of(const Patch *patch) {
    float sum = 0;
    for (int phase = 0; phase < PER_MODULE; phase++) sum += patch->energies[0][phase] + patch->energies[1][phase];
    return sum;
}

// Sets each patch's shift, from the phase of its tone, and its weight, from how pure that tone is.
static void find_phases(Patch *patches, int count) {
    float floor = 1e-6f, tones = 0, scales = 0;
    Point apart = {0, 0};
    for (int i = 0; i < count; i++) floor += 0.2f * energy_of(&patches[i]) / (float)count;
    for (int i = 0; i < count; i++) {
        float share = 1 / (energy_of(&patches[i]) + floor);
        apart = plus(apart, times(scaled(tone_of(patches[i].energies[0]), share),
                                  scaled(conjugate(tone_of(patches[i].energies[1])), share)));
    }
    // Ink spread moves rising and falling edges opposite ways. That is measured over the whole symbol, and undone.
    Point spread = half_angle(apart);
    for (int i = 0; i < count; i++) {
        Point tone = plus(times(tone_of(patches[i].energies[0]), conjugate(spread)),
                          times(tone_of(patches[i].energies[1]), spread));
        float scale = energy_of(&patches[i]) + floor;
        patches[i].shift = cycles_of(tone);
        patches[i].weight = length_of(tone) / scale;
        tones += length_of(tone);
        scales += scale;
    }
    for (int i = 0; i < count; i++) {
        float weight = min(patches[i].weight / (tones / scales + 1e-6f), 1.5f);
        patches[i].weight = weight * weight;
    }
}

// Fits one axis's displacement. Each round adds the patches at which the last fit has become certain enough, so the
// lock spreads outward from the anchors. Once all patches are in, two more rounds refine it.
static void fit_axis(Grid *grid, int axis, const Terms *terms, const Patch *patches, int count, Scratch scratch) {
    float *measured = TAKE(&scratch, float, count), *residuals = TAKE(&scratch, float, count);
    float *deviations = TAKE(&scratch, float, count), *spare = TAKE(&scratch, float, count), error = 0.15f;
    NormalEquations prior, equations;
    Terms coefficients[2], covariance[MAX_TERMS], product;
    start_equations(grid, &prior);
    solve_equations(grid, &prior, coefficients, covariance);
    for (int i = 0; i < count; i++) measured[i] = dot(terms[i], grid->coefficients[axis], MAX_TERMS) + patches[i].shift;
    for (int step = 0, settled = 0; step < GROWTH_STEPS && settled < 3; step++) {
        for (int i = 0; i < count; i++) {
            float residual = measured[i] - dot(terms[i], coefficients[axis], MAX_TERMS);
            residuals[i] = residual - (float)index_within(residual + 0.5f, -CQC_MAX_SIZE, CQC_MAX_SIZE);
            if (!settled) apply_covariance(grid, covariance, terms[i], product);
            spare[i] = deviations[i] = settled ? 0 : sqrt(dot(product, terms[i], MAX_TERMS));
        }
        float limit = max(select_nth(spare, count, (step + 1) * (count - 1) / GROWTH_STEPS), TRUSTED_DEVIATION);
        int trusted = 0;
        for (int i = 0; i < count; i++) {
            if (deviations[i] <= limit) spare[trusted++] = abs(residuals[i]);
        }
        if (step) error = max(1.5f * select_nth(spare, trusted, (trusted - 1) / 2), MIN_ERROR);
        equations = prior;
        for (int i = 0; i < count; i++) {
            if (!(deviations[i] <= limit)) continue;
            // A phase half a module off could be off either way, so the weight falls as cos²(pi × residual).
            float square = residuals[i] * residuals[i], cosine = (1 - 4 * square) * (1 - 0.9f * square);
            float shift = dot(terms[i], coefficients[axis], MAX_TERMS) + residuals[i];
            add_observation(grid, &equations, terms[i], (Point){shift, shift},
                            patches[i].weight * cosine * cosine / (error * error + MIN_ERROR * MIN_ERROR) / 2);
        }
        settled += trusted == count;
        solve_equations(grid, &equations, coefficients, settled ? NULL : covariance);
    }
    COPY(grid->coefficients[axis], coefficients[axis], MAX_TERMS);
}

void lock_grid(const View *view, Grid *grid, Scratch scratch) {
    Tiling tiling = {.width = grid->size < 40 ? 3 : grid->size < 100 ? 4 : 6};
    tiling.count = (grid->size + tiling.width - 1) / tiling.width;
    tiling.start = (grid->size - tiling.count * tiling.width - 1) / 2;
    int count = tiling.count * tiling.count;
    Patch *patches = TAKE_ZEROS(&scratch, Patch, 2 * count);
    Terms *terms = TAKE(&scratch, Terms, count);
    measure_slopes(view, grid, tiling, patches, scratch);
    for (int row = 0; row < tiling.count; row++) {
        float width = (float)tiling.width, first = (float)tiling.start + width / 2;
        for (int column = 0; column < tiling.count; column++)
            terms_at_module(grid, (Point){first + (float)column * width, first + (float)row * width},
                            terms[row * tiling.count + column]);
    }
    for (int axis = 0; axis < 2; axis++) {
        find_phases(patches + axis * count, count);
        fit_axis(grid, axis, terms, patches + axis * count, count, scratch);
    }
}
