// The reader's core: pixels to corrected codewords. docs/architecture.md follows a photo through it.
//
// It has no global state, makes no callbacks, allocates nothing and needs no C library. Every function takes
// plain values and memory that the caller owns. A size or an index that is out of range makes a function do
// nothing and return 0, and any float may be NaN.
//
// Points are (x, y). An image's first pixel covers 0 to 1, and a symbol covers 0 to its size in modules.
// Evidence is a log-likelihood ratio for each module, row by row: positive for light, negative for dark.
// Every field of every struct is four bytes wide, or an array of bytes, except for pointers, which come first.
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
#define CQC_API __declspec(dllexport)
#else
#define CQC_API __attribute__((visibility("default")))
#endif

// For what only Python calls, and which the linker so leaves out of the WebAssembly.
#ifdef __wasm__
#define CQC_NATIVE_API
#else
#define CQC_NATIVE_API CQC_API
#endif

enum {
    CQC_MARGIN = 4, // Modules sampled around a symbol: out to the palette and its neighbours.
    CQC_MAX_VERSION = 40,
    CQC_MAX_SIZE = 177,
    CQC_MAX_BLOCKS = 84,
    CQC_MAX_CODEWORDS = 3708,
    CQC_MAX_STRINGS = 80, // Of eight colours, in the largest palette.
    CQC_MAX_IMAGE_SIDE = 1 << 20,
};

typedef struct {
    float x, y;
} CqcPoint;

// The corners, clockwise from a symbol's top left.
typedef struct {
    CqcPoint corners[4];
} CqcOutline;

typedef struct {
    const uint8_t *pixels;
    int32_t width, height;
    int32_t pixel_bytes; // 3 for RGB, or 4 for RGBA, whose alpha is ignored.
    int32_t row_bytes;
} CqcImage;

// ---- Context: tables, and the memory that the stages work in. One serves one thread at a time.

typedef struct CqcContext CqcContext;

CQC_API size_t cqc_context_size(void);
// `memory` has cqc_context_size() bytes, aligned to 8. Most of them are touched only by large symbols.
CQC_API CqcContext *cqc_open(void *memory);
// Whether this processor can run the build of the library that uses AVX2.
CQC_API int32_t cqc_has_avx2(void);

// ---- Search: pixels -> finder patterns -> candidates.

typedef enum { CQC_LUMA, CQC_DARKEST, CQC_GREEN } CqcPlane;

typedef struct {
    CqcPoint centre;
    CqcPoint right, down; // One module along each of its sides, the second clockwise of the first.
} CqcBasis;

typedef struct {
    CqcBasis basis;
    float match;      // The share of its pixels' variance that a blurred finder pattern explains.
    float arms[4][2]; // How like a timing pattern it is in each direction: clockwise side, then the other.
    int32_t negative, is_round;
    int32_t plane; // The CqcPlane that it was found in.
} CqcFinder;

typedef struct {
    CqcBasis bases[3]; // Top left, top right and bottom left, turned as the symbol is.
    int32_t is_seen[3];
    int32_t negative, plane;
    int32_t versions[3]; // Likeliest first, and 0 past the last.
    float pitch;         // Pixels a module, where it is least.
    float patterns;      // How well the timing patterns or the version field fit the first version.
    int32_t is_likely;   // Whether it is worth reporting as a code, even if nothing of it reads.
    int32_t is_certain;  // Whether a symbol surely lies here, so that nothing else can.
    CqcOutline outline;
} CqcCandidate;

typedef enum {
    CQC_QUICK = 0,
    CQC_THOROUGH = 1,
    // Added to either where another frame will follow. Quick work then gives up at once on a symbol that is much
    // in doubt, and thorough work takes only the equaliser's first start.
    CQC_BRIEF = 2,
} CqcEffort;

