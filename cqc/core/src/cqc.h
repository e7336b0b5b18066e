// The reader's core: pixels to corrected codewords. docs/architecture.md follows a photo through it.
//
// It has no global state, makes no callbacks, and allocates nothing. Every function takes plain values and
// memory that the caller owns, and any float may be NaN. Python's and JavaScript's bindings are generated from here.
//
// Points are (x, y). An image's first pixel covers 0 to 1, and a symbol covers 0 to its size in modules.
// Each module has a log-likelihood ratio (LLR), row by row: positive for light, negative for dark.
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

// What a function returns if it fails, or NULL in place of a pointer. Its outputs are then of no use.
enum {
    CQC_BAD_ARGUMENT = -2,  // A size or an index is out of range.
    CQC_OUT_OF_MEMORY = -3, // The memory that the caller gave has run out. WebAssembly traps instead.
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

// Blends transparent pixels, in place, over white, or over black if white would hide more of them. Each pixel's alpha
// is `alpha_bytes` from the last, with no gap between rows. An image that has no alpha but 0 is taken as opaque.
CQC_API int32_t cqc_flatten(uint8_t *pixels, int32_t pixel_bytes, const uint8_t *alphas, int32_t alpha_bytes,
                            int32_t width, int32_t height);

// ---- Context: tables, and the memory that the stages work in. One serves one thread at a time.

typedef struct CqcContext CqcContext;

CQC_API size_t cqc_context_size(void);
// `memory` is aligned to 8. cqc_context_size() bytes are enough for any symbol, and a small one touches few of them.
CQC_API CqcContext *cqc_open(void *memory, size_t bytes);
// Whether this processor can run the build of the library that uses AVX2.
CQC_NATIVE_API int32_t cqc_has_avx2(void);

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
    // Added to either where another frame will follow. Quick work then gives up at once if the expected error rate
    // is high, and thorough work takes only the equaliser's first start.
    CQC_BRIEF = 2,
} CqcEffort;

// ---- Grid: candidate -> the pixel of each module's centre -> samples.
// `centres` are (size + 2 CQC_MARGIN) squared points, row by row. Call that length the side.

typedef enum { CQC_ALIGNED, CQC_LOCKED } CqcFit;
typedef enum { CQC_CENTRES, CQC_DETAILS } CqcSampling;

typedef struct {
    float *colours; // (side, side, 3), from 0 to 1.
    float *edges;   // NULL, or (4, side, side, 3): just inside each module's left, right, top and bottom.
    int32_t version;
    int32_t is_aliased; // Whether modules are so few pixels wide that each shows its neighbours differently.
} CqcSamples;

// Pins a grid to the alignment patterns, and for CQC_LOCKED then to the modules' own edges.
CQC_NATIVE_API int32_t cqc_fit_grid(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate,
                                    int32_t version, int32_t fit, CqcPoint *centres);
