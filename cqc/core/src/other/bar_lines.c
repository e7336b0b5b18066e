// Lines across an EAN-13 barcode: their samples, their edges, and the digits that best explain a blurred one.
#include "base/planes.h"

// ---- Samples.

int32_t cqc_bar_lines(const uint8_t *pixels, int32_t width, int32_t height, const CqcBasis *basis, int32_t columns,
                      int32_t rows, int32_t thickness, float *lines) {
    if (min(width, height) < 4 || max(width, height) > CQC_MAX_IMAGE_SIDE) return CQC_BAD_ARGUMENT;
    if (min(columns, thickness) < 1 || columns > CQC_MAX_BAR_SAMPLES || columns % LANES) return CQC_BAD_ARGUMENT;
    Plane plane = {.pixels = (uint8_t *)pixels, .width = width, .height = height};
    float x[CQC_MAX_BAR_SAMPLES], y[CQC_MAX_BAR_SAMPLES], levels[CQC_MAX_BAR_SAMPLES], share = 1 / (float)thickness;
    for (int row = 0; row < rows; row++, lines += columns) {
        CLEAR(lines, columns);
        for (int part = 0; part < thickness; part++) {
            Point start = from_basis(basis, (float)(1 - columns) / 2,
                                     (float)row + ((float)part + 0.5f) * share - (float)rows / 2);
            for (int i = 0; i < columns; i++) {
                // Short of the last column, since this plane has no slack after it.
                x[i] = min(start.x + (float)i * basis->right.x, (float)width - 0.625f);
                y[i] = start.y + (float)i * basis->right.y;
            }
            levels_at(&plane, x, y, columns, levels);
            for (int i = 0; i < columns; i++) lines[i] += share * levels[i];
        }
    }
    return 1;
}

// ---- Edges.

enum {
    NEARBY = 20,   // Samples each way. Fewer: noise in spaces counts; more: glints hide bars.
    ONE_EDGE = 12, // Samples. Fewer: a ragged edge counts twice; more: a lost bar goes unnoticed.
};
// Grey levels in two samples. Lower: rounding makes edges; higher: faded bars fail.
static const float FAINTEST_SLOPE = 0.8f;

// How much steeper each sample is than an edge must be there, negative where the line falls. Else 0.
static void excess_slopes(const float *line, int count, float weakest, float *excess) {
    float slopes[CQC_MAX_BAR_SAMPLES], steepest[CQC_MAX_BAR_SAMPLES + 2 * NEARBY + 2 * LANES] = {0};
    slopes[0] = slopes[count - 1] = 0;
    for (int i = 1; i < count - 1; i++) slopes[i] = line[i + 1] - line[i - 1];
    for (int i = 0; i < count; i++) steepest[NEARBY + i] = abs(slopes[i]);
    // The running maximum over the window, which doubles in width at each step.
    for (int width = 1, step; (step = min(width, 2 * NEARBY + 1 - width)); width += step) {
        for (int i = 0; i + width + step <= count + 2 * NEARBY; i += LANES)
            AT(steepest, i) = max(AT(steepest, i), AT(steepest, i + step));
    }
    for (int i = 0; i < count; i++) {
        excess[i] = __builtin_copysignf(max(abs(slopes[i]) - max(weakest * steepest[i], FAINTEST_SLOPE), 0), slopes[i]);
    }
}

int32_t cqc_bar_edges(const float *lines, int32_t line_count, int32_t samples, float weakest, CqcBarEdge *edges) {
    if (samples < 1 || samples > CQC_MAX_BAR_SAMPLES || line_count > CQC_MAX_IMAGE_SIDE) return CQC_BAD_ARGUMENT;
    int count = 0;
    for (int line = 0; line < line_count; line++) {
        float excess[CQC_MAX_BAR_SAMPLES], strongest = 0, last_position = -2 * ONE_EDGE, last_sign = 0;
        excess_slopes(lines + (size_t)line * (size_t)samples, samples, weakest, excess);
        for (int i = 0; i < samples;) {
            float sign = excess[i] < 0 ? -1 : 1, strength = 0, moment = 0;
            int start = i;
            // The last sample has no slope, so it ends any run.
            for (; sign * excess[i] > 0; i++) {
                float weight = (excess[i] * excess[i]) * (excess[i] * excess[i]);
                strength += weight;
                moment += weight * (float)(i - start);
            }
            i += i == start;
            if (!(strength > 0)) continue;
            float position = (float)start + moment / strength;
            // Of several close slopes with one sign, the strongest is the edge.
            if (sign != last_sign || position - last_position > ONE_EDGE) count++, strongest = 0;
            if (strength > strongest)
                edges[count - 1] = (CqcBarEdge){(float)line, position, sign}, strongest = strength;
            last_position = position, last_sign = sign;
        }
    }
    return count;
}