// What the frames of a video so far have taught: where to look first, and whether hard work pays. It starts as
// zero bytes.
typedef struct {
    int32_t frames;
    int32_t unread_frames; // In a row, since the last that was read or given thorough work in vain.
    int32_t failures;      // Thorough frames in a row that gave nothing more than a quick one.
    int32_t was_easy;      // Whether the last frame's symbols all read with little doubt, so that CQC_BRIEF will do.
    int32_t finder_count;
    CqcBasis finders[3 * 12]; // Those of its symbols.
} CqcSchedule;

typedef struct CqcSearch CqcSearch;

CQC_API size_t cqc_search_size(int32_t width, int32_t height);
// `memory` has cqc_search_size() bytes, aligned to 8. The pixels must outlive the search. `pace`
// is NULL for a photo.
CQC_API CqcSearch *cqc_search_begin(void *memory, const CqcImage *image, int32_t effort, const CqcSchedule *schedule);
// Takes the next pass over the image, outside the `known` symbols. Returns how many new candidates it wrote,
// the surest first, or -1 when no pass is left.
CQC_API int32_t cqc_search_next(CqcContext *context, CqcSearch *search, const CqcOutline *known, int32_t known_count,
                                CqcCandidate *candidates, int32_t most);
// Whether a candidate has a finder pattern inside one of the `known` symbols, and so is none itself.
CQC_API int32_t cqc_is_ruled_out(const CqcCandidate *candidate, const CqcOutline *known, int32_t known_count);
// The finder patterns seen so far outside the `known` symbols. Returns how many it wrote.
CQC_API int32_t cqc_search_finders(const CqcSearch *search, const CqcOutline *known, int32_t known_count,
                                   CqcFinder *finders, int32_t most);
// The luma at a halving of the image, in the search's memory: (height >> level) rows of (width >> level).
// NULL past the last level.
CQC_API uint8_t *cqc_search_level(CqcSearch *search, int32_t level);

// ---- Grid: candidate -> the pixel of each module's centre -> samples.
// `centres` are (size + 2 CQC_MARGIN) squared points, row by row. Call that length the side.

typedef enum { CQC_ALIGNED, CQC_LOCKED } CqcFit;
typedef enum { CQC_CENTRES, CQC_POINTS, CQC_DETAILS } CqcSampling;

typedef struct {
    float *colours; // (side, side, 3), from 0 to 1.
    float *edges;   // NULL, or (4, side, side, 3): just inside each module's left, right, top and bottom.
    int32_t version;
    int32_t is_aliased; // Whether modules are so few pixels wide that each shows its neighbours differently.
} CqcSamples;

// Pins a grid to the alignment patterns, and for CQC_LOCKED then to the modules' own edges.
CQC_API int32_t cqc_fit_grid(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, int32_t version,
                             int32_t fit, CqcPoint *centres);
// Fills the samples' colours, and with CQC_DETAILS or CQC_POINTS their edges too, if they have room for them.
CQC_API int32_t cqc_sample(CqcContext *context, const CqcImage *image, const CqcPoint *centres, int32_t negative,
                           int32_t sampling, CqcSamples *samples);

// ---- Appearance: what samples plainly show.

typedef struct {
    int32_t sides;       // How many sides of the symbol it shows on: 0 if there is no palette.
    int32_t separate;    // Whether its order says that the layers are three messages.
    int32_t channels[3]; // The image channel that shows most of each layer: 2, 1, 0 for an OpenCV array.
    int32_t is_vivid;    // Whether each of those channels plainly follows its layer.
    int32_t is_linear;   // Whether each channel is a mix of the layers, as no frame or pattern around a code is.
    float colours[8][3]; // By colour number: the mean of the strings that show.
    uint8_t shows[CQC_MAX_STRINGS]; // For the top, left, bottom and right side in turn.
} CqcPalette;

typedef struct {
    int32_t negative[3]; // The channels in which the finder patterns' dark rings are the lighter ones.
    float mix[3];        // The channels' weights along the direction in which the modules differ most.
    float colourfulness; // The share of the variance off that direction: near 0 for any two colours.
    float sharpness;     // The timing patterns' contrast, which blur takes first, over a finder pattern's.
    float timing;        // The least of the channels' correlations with the timing patterns.
    int32_t has_marks;   // Whether something lies where a palette would.
    CqcPalette palette;
} CqcAppearance;