// Fills the samples' colours, and with CQC_DETAILS their edges too, if they have room for them.
CQC_NATIVE_API int32_t cqc_sample(CqcContext *context, const CqcImage *image, const CqcPoint *centres, int32_t negative,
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
CQC_NATIVE_API int32_t cqc_appraise(CqcSamples *samples, CqcAppearance *appearance);

// ---- Equaliser: samples -> LLRs, with no help from error correction.

// `planes` is 3, or 1 for a symbol of one layer. `llrs` is (planes, size, size).
CQC_NATIVE_API int32_t cqc_equalise(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance,
                                    int32_t planes, float *llrs);

// ---- Correction: LLRs -> blocks. A layer that is all zero bytes has had nothing tried on it.

typedef struct {
    int32_t level; // 0 to 3 for L, M, Q, H. Like the next two, it is certain once a block has been corrected.
    int32_t mask, mirrored;
    int32_t blocks, corrected_count; // The layer is read when these are equal, and not 0.
    int32_t data_length;
    uint8_t is_corrected[CQC_MAX_BLOCKS];
    uint8_t codewords[CQC_MAX_CODEWORDS]; // The data of every block in turn, then their check bytes.
} CqcLayer;

// Adds the blocks that can be corrected, and returns their number. CQC_THOROUGH adds soft decoding.
CQC_NATIVE_API int32_t cqc_correct(CqcContext *context, int32_t version, const float *llrs, int32_t effort,
                                   CqcLayer *layer);
// Writes 1 for each light module and -1 for each dark one that corrected blocks prove, and 0 elsewhere.
CQC_NATIVE_API int32_t cqc_known_modules(CqcContext *context, int32_t version, const CqcLayer *layer, float *signs);
// The most errors that may be corrected in a block beside its erasures; -1 if the erasures alone exceed the margin.
CQC_NATIVE_API int32_t cqc_allowed_errors(int32_t length, int32_t check_bytes, int32_t erasures);
// Fills the last `check_bytes` of a Reed-Solomon block.
CQC_NATIVE_API int32_t cqc_add_parity(CqcContext *context, uint8_t *block, int32_t length, int32_t check_bytes);
// Corrects a block in place if 2 errors + erasures <= check_bytes, and says whether it could.
CQC_NATIVE_API int32_t cqc_correct_block(CqcContext *context, uint8_t *block, int32_t length, int32_t check_bytes,
                                         const uint8_t *erasures, int32_t erasure_count);

// ---- Verdict: layers -> what they amount to. verify/verdict.h lists the rules.

typedef enum {
    CQC_UNREAD, // No layer was read.
    CQC_PLAIN,  // One layer, which is the whole code.
    CQC_COLOUR, // Three layers, in a known order.
    CQC_PART,   // The layers that were read are not the whole code, or their order is unknown.
} CqcStatus;

// What a verdict assumes, though nothing in the code confirms it.
typedef enum {
    CQC_NO_GUESS,
    CQC_CHANNEL_ORDER, // That layers with neither seal nor palette are in the order of their channels.
    CQC_GHOST,         // That a faint second pattern is the next picture on a screen, and not a layer.
    CQC_INKS,          // That inks which vary like two further layers are decoration.
    CQC_BLUR,          // That what one layer leaves unexplained in a very blurred image is only blur.
    CQC_ONE_PICTURE,   // That weak check bytes are damage, and not a blend of two like codes.
} CqcGuess;

// Whether the blocks that were read may come from two like codes, as in a frame that is torn between two tickets.
// Nothing of a CQC_MIXED symbol counts as read.
typedef enum { CQC_UNMIXED, CQC_MAYBE_MIXED, CQC_MIXED } CqcMixture;

// A decoding has four slots for layers: one for each channel, and this one, for all the channels taken together.
enum { CQC_SINGLE = 3 };

typedef struct {
    int32_t status, guess, mixture;
    int32_t layer_of[3]; // The slots of the red, green and blue layers, or -1. A plain code has only the first.
    int32_t sealed;
    int32_t separate;        // 1 for three messages, 0 for one payload, and -1 if the code does not say.
    int32_t has_lost_colour; // Whether it is an unread grey or black-and-white copy of a colour code.
    int32_t planes;          // 3 if the channels were read apart, and 1 if only together.
    float error_rate;        // The share of modules that the equaliser last expected to have wrong.
    float first_error_rate;  // The same at its start, before it had learned anything.
    float roughness;         // If there is only one layer, the most that it leaves unexplained in any block.
    float most_roughness;    // If not 0, the most with which that layer may pass for a plain code.
    CqcLayer layers[4];
} CqcDecoding;

// In these three, `llrs` is (4, size, size), for each slot.
// Sets the verdict on a decoding's layers, and drops blocks that leaked.
CQC_NATIVE_API int32_t cqc_judge(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance,
                                 float *llrs, CqcDecoding *decoding);
// The equaliser and error correction in turn, and then the verdict. It adds to the blocks of a decoding that
// starts as zero bytes, so that better samples of a symbol can finish it.
CQC_NATIVE_API int32_t cqc_decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance,
                                  int32_t effort, float *llrs, CqcDecoding *decoding);
// For a symbol with no palette that cqc_decode did not finish: undoes a dark mode or complement hues, or else, if it
// `may_cluster`, any filter that a sealed code survives. If it returns 1, it has rewritten all that it was given.
CQC_NATIVE_API int32_t cqc_recolour(CqcContext *context, CqcSamples *samples, CqcAppearance *appearance,
                                    int32_t may_cluster, float *llrs, CqcDecoding *decoding);

enum { CQC_SMALL_PITCH = 3 }; // The pixels a module below which a failure is blamed on size.

typedef enum { CQC_DAMAGED, CQC_BLURRED, CQC_TOO_SMALL, CQC_CUT_OFF, CQC_COLOUR_LOST } CqcReason;

// The likeliest CqcReason for a failure. Only the first two arguments are used if `image` is NULL.
CQC_NATIVE_API int32_t cqc_why_unread(const CqcDecoding *decoding, const CqcAppearance *appearance,
                                      const CqcImage *image, const CqcOutline *outline, float pitch);

