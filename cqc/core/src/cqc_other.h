// The part of the interface that serves the searches for barcodes and shape codes. Include cqc.h.
#pragma once

// ---- EAN-13: the loops of `cqc/ean13`. A plane has a byte a pixel, and no gap between its rows.

enum { CQC_MAX_BAR_SAMPLES = 1024 }; // On a line.

typedef struct {
    CqcPoint centre, across, along; // A parallelogram: from the first bar to the last, and along a bar.
    float cells;                    // Of 8×8 pixels, that show its bars.
} CqcBarRegion;

typedef struct {
    float line, position, sign;
} CqcBarEdge;

typedef struct {
    float quality, line, start, end;
} CqcBarSpan;

CQC_NATIVE_API size_t cqc_bar_regions_size(int32_t width, int32_t height);
// Patches of parallel bars, and how many it wrote. `memory` has cqc_bar_regions_size() bytes.
CQC_NATIVE_API int32_t cqc_bar_regions(void *memory, const uint8_t *plane, int32_t width, int32_t height,
                                       CqcBarRegion *regions, int32_t most);
// A cheap test for bars: edges all along some lines across a region, which recur at least `least_gap` pixels further
// down. Returns the most edges on a line, or 0. If that is under `sharp_edges`, they must recur further down still.
CQC_NATIVE_API int32_t cqc_bar_probe(const uint8_t *plane, int32_t width, int32_t height, const CqcBarRegion *region,
                                     float least_gap, int32_t sharp_edges);
// (rows, columns) samples round a basis's centre, each the mean of `thickness` down its row. `columns` is a
// multiple of 8. Beyond the plane lies the nearest pixel.
CQC_NATIVE_API int32_t cqc_bar_lines(const uint8_t *plane, int32_t width, int32_t height, const CqcBasis *basis,
                                     int32_t columns, int32_t rows, int32_t thickness, float *lines);
// The centroid of each slope that is at least `weakest` times the steepest near it, and how many it wrote.
// `edges` has room for one a sample.
CQC_NATIVE_API int32_t cqc_bar_edges(const float *lines, int32_t line_count, int32_t samples, float weakest,
                                     CqcBarEdge *edges);
// Dark stretches of at least `shortest` samples between two even, light ones, centred within `reach` of a
// band's middle, and how many it wrote.
CQC_NATIVE_API int32_t cqc_bar_spans(const float *bands, int32_t band_count, int32_t samples, float shortest,
                                     float reach, CqcBarSpan *spans, int32_t most);
// For each of (count, 209) lines of ink, the least squared error and the 12 patterns that give it.
// `templates` are (181, 209): the ink of each pattern in each place, and then of the guards.
CQC_NATIVE_API int32_t cqc_bar_digits(const float *templates, const float *lines, int32_t count, float *errors,
                                      int32_t *patterns);

// ---- Shape codes: the first tests of `cqc/shapes`. Here a pixel's centre is a whole number.

CQC_NATIVE_API size_t cqc_rings_size(int32_t width, int32_t height);
// The convex hull of each thin band's outer edge and, since clutter may touch that, of its inner edge. It returns
// how many. `ends` says where each one's `corners` end, both have room for `most`, and `memory` has cqc_rings_size().
CQC_NATIVE_API int32_t cqc_rings(void *memory, const uint8_t *plane, int32_t width, int32_t height, CqcPoint *corners,
                                 int32_t *ends, int32_t most);
// Whether a ring is a string of marks and no plain line: in most places it has much contrast along it, too. The plane
// is `zoom` times larger than the one in which the ring was found.
CQC_NATIVE_API int32_t cqc_is_beaded(const uint8_t *plane, int32_t width, int32_t height, const CqcPoint *hull,
                                     int32_t count, float zoom);