// Also turns the negative channels of the samples positive, as the stages below expect them.
CQC_API int32_t cqc_appraise(CqcSamples *samples, CqcAppearance *appearance);

// ---- Equaliser: samples -> evidence, with no help from error correction.

// `planes` is 3, or 1 for a symbol of one layer. `evidence` is (planes, size, size).
CQC_API int32_t cqc_equalise(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance,
                             int32_t planes, float *llrs);

// ---- Correction: evidence -> blocks. A layer that is all zero bytes has had nothing tried on it.

typedef struct {
    int32_t level; // 0 to 3 for L, M, Q, H. Like the next two, it is certain once a block has been corrected.
    int32_t mask, mirrored;
    int32_t blocks, corrected_count; // The layer is read when these are equal, and not 0.
    int32_t data_length;
    uint8_t is_corrected[CQC_MAX_BLOCKS];
    uint8_t codewords[CQC_MAX_CODEWORDS]; // The data of every block in turn, then their check bytes.
} CqcLayer;

// Adds the blocks that can be corrected, and returns their number. CQC_THOROUGH uses the confidences too.
CQC_API int32_t cqc_correct(CqcContext *context, int32_t version, const float *llrs, int32_t effort, CqcLayer *layer);
// Writes 1 for each light module and -1 for each dark one that corrected blocks prove, and 0 elsewhere.
CQC_API int32_t cqc_known_modules(CqcContext *context, int32_t version, const CqcLayer *layer, float *signs);
// The most errors that may be corrected in a block beside its erasures; -1 if not even none.
CQC_API int32_t cqc_allowed_errors(int32_t length, int32_t check_bytes, int32_t erasures);
// Fills the last `check_bytes` of a Reed-Solomon block.
CQC_API int32_t cqc_add_parity(CqcContext *context, uint8_t *block, int32_t length, int32_t check_bytes);
// Corrects a block in place if 2 errors + erasures <= check_bytes, and says whether it could.
CQC_API int32_t cqc_correct_block(CqcContext *context, uint8_t *block, int32_t length, int32_t check_bytes,
                                  const uint8_t *erasures, int32_t erasure_count);

// ---- Verdict: layers -> what they amount to.

typedef enum {
    CQC_UNREAD,    // No layer was read.
    CQC_PLAIN,     // One layer, which explains all that is seen.
    CQC_COLOUR,    // Three layers, which the seal or the palette vouches for.
    CQC_PART,      // The seal or the palette shows that the layers read are not the whole code.
    CQC_UNVOUCHED, // Layers of a symbol with neither, whose number and order are for the caller to judge.
} CqcStatus;

enum { CQC_SINGLE = 3 }; // The index of the layer that is read from all channels together.

typedef struct {
    int32_t status;
    int32_t layer_of[3]; // Red, green and blue as indices of `layers`, or -1. A plain code has only the first.
    int32_t sealed;
    int32_t separate;       // 1 for three messages, 0 for one payload, and -1 if the code does not say.
    int32_t planes;         // 3 if the channels were read apart, and 1 if only together.
    float error_rate;       // The share of modules that the equaliser last expected to have wrong.
    float first_error_rate; // The same of its first guess, before it had learned anything.
    CqcLayer layers[4];     // One for each channel, and CQC_SINGLE.
} CqcDecoding;

// Sets the verdict on a decoding's layers, and drops blocks that leaked. `evidence` is (4, size, size).
CQC_API int32_t cqc_judge(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance,
                          const float *llrs, CqcDecoding *decoding);
// The equaliser and error correction in turn, and then the verdict. It adds to the blocks of a decoding that
// starts as zero bytes, so that better samples of a symbol can finish it. Writes (4, size, size) `evidence`.
CQC_API int32_t cqc_decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance,
                           int32_t effort, float *llrs, CqcDecoding *decoding);