// ---- Digits, by Viterbi's algorithm. Blur reaches no further than the next digit, so the squared error is a sum
// over digits and neighbouring pairs.

enum { PLACES = 12, MOST_CHOICES = 20, DIGIT_TEMPLATES = 180, GRID = 209 };
// Of a template's ink. Lower is slower; higher cuts off its blur.
static const float NEGLIGIBLE_INK = 1e-3f;

typedef struct {
    const float *templates;
    int choices, start, end; // Beyond those samples no template has ink.
    // Each template's energy, and twice its product with each one of the place before.
    float own[MOST_CHOICES], with_previous[MOST_CHOICES][MOST_CHOICES];
} Place;

static float product(const float *first, const float *second, int start, int end) {
    float sum = 0;
    for (int i = start; i < end; i++) sum += first[i] * second[i];
    return sum;
}

static void lay_out_places(const float *templates, Place places[PLACES]) {
    for (Place *place = places; place < places + PLACES; templates += GRID * place++->choices) {
        *place = (Place){.templates = templates,
                         .choices = place < places + PLACES / 2 ? MOST_CHOICES : MOST_CHOICES / 2,
                         .start = GRID};
        for (int k = 0; k < place->choices; k++) {
            for (int i = 0; i < GRID; i++) {
                if (abs(templates[k * GRID + i]) <= NEGLIGIBLE_INK) continue;
                place->start = min(place->start, i);
                place->end = max(place->end, i + 1);
            }
        }
        for (int k = 0; k < place->choices; k++) {
            const float *own = templates + k * GRID;
            place->own[k] = product(own, own, place->start, place->end);
            for (int j = 0; place > places && j < place[-1].choices; j++) {
                place->with_previous[k][j] =
                    2 * product(own, place[-1].templates + j * GRID, place->start, place[-1].end);
            }
        }
    }
}

// The least error up to each place, for each pattern there. A lane is a line.
static void add_up(const Place places[PLACES], const Lanes ink[GRID], Lanes totals[PLACES][MOST_CHOICES]) {
    enum { TOGETHER = 5 }; // Independent sums, which a processor overlaps.
    for (int at = 0; at < PLACES; at++) {
        const Place *place = &places[at];
        for (int first = 0; first < place->choices; first += TOGETHER) {
            Lanes shared[TOGETHER] = {0}, least[TOGETHER];
            for (int i = place->start; i < place->end; i++) {
                for (int k = 0; k < TOGETHER; k++) shared[k] += place->templates[(first + k) * GRID + i] * ink[i];
            }
            for (int k = 0; k < TOGETHER; k++) least[k] = splat(at ? 1e30f : 0);
            for (int j = 0; at && j < place[-1].choices; j++) {
                for (int k = 0; k < TOGETHER; k++)
                    least[k] = min(totals[at - 1][j] + place->with_previous[first + k][j], least[k]);
            }
            for (int k = 0; k < TOGETHER; k++) totals[at][first + k] = least[k] + place->own[first + k] - 2 * shared[k];
        }
    }
}

// Follows one lane's best path backwards, and returns its total.
static float trace_back(const Place places[PLACES], const Lanes totals[PLACES][MOST_CHOICES], int lane,
                        int32_t patterns[PLACES]) {
    for (int at = PLACES - 1; at >= 0; at--) {
        float least = 1e30f;
        int best = 0;
        for (int j = 0; j < places[at].choices; j++) {
            float error =
                totals[at][j][lane] + (at < PLACES - 1 ? places[at + 1].with_previous[patterns[at + 1]][j] : 0);
            if (error < least) least = error, best = j;
        }
        patterns[at] = best;
    }
    return totals[PLACES - 1][patterns[PLACES - 1]][lane];
}

int32_t cqc_bar_digits(const float *templates, const float *lines, int32_t count, float *errors, int32_t *patterns) {
    if (count < 1 || count > CQC_MAX_IMAGE_SIDE) return CQC_BAD_ARGUMENT;
    Place places[PLACES];
    lay_out_places(templates, places);
    for (int first = 0; first < count; first += LANES) {
        Lanes ink[GRID], totals[PLACES][MOST_CHOICES], energy = {0};
        for (int lane = 0; lane < LANES; lane++) {
            for (int i = 0; i < GRID; i++)
                ink[i][lane] = lines[min(first + lane, count - 1) * GRID + i] - templates[DIGIT_TEMPLATES * GRID + i];
        }
        for (int i = 0; i < GRID; i++) energy += ink[i] * ink[i];
        add_up(places, ink, totals);
        for (int lane = 0; lane < min(LANES, count - first); lane++) {
            errors[first + lane] = energy[lane] + trace_back(places, totals, lane, patterns + (first + lane) * PLACES);
        }
    }
    return 1;
}
