// Where an EAN-13 barcode may start and end on lines whose bars have run together.
#include "base/algebra.h"

enum {
    MODULES = 95,
    FEWEST_EDGES = 18, // The heaviest blur that can be read leaves about 20 of the 60.
    MOST_EDGES = 64,
    WINDOW = 7, // Any seven modules of a barcode hold some ink.
};
// Of the steepest nearby. Lower: specks spoil quiet zones; higher: guards are missed.
static const float WEAKEST_EDGE = 0.12f;
// Noise has 0.64, readable barcodes over 0.54. Lower lets a few strong edges through.
static const float LEAST_FLATNESS = 0.48f;
// A correlation. Lower: print passes; higher: noisy or fanned bars fail.
static const float LEAST_STEADINESS = 0.8f;
// Modules outside a guard. Nearer: blur intrudes; farther: print does.
static const float QUIET[] = {3, 4, 5.5f};
// Of the way from the quiet zone to the bars' mean. Lower starts too soon, higher too late.
static const float ONSET = 0.4f;
// Mean ink, as a share of white. Lower: shading passes; higher: faded bars fail.
static const float LEAST_CONTRAST = 0.06f;
// As shares of the mean ink. Looser: more false spans to fit; tighter: bars under glare or heavy blur fail.
static const float LEAST_INK = 0.15f, AMPLE_INK = 0.4f;         // In the lightest window.
static const float MOST_UNEVENNESS = 0.4f;                      // Within a quiet zone.
static const float LEAST_DEPTH = 0.24f, DEPTH_AN_EDGE = 0.019f; // The ink's deviation, and what more each edge allows.
static const float LEAST_RIPPLE = 0.08f;                        // The mean change from one module to the next.

// One of a strip's, with another above it and below it.
typedef struct {
    const float *levels;
    int samples;
} Band;

INLINE float level_near(Band band, float position) {
    return band.levels[index_within(position + 0.5f, 0, band.samples - 1)];
}

// The squared mean over the mean square of the change in a module. Bars change all along.
static float flatness(Band band, float start, float end) {
    float sum = 0, energy = 0;
    for (int i = index_within(start + 1, 2, band.samples), last = index_within(end, 0, band.samples - 3); i <= last;
         i++) {
        float change = abs(band.levels[i + 2] - band.levels[i - 2]);
        sum += change;
        energy += change * change;
    }
    return sum * sum / ((end - start) * energy + 1e-6f);
}

// The correlation of the slopes in the bands above and below. Bars have much, and print has not.
static float steadiness(Band band, float start, float end) {
    const float *above = band.levels - band.samples, *below = band.levels + band.samples;
    float shared = 0, upper = 0, under = 0;
    for (int i = index_within(start + 1, 0, band.samples), last = index_within(end, 0, band.samples - 2); i <= last;
         i++) {
        float first = above[i + 1] - above[i], second = below[i + 1] - below[i];
        shared += first * second;
        upper += first * first;
        under += second * second;
    }
    return shared / sqrt(upper * under + 1e-6f);
}

// Where the ink begins. A blurred guard is only a shoulder on the slope of a wide bar beside it.
static float onset(Band band, float edge, float module) {
    enum { INSIDE = MODULES / 3 };
    float outside = level_near(band, edge - 5 * module), inside = 0, at = -5;
    for (int i = 0; i < INSIDE; i++) inside += level_near(band, edge + ((float)i + 0.5f) * module) / INSIDE;
    while (at < 1 && !(level_near(band, edge + at * module) < outside + ONSET * (inside - outside))) at += 0.25f;
    return clamp(at < 1 ? edge + at * module : edge, 0, (float)(band.samples - 2));
}

// The white of the zone beyond an end, and its range as a share of that.
static float quiet_zone(Band band, float end, float outward, float *unevenness) {
    float white = 0, least = 255, most = 0;
    for (int k = 0; k < COUNT(QUIET); k++) {
        float level = level_near(band, end + QUIET[k] * outward);
        white += level / COUNT(QUIET);
        least = min(least, level);
        most = max(most, level);
    }
    *unevenness = (most - least) / max(white, 1);
    return max(white, 1);
}