// What `count` layers, 1 or 3, leave unexplained: (3, size, size) in halves of the contrast between light and
// dark. `is_sound` is (size, size): 1 for the data modules that lie away from damage.
CQC_API int32_t cqc_residuals(CqcContext *context, const CqcSamples *samples, const CqcLayer *layers, const float *llrs,
                              int32_t count, float *misses, float *is_sound);
// Whether the symbol is more than this layer, as a grey copy of a colour code is. The layer may be unread.
CQC_API int32_t cqc_shows_further_layers(CqcContext *context, const CqcSamples *samples, const CqcLayer *layer,
                                         const float *llrs);

// ---- The straight path: a candidate, or a whole frame, through all of the above.

typedef struct {
    int32_t version;
    int32_t is_likely, is_certain; // As for its candidate, or because a block was corrected.
    int32_t is_aliased;            // As for its samples.
    int32_t is_final;              // Whether better samples could tell no more.
    CqcOutline outline;            // Swap the second and the last corner if its layers are mirrored.
    CqcAppearance appearance;
    CqcDecoding decoding;
} CqcSighting;

// What a symbol's last samples were. Each array has room for the candidate's highest version.
typedef struct {
    CqcPoint *centres;
    float *colours, *llrs;
} CqcTrace;

// `trace` may be NULL.
CQC_API int32_t cqc_read(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate, int32_t effort,
                         CqcSighting *sighting, const CqcTrace *trace);

// Whether the symbols that quick work leaves unread in the next frame deserve thorough work.
CQC_API int32_t cqc_is_thorough_due(const CqcSchedule *schedule);

typedef struct {
    int32_t unread;   // Symbols that the first effort left unread, though better samples might tell more.
    int32_t gained;   // Of those, the ones of which thorough work read more.
    float error_rate; // The highest first_doubt among the symbols, or 1 if one was not read whole.
} CqcOutcome;

// Notes a frame's outcome, and the candidates of its likely symbols.
CQC_API void cqc_note_frame(CqcSchedule *schedule, const CqcOutcome *outcome, const CqcCandidate *candidates,
                            int32_t count);

// Reads every symbol of an image, and returns how many it wrote. `memory` is as for cqc_search_begin.
// `pace` is NULL for a photo, which gets all the effort that there is.
CQC_API int32_t cqc_scan(CqcContext *context, void *memory, const CqcImage *image, CqcSchedule *schedule,
                         CqcSighting *sightings, int32_t most);

// Where a host that has no struct declarations finds what it needs of a CqcSighting, in bytes.
typedef enum {
    CQC_SYMBOL_SIZE,
    CQC_SYMBOL_OUTLINE,
    CQC_SYMBOL_APPEARANCE,
    CQC_SYMBOL_DECODING,
    CQC_DECODING_LAYERS,
    CQC_LAYER_SIZE,
    CQC_LAYER_CODEWORDS,
    CQC_CANDIDATE_SIZE,
    CQC_FINDER_SIZE,
    CQC_PACE_SIZE,
} CqcMeasure;

CQC_API int32_t cqc_measure(int32_t measure);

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
// The most edges on a line across a region, or 0 unless lines are covered by slopes that recur at least
// `least_gap` pixels down the bars. With fewer than `sharp_edges` they must recur further down.
CQC_NATIVE_API int32_t cqc_bar_probe(const uint8_t *plane, int32_t width, int32_t height, const CqcBarRegion *region,
                                     float least_gap, int32_t sharp_edges);
// (rows, columns) samples round a frame's centre, each the mean of `thickness` down its row. `columns` is a
// multiple of 8. Beyond the plane lies the nearest pixel.
CQC_NATIVE_API int32_t cqc_bar_lines(const uint8_t *plane, int32_t width, int32_t height, const CqcBasis *basis,
                                     int32_t columns, int32_t rows, int32_t thickness, int32_t is_cubic, float *lines);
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
// Whether a ring, in a plane `zoom` times larger than that in which it was found, has at most places nearly the
// contrast along it that it has across.
CQC_NATIVE_API int32_t cqc_is_beaded(const uint8_t *plane, int32_t width, int32_t height, const CqcPoint *hull,
                                     int32_t count, float zoom);
