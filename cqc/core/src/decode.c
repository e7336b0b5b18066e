// The equaliser and error correction in turn: each block that decodes teaches the equaliser for the rest.
#include "equalise/em.h"
#include "equalise/equaliser.h"
#include "equalise/features.h"
#include "verify/verdict.h"

// Rounds of learning before each try at correction. More seldom help, and slow every failure.
static const int QUICK_ROUNDS[] = {0, 1, 1, 2}, THOROUGH_ROUNDS[] = {0, 4, 4};
// Rounds once a block has been corrected, and tries in all. Fewer loses large codes; more slows failures.
enum { ROUNDS_AFTER_PROGRESS = 2, MOST_TRIES = 12 };
// Shares of the modules in doubt. Above the first, correction without confidences is not tried. Below the
// second, a lone layer's two levels are clear, so that the fault is damage and another start cannot help.
static const float HARD_DECISION_ERROR_RATE = 0.06f, CLEAR_ERROR_RATE = 0.03f;
// Colourfulness below which a symbol is first read as one layer, and below which it is not read as three.
static const float TWO_COLOURS = 0.03f, NO_COLOUR = 0.0005f;

// One way of reading a symbol's samples: as three layers, or as the lone one.
typedef struct {
    CqcContext *context;
    const CqcSamples *samples;
    const CqcAppearance *appearance;
    bool thorough, is_brief;
    float *llrs;
    CqcDecoding *decoding;
    int planes, first; // Its layers' number, and the index of the first.
} Decoder;

typedef struct {
    bool has_gained, was_refused;
} Progress;

static CqcLayer *layers_of(const Decoder *decoder) { return &decoder->decoding->layers[decoder->first]; }

static float *llrs_of(const Decoder *decoder, int plane) {
    int size = size_of(decoder->samples->version);
    return &decoder->llrs[(decoder->first + plane) * size * size];
}

static int blocks_corrected(const Decoder *decoder) {
    int count = 0;
    for (int plane = 0; plane < decoder->planes; plane++) count += layers_of(decoder)[plane].corrected_count;
    return count;
}

static bool is_over(const Decoder *decoder) {
    int read = 0;
    for (int plane = 0; plane < decoder->planes; plane++) read += is_read(&layers_of(decoder)[plane]);
    return read == decoder->planes || is_whole(decoder->decoding);
}

static Progress try_correction(const Decoder *decoder, bool soft, bool must_judge, Scratch scratch) {
    int before = blocks_corrected(decoder);
    for (int plane = 0; plane < decoder->planes; plane++) {
        correct_layer(decoder->context, decoder->samples->version, llrs_of(decoder, plane), soft,
                      &layers_of(decoder)[plane], scratch);
    }
    if (blocks_corrected(decoder) == before && !must_judge) return (Progress){false, false};
    bool was_refused =
        judge(decoder->context, decoder->samples, decoder->appearance, decoder->llrs, decoder->decoding, scratch);
    return (Progress){blocks_corrected(decoder) > before, was_refused};
}

// Returns the share of the modules that are left in doubt, apart from blank ones.
static float read_from(const Decoder *decoder, Start start, Scratch scratch) {
    Equaliser equaliser;
    start_equaliser(&equaliser, layout_of(decoder->context, decoder->samples->version), decoder->samples,
                    decoder->appearance, decoder->planes, start, &scratch);
    if (blocks_corrected(decoder)) fix_known_bits(&equaliser, layers_of(decoder));
    bool thorough = decoder->thorough, has_restarted = false, has_earned_more = false;
    float error_rate = 1;
    if (thorough && !start.learns_priors) restart_unread_planes(&equaliser, layers_of(decoder), scratch);
    const int *rounds = thorough ? THOROUGH_ROUNDS : QUICK_ROUNDS,
              *end = rounds + (thorough ? COUNT(THOROUGH_ROUNDS) : COUNT(QUICK_ROUNDS));
    // Learning can split the clouds among unused colours, so a lopsided first guess gets its chance.
    rounds += thorough && !start.learns_priors;
    for (int tries = 0; tries < MOST_TRIES && (has_earned_more || rounds < end); tries++) {
        for (int left = has_earned_more ? ROUNDS_AFTER_PROGRESS : *rounds++; left > 0; left--)
            iterate_em(&equaliser, scratch);
        error_rate = expected_error_rate(&equaliser);
        if (!tries && !decoder->decoding->first_error_rate) decoder->decoding->first_error_rate = error_rate;
        decoder->decoding->error_rate = error_rate + equaliser.blank_share / 2;
        if (decoder->is_brief && !thorough && error_rate > HARD_DECISION_ERROR_RATE && !blocks_corrected(decoder))
            break;
        if (!thorough && rounds < end && error_rate > HARD_DECISION_ERROR_RATE) continue;
        write_llrs(&equaliser, llrs_of(decoder, 0), scratch);
        // Where some blocks have passed, confidences often finish the rest, for less than better samples cost.
        bool soft = thorough || (rounds == end && blocks_corrected(decoder));
        Progress progress = try_correction(decoder, soft, false, scratch);
        bool has_changed = progress.has_gained || progress.was_refused;
        if (is_over(decoder) || (!thorough && !has_changed && error_rate < SETTLED_ERROR_RATE)) break;
        if (has_changed) fix_known_bits(&equaliser, layers_of(decoder));
        if (progress.was_refused && !has_restarted)
            has_restarted = restart_unread_planes(&equaliser, layers_of(decoder), scratch);
        has_earned_more = progress.has_gained && (thorough || rounds == end);
    }
    return error_rate;
}

