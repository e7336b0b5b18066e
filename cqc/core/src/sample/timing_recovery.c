// Locking a grid to the modules themselves, to a small fraction of one.
//
// Edges only occur between modules, so the squared gradient carries a tone of one cycle a module, whose phase
// says how far the grid is off there. This is a modem's square-law clock recovery, in two dimensions.
#include "sample/timing_recovery.h"
#include "sample/sampling.h"

enum { GROWTH_STEPS = 10 }; // Rounds in which the trusted area spreads. Fewer leaves the far corner unlocked.
// In modules. A phase only gives the shift up to whole modules, so it is used where the grid is already this sure.
static const float TRUSTED_SPREAD = 0.17f;
// Of one patch's phase, in modules. Less lets a single patch bend the grid; more ignores sharp ones.
static const float LEAST_ERROR = 0.04f;

// What a square of modules shows along one axis.
typedef struct {
    float energies[2][PER_MODULE]; // Of the rising and the falling slopes, by their place in a module.
    float shift, strength;
} Patch;

typedef struct {
    int width, count, start; // Modules in a patch, patches along a side, and the first one's first module.
} Tiling;

static void add_slope(Patch *patch, int phase, float slope) { patch->energies[slope < 0][phase] += slope * slope; }

// `patches` are those of the x axis and then those of the y axis.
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
            for (int i = 0; i < PER_MODULE * PER_MODULE; i++) {
                int y = i / PER_MODULE, x = i % PER_MODULE;
                Colour colour = bicubic_colour_at(view, from_basis(&basis, offset_in_module(x), offset_in_module(y)));
                // Squaring roughly undoes the camera's gamma, which pushes every blurred edge toward its dark side.
                float brightness = 0.3f * colour[0] + 0.5f * colour[1] + 0.2f * colour[2],
                      light = brightness * brightness / 255;
                if (column || x) add_slope(across, x, light - left[y]);
                if (row || y) add_slope(down, y, light - above[column * PER_MODULE + x]);
                left[y] = above[column * PER_MODULE + x] = light;
            }
        }
    }
}

static Point tone_of(const float energies[PER_MODULE]) {
    return (Point){energies[0] - energies[2], energies[1] - energies[3]};
}

static float energy_of(const Patch *patch) {
    float sum = 0;
    for (int phase = 0; phase < PER_MODULE; phase++) sum += patch->energies[0][phase] + patch->energies[1][phase];
    return sum;
}

// How far beyond the grid each patch's edges lie, and the weight of that.
static void find_phases(Patch *patches, int count) {
    float floor = 1e-6f, tones = 0, scales = 0;
    Point apart = {0, 0};
    for (int i = 0; i < count; i++) floor += 0.2f * energy_of(&patches[i]) / (float)count;
    for (int i = 0; i < count; i++) {
        float share = 1 / (energy_of(&patches[i]) + floor);
        apart = plus(apart, times(scaled(tone_of(patches[i].energies[0]), share),
                                  scaled(conjugate(tone_of(patches[i].energies[1])), share)));
    }
    // Ink spread moves rising and falling edges opposite ways, by one amount over the whole symbol.
    Point spread = half_angle(apart);
    for (int i = 0; i < count; i++) {
        Point tone = plus(times(tone_of(patches[i].energies[0]), conjugate(spread)),
                          times(tone_of(patches[i].energies[1]), spread));
        float scale = energy_of(&patches[i]) + floor;
        patches[i].shift = cycles_of(tone);
        patches[i].strength = length_of(tone) / scale;
        tones += length_of(tone);
        scales += scale;
    }
    for (int i = 0; i < count; i++) {
        float strength = min(patches[i].strength / (tones / scales + 1e-6f), 1.5f);
        patches[i].strength = strength * strength;
    }
}

// Fits one axis's displacement, taking in more patches as the fit becomes sure of them.
static void grow(Grid *grid, int axis, const Terms *terms, const Patch *patches, int count, Scratch scratch) {
    float *measured = TAKE(&scratch, float, count), *misses = TAKE(&scratch, float, count);
    float *spreads = TAKE(&scratch, float, count), *spare = TAKE(&scratch, float, count), error = 0.15f;
    Knowledge anchored, knowledge;
    Terms coefficients[2], covariance[MAX_TERMS], product;
    anchored_knowledge(grid, &anchored);
    conclude(grid, &anchored, coefficients, covariance);
    for (int i = 0; i < count; i++) measured[i] = dot(terms[i], grid->coefficients[axis], MAX_TERMS) + patches[i].shift;
    for (int step = 0, settled = 0; step < GROWTH_STEPS && settled < 3; step++) {
        for (int i = 0; i < count; i++) {
            float miss = measured[i] - dot(terms[i], coefficients[axis], MAX_TERMS);
            misses[i] = miss - (float)index_within(miss + 0.5f, -CQC_MAX_SIZE, CQC_MAX_SIZE);
            if (!settled) spread_of(grid, covariance, terms[i], product);
            spare[i] = spreads[i] = settled ? 0 : sqrt(dot(product, terms[i], MAX_TERMS));
        }
        float limit = max(select_nth(spare, count, (step + 1) * (count - 1) / GROWTH_STEPS), TRUSTED_SPREAD);
        int trusted = 0;
        for (int i = 0; i < count; i++) {
            if (spreads[i] <= limit) spare[trusted++] = abs(misses[i]);
        }
        if (step) error = max(1.5f * select_nth(spare, trusted, (trusted - 1) / 2), LEAST_ERROR);
        knowledge = anchored;
        for (int i = 0; i < count; i++) {
            if (!(spreads[i] <= limit)) continue;
            // Nearly the cosine of pi times the miss: a phase half a module off could be off either way.
            float square = misses[i] * misses[i], cosine = (1 - 4 * square) * (1 - 0.9f * square);
            float shift = dot(terms[i], coefficients[axis], MAX_TERMS) + misses[i];
            observe(grid, &knowledge, terms[i], (Point){shift, shift},
                    patches[i].strength * cosine * cosine / (error * error + LEAST_ERROR * LEAST_ERROR) / 2);
        }
        settled += trusted == count;
        conclude(grid, &knowledge, coefficients, settled ? NULL : covariance);
    }
    COPY(grid->coefficients[axis], coefficients[axis], MAX_TERMS);
}

void lock_grid(const View *view, Grid *grid, Scratch scratch) {
    Tiling tiling = {.width = grid->size < 40 ? 3 : grid->size < 100 ? 4 : 6};
    tiling.count = (grid->size + tiling.width - 1) / tiling.width;
    tiling.start = (grid->size - tiling.count * tiling.width - 1) / 2;
    int count = tiling.count * tiling.count;
    Patch *patches = TAKE(&scratch, Patch, 2 * count);
    Terms *terms = TAKE(&scratch, Terms, count);
    CLEAR(patches, 2 * count);
    measure_slopes(view, grid, tiling, patches, scratch);
    for (int i = 0; i < count; i++) {
        int row = i / tiling.count;
        Point corner = {(float)(tiling.start + i % tiling.count * tiling.width),
                        (float)(tiling.start + row * tiling.width)};
        terms_at_module(grid, plus(corner, scaled((Point){1, 1}, (float)tiling.width / 2)), terms[i]);
    }
    for (int axis = 0; axis < 2; axis++) {
        find_phases(patches + axis * count, count);
        grow(grid, axis, terms, patches + axis * count, count, scratch);
    }
}