// ---- The main path: a candidate through all of the above.

// What was made of one symbol in an image.
typedef struct {
    int32_t version;
    int32_t is_likely, is_certain; // As for its candidate, or because a block was corrected.
    int32_t is_aliased;            // As for its samples.
    int32_t is_resampled;          // Whether they were taken another way or recoloured: not the modules' plain colours.
    int32_t is_final;              // Whether better samples could tell no more.
    int32_t reason;                // The CqcReason, should it not have read.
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
CQC_NATIVE_API int32_t cqc_read(CqcContext *context, const CqcImage *image, const CqcCandidate *candidate,
                                int32_t effort, CqcSighting *sighting, const CqcTrace *trace);

// ---- Video: how much work each frame deserves.
// For each frame, a host does the work that the schedule's plan names, notes each likely symbol, and then calls
// cqc_next_frame. cqc_scan does all of that.

enum {
    CQC_MAX_FOLLOWED = 16,
    CQC_FINGERPRINT_LENGTH = 3 * 128,
    // The frames that must give the same reading before one that is CQC_MAYBE_MIXED is believed. Converting a video
    // from 10 to 60 frames a second shows a torn frame six times. More is slower to accept a stained code.
    CQC_STILL_FRAMES = 8,
};

// The work that the next frame deserves, beyond a quick search and a quick attempt at each symbol.
typedef struct {
    int32_t is_search_thorough;
    int32_t is_brief;            // Whether the quick attempts may be CQC_BRIEF.
    int32_t is_thorough_due;     // For the symbols that those leave unread.
    int32_t is_stack_thorough;   // Whether the average of an unread symbol's frames is read thoroughly too.
    int32_t are_other_kinds_due; // Whether to look for barcodes and shape codes.
} CqcPlan;

typedef enum {
    CQC_SKIPPED, // By the search: it shows the picture that was last read in its place, alone or torn.
    CQC_SETTLED, // Quick work read it, or showed that better samples could tell no more.
    CQC_GAINED,  // Thorough work read more of it than quick work had.
    CQC_STALLED, // It is unread, and thorough work was not due or gained nothing.
} CqcOutcome;

// A place in which recent frames showed a symbol.
typedef struct {
    CqcCandidate candidate;
    int32_t frame, outcome;                    // The frame in which it was last seen, and its CqcOutcome there.
    int32_t skips_left;                        // Before it is read again, whatever it shows.
    int32_t clean_pictures;                    // New pictures in a row that read in the first frame to show them.
    float fingerprint[CQC_FINGERPRINT_LENGTH]; // Of the last picture of packets that was read here.
} CqcFollowed;

typedef struct {
    CqcPlan plan;
    int32_t is_stream; // Whether the pictures are a stream's: they change all the time, and stay in their places.
    int32_t frames;
    int32_t outcomes[4];    // This frame's symbols so far, counted by CqcOutcome.
    float error_rate;       // Their highest first_error_rate, or 1 if one was not read whole.
    int32_t stalled_frames; // In a row, that quick work did not settle.
    int32_t frames_waited;  // Of those, the ones since thorough work last failed.
    int32_t failures;       // Thorough frames in a row that gained nothing.
    int32_t has_lead;       // Set by the search: whether a clear finder pattern was left that gave no symbol.
    int32_t followed_count;
    CqcFollowed followed[CQC_MAX_FOLLOWED];
} CqcSchedule;

CQC_API void cqc_start_schedule(CqcSchedule *schedule, int32_t is_stream);
// For each likely symbol that the search gave.
CQC_NATIVE_API int32_t cqc_note_symbol(CqcSchedule *schedule, const CqcImage *image, const CqcCandidate *candidate,
                                       const CqcDecoding *decoding, int32_t outcome);
// Makes the next plan.
CQC_NATIVE_API void cqc_next_frame(CqcSchedule *schedule);

// ---- The loop over an image's candidates, which every host has; scan.c is an example. Take the next batch of
// candidates, read each one, and note what came of it. The search knows where symbols lie, and how much work is left.

enum {
    CQC_MAX_SYMBOLS = 4096, // In one image, read or not.
    CQC_MAX_BATCH = 16,
};

typedef struct CqcSearch CqcSearch;

// Candidates that cannot rule each other out, and so may be read in any order or at once.
typedef struct {
    int32_t effort; // The most that each deserves. It is CQC_QUICK once too many symbols have failed.
    CqcCandidate candidates[CQC_MAX_BATCH];
} CqcBatch;

// How well a finder pattern must match: at all, enough to search around it, or beyond doubt.
typedef enum { CQC_FAINT, CQC_LEAD, CQC_SURE } CqcClarity;

CQC_API size_t cqc_search_size(int32_t width, int32_t height);
// `memory` is aligned to 8, and cqc_search_size() bytes are enough. The pixels must outlive the search. `effort` says
// which passes to take. `schedule` is NULL for a photo. A video's must outlive the search, which notes in it the
// symbols of a stream that it skips because they have been read already.
CQC_NATIVE_API CqcSearch *cqc_search_begin(void *memory, size_t bytes, const CqcImage *image, int32_t effort,
                                           CqcSchedule *schedule);
// Writes up to `most` candidates, the likeliest first, and returns how many, or -1 when the search is over. It takes
// at most one pass over the image, so that the host can check its clock; a pass may well give none.
CQC_NATIVE_API int32_t cqc_search_next(CqcContext *context, CqcSearch *search, int32_t most, CqcBatch *batch);
// Notes where a candidate turned out to lie, how many of its blocks were corrected, and whether it was read whole.
// `candidate` is NULL for a code that was found by other means. Returns the index of its report, or -1 if it is too
// unlikely to get one.
CQC_NATIVE_API int32_t cqc_search_note(CqcSearch *search, const CqcCandidate *candidate, const CqcOutline *outline,
                                       int32_t blocks, int32_t is_read);
// Writes a byte for each report so far: 1 if it stands, and 0 if it is unread and overlaps a better one.
CQC_NATIVE_API int32_t cqc_search_standing(CqcContext *context, const CqcSearch *search, uint8_t *stands);
// Whether the search has stopped at its limit of symbols, so that the image may hold more.
CQC_API int32_t cqc_search_is_full(const CqcSearch *search);
// Returns how many finder patterns of that clarity belong to no known symbol, and writes up to `most` of them.
CQC_NATIVE_API int32_t cqc_search_finders(const CqcSearch *search, int32_t clarity, CqcFinder *finders, int32_t most);
// The luma at a halving of the image, in the search's memory: (height >> level) rows of (width >> level).
// NULL past the last level.
CQC_NATIVE_API uint8_t *cqc_search_level(CqcSearch *search, int32_t level);

// The whole loop. It returns how many symbols it wrote, up to `most`. `memory` is as for cqc_search_begin, and is
// afterwards the CqcSearch. `schedule` is NULL for a photo, which gets all the effort that there is.
CQC_API int32_t cqc_scan(CqcContext *context, void *memory, size_t bytes, const CqcImage *image, CqcSchedule *schedule,
                         CqcSighting *sightings, int32_t most);

// ---- Layout and writing.

// The fixed modules are those that the version alone decides: the function patterns and the version information.
typedef enum { CQC_DATA, CQC_FORMAT, CQC_FIXED_LIGHT, CQC_FIXED_DARK } CqcModuleKind;

// Writes two (size, size) arrays: each module's CqcModuleKind, and a bit for each mask whose condition
// holds there. Then the modules of the interleaved codewords, (codewords, 8), and of the format information, (2, 15).
// Returns the number of codewords.
CQC_NATIVE_API int32_t cqc_layout(CqcContext *context, int32_t version, uint8_t *kinds, uint8_t *masks,
                                  int32_t *codeword_modules, int32_t *format_modules);
// Writes each block's number of data bytes and of check bytes, (blocks, 2), and where its bytes lie among the
// interleaved codewords, block after block. Returns the number of blocks.
CQC_NATIVE_API int32_t cqc_blocks(int32_t version, int32_t level, int32_t *lengths, int32_t *positions);
// The 15 bits of format information. A set bit is a dark module.
CQC_NATIVE_API int32_t cqc_format_word(int32_t level, int32_t mask);
// Writes a layer under all eight masks, from its `length` data codewords. `modules` is (size, size), with a bit for
// each mask under which the module is dark. Returns the size.
CQC_NATIVE_API int32_t cqc_write_layer(CqcContext *context, int32_t version, int32_t level, const uint8_t *data,
                                       int32_t length, uint8_t *modules);
// The standard's penalty for one mask after another, of `modules` that cqc_write_layer wrote. Returns their number.
CQC_NATIVE_API int32_t cqc_mask_penalties(int32_t version, const uint8_t *modules, int32_t *penalties);

#include "cqc_other.h"