static void read_as(int planes, Decoder decoder, Scratch scratch) {
    decoder.planes = planes;
    decoder.first = planes == 1 ? CQC_SINGLE : 0;
    decoder.decoding->planes = max(planes, decoder.decoding->planes);
    nearest_colour_llrs(decoder.samples, decoder.appearance, planes, llrs_of(&decoder, 0), scratch);
    // Layers that earlier samples gave are judged again on these.
    try_correction(&decoder, false, true, scratch);
    Start starts[MAX_STARTS];
    int count =
        is_over(&decoder) ? 0 : choose_starts(decoder.samples, decoder.appearance, planes, decoder.thorough, starts);
    for (int i = 0; i < (decoder.is_brief ? min(count, 1) : count) && !is_over(&decoder); i++) {
        float error_rate = read_from(&decoder, starts[i], scratch);
        if (planes == 1 && error_rate < CLEAR_ERROR_RATE && !blocks_corrected(&decoder)) break;
    }
}

static bool has_two_layers(const CqcDecoding *decoding) {
    for (int i = 0; i < 3; i++) {
        const CqcLayer *first = &decoding->layers[i], *second = &decoding->layers[(i + 1) % 3];
        if (is_read(first) && is_read(second) && !are_same(first, second)) return true;
    }
    return false;
}

void decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int effort, float *llrs,
            CqcDecoding *decoding, Scratch scratch) {
    bool thorough = effort & CQC_THOROUGH;
    Decoder decoder = {context, samples, appearance, thorough, effort & CQC_BRIEF, llrs, decoding, 0, 0};
    const CqcPalette *palette = &appearance->palette;
    const CqcLayer *single = &decoding->layers[CQC_SINGLE];
    bool has_two_colours = appearance->colourfulness < TWO_COLOURS;
    // Whatever the verdict may look at must be of these samples.
    if (decoding->planes == 3 && has_two_colours) nearest_colour_llrs(samples, appearance, 3, llrs, scratch);
    if (is_read(single) && !has_two_colours)
        nearest_colour_llrs(samples, appearance, 1,
                            &llrs[CQC_SINGLE * size_of(samples->version) * size_of(samples->version)], scratch);
    if (has_two_colours) {
        read_as(1, decoder, scratch);
        // Several layers leave several levels. Two clear ones that fail correction are one damaged layer.
        bool is_damaged = !is_read(single) && decoding->error_rate < CLEAR_ERROR_RATE;
        if (is_whole(decoding) || (!palette->sides && (is_damaged || appearance->colourfulness < NO_COLOUR))) return;
        // The strongest layer of a grey copy helps to find the others under it.
        for (int name = 0; name < 3; name++) {
            if (decoding->layer_of[name] == CQC_SINGLE) decoding->layers[palette->channels[name]] = *single;
        }
    }
    read_as(3, decoder, scratch);
    // Colour that holds no second layer may be decoration, or fringes from the camera.
    bool is_surely_colour = palette->sides || decoding->sealed || has_two_layers(decoding);
    if (thorough && !has_two_colours && !is_whole(decoding) && !is_surely_colour) read_as(1, decoder, scratch);
}

int32_t cqc_decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int32_t effort,
                   float *llrs, CqcDecoding *decoding) {
    if (!are_valid_samples(samples, appearance) || !is_decoding_of(samples->version, decoding)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    decode(context, samples, appearance, effort, llrs, decoding, scratch);
    return 1;
}