// Whether a stretch is inked throughout and flanked by quiet zones. How plainly is added to its quality.
static bool is_framed(Band band, int edges, CqcBarSpan *span) {
    float module = (span->end - span->start) / MODULES, uneven[2], ink[MODULES];
    float left = quiet_zone(band, span->start, -module, &uneven[0]),
          right = quiet_zone(band, span->end, module, &uneven[1]);
    float mean = 0, square = 0, ripple = 0, window = 0, least = 1e30f;
    for (int i = 0; i < MODULES; i++) {
        ink[i] = 1 - level_near(band, span->start + ((float)i + 0.5f) * module) /
                         (left + (right - left) * (float)i / (MODULES - 1));
        mean += ink[i] / MODULES;
        square += ink[i] * ink[i] / MODULES;
        ripple += abs(ink[i] - ink[max(i - 1, 0)]) / (MODULES - 1);
        window += ink[i] - (i < WINDOW ? 0 : ink[i - WINDOW]);
        if (i >= WINDOW) least = min(least, window / WINDOW);
    }
    float depth = sqrt(square - mean * mean) / mean, unevenness = max(uneven[0], uneven[1]) / mean;
    span->quality += min(least / mean, AMPLE_INK) - unevenness;
    bool is_inked = mean > LEAST_CONTRAST && least > LEAST_INK * mean && ripple > LEAST_RIPPLE * mean;
    // Bars that blur has merged have lost their depth too, unlike the few bars of a shorter code.
    return is_inked && unevenness < MOST_UNEVENNESS && depth > LEAST_DEPTH &&
           depth < LEAST_DEPTH + DEPTH_AN_EDGE * (float)edges;
}

static bool is_span(Band band, const CqcBarEdge *first, const CqcBarEdge *last, CqcBarSpan *span) {
    if (!(flatness(band, first->position, last->position) > LEAST_FLATNESS)) return false;
    float module = (last->position - first->position) / MODULES;
    span->start = onset(band, first->position, module);
    span->end = onset(band, last->position, -module);
    span->quality = (steadiness(band, span->start, span->end) - 1) / (1 - LEAST_STEADINESS);
    return span->quality > -1 && is_framed(band, (int)(last - first) + 1, span);
}

int32_t cqc_bar_spans(const float *bands, int32_t band_count, int32_t samples, float shortest, float reach,
                      CqcBarSpan *spans, int32_t most) {
    if (samples < FEWEST_EDGES || samples > CQC_MAX_BAR_SAMPLES) return CQC_BAD_ARGUMENT;
    int found = 0;
    for (int line = 1; line + 1 < band_count; line++) {
        Band band = {bands + (size_t)line * (size_t)samples, samples};
        CqcBarEdge edges[CQC_MAX_BAR_SAMPLES];
        int count = cqc_bar_edges(band.levels, 1, samples, WEAKEST_EDGE, edges);
        // Each falling edge and later rising one, with no other edge just outside.
        for (int first = 0; first < count; first++) {
            float start = edges[first].position, before = first ? start - edges[first - 1].position : 1e30f;
            for (int last = first + FEWEST_EDGES - 1; edges[first].sign < 0 && last < min(first + MOST_EDGES, count);
                 last++) {
                float end = edges[last].position, after = last + 1 < count ? edges[last + 1].position - end : 1e30f;
                float quiet = (end - start) * QUIET[1] / MODULES;
                if (before <= quiet) break;
                bool is_placed = end - start >= shortest && abs(start + end - (float)samples) < 2 * reach;
                if (edges[last].sign < 0 || after <= quiet || !is_placed || found >= most) continue;
                spans[found].line = (float)line;
                found += is_span(band, &edges[first], &edges[last], &spans[found]);
            }
        }
    }
    return found;
}
