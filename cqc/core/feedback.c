// The equaliser and error correction in turn: each block that decodes teaches the equaliser for the rest.
#include "equaliser.h"
#include "verdict.h"

// Rounds of learning before each try at correction. More seldom help, and slow every failure.
static const int QUICK_ROUNDS[] = {0, 1, 1, 2}, THOROUGH_ROUNDS[] = {0, 4, 4};
// Rounds once a block has been corrected, and tries in all. Fewer loses large codes; more slows failures.
enum { ROUNDS_AFTER_PROGRESS = 2, MOST_TRIES = 12 };
// Shares of the modules in doubt. Above the first, correction without confidences is not tried. Below the
// second, a lone layer's two levels are clear, so that the fault is damage and another start cannot help.
static const float HARD_DECISION_DOUBT = 0.06f, CLEAR_DOUBT = 0.03f;
// Colourfulness below which a symbol is first read as one layer, and below which it is not read as three.
static const float TWO_COLOURS = 0.03f, NO_COLOUR = 0.0005f;

// One way of reading a symbol's samples: as three layers, or as the lone one.
typedef struct {
    CqcContext *context;
    const CqcSamples *samples;
    const CqcAppearance *appearance;
    bool thorough, is_brief;
    float *evidence;
    CqcDecoding *decoding;
    int planes, first; // Its layers' number, and the index of the first.
} Reading;

typedef struct {
    bool has_gained, was_refused;
} Outcome;

static CqcLayer *layers_of(const Reading *reading) { return &reading->decoding->layers[reading->first]; }

static float *evidence_of(const Reading *reading, int plane) {
    int size = size_of(reading->samples->version);
    return &reading->evidence[(reading->first + plane) * size * size];
}

static int blocks_corrected(const Reading *reading) {
    int count = 0;
    for (int plane = 0; plane < reading->planes; plane++) count += layers_of(reading)[plane].corrected_count;
    return count;
}

static bool is_over(const Reading *reading) {
    int read = 0;
    for (int plane = 0; plane < reading->planes; plane++) read += is_read(&layers_of(reading)[plane]);
    return read == reading->planes || is_whole(reading->decoding);
}

static Outcome try_correction(const Reading *reading, bool soft, bool must_judge, Scratch scratch) {
    int before = blocks_corrected(reading);
    for (int plane = 0; plane < reading->planes; plane++) {
        attempt_layer(reading->context, reading->samples->version, evidence_of(reading, plane), soft,
                      &layers_of(reading)[plane], scratch);
    }
    if (blocks_corrected(reading) == before && !must_judge) return (Outcome){false, false};
    bool was_refused =
        judge(reading->context, reading->samples, reading->appearance, reading->evidence, reading->decoding, scratch);
    return (Outcome){blocks_corrected(reading) > before, was_refused};
}

// Returns the share of the modules that are left in doubt, apart from blank ones.
static float read_from(const Reading *reading, Start start, Scratch scratch) {
    Equaliser equaliser;
    start_equaliser(&equaliser, layout_of(reading->context, reading->samples->version), reading->samples,
                    reading->appearance, reading->planes, start, &scratch);
    if (blocks_corrected(reading)) pin(&equaliser, layers_of(reading));
    bool thorough = reading->thorough, has_restarted = false, has_earned_more = false;
    float doubt = 1;
    if (thorough && !start.lopsided) restart_around(&equaliser, layers_of(reading), scratch);
    const int *rounds = thorough ? THOROUGH_ROUNDS : QUICK_ROUNDS,
              *end = rounds + (thorough ? COUNT(THOROUGH_ROUNDS) : COUNT(QUICK_ROUNDS));
    // Learning can split the clouds among unused colours, so a lopsided first guess gets its chance.
    rounds += thorough && !start.lopsided;
    for (int tries = 0; tries < MOST_TRIES && (has_earned_more || rounds < end); tries++) {
        for (int left = has_earned_more ? ROUNDS_AFTER_PROGRESS : *rounds++; left > 0; left--)
            learn(&equaliser, scratch);
        doubt = doubt_of(&equaliser);
        if (!tries && !reading->decoding->first_doubt) reading->decoding->first_doubt = doubt;
        reading->decoding->doubt = doubt + equaliser.blank_share / 2;
        if (reading->is_brief && !thorough && doubt > HARD_DECISION_DOUBT && !blocks_corrected(reading)) break;
        if (!thorough && rounds < end && doubt > HARD_DECISION_DOUBT) continue;
        write_evidence(&equaliser, evidence_of(reading, 0), scratch);
        // Where some blocks have passed, confidences often finish the rest, for less than better samples cost.
        bool soft = thorough || (rounds == end && blocks_corrected(reading));
        Outcome outcome = try_correction(reading, soft, false, scratch);
        bool has_changed = outcome.has_gained || outcome.was_refused;
        if (is_over(reading) || (!thorough && !has_changed && doubt < NO_DOUBT)) break;
        if (has_changed) pin(&equaliser, layers_of(reading));
        if (outcome.was_refused && !has_restarted)
            has_restarted = restart_around(&equaliser, layers_of(reading), scratch);
        has_earned_more = outcome.has_gained && (thorough || rounds == end);
    }
    return doubt;
}

static void read_as(int planes, Reading reading, Scratch scratch) {
    reading.planes = planes;
    reading.first = planes == 1 ? CQC_LONE : 0;
    reading.decoding->planes = more(planes, reading.decoding->planes);
    nearest_evidence(reading.samples, reading.appearance, planes, evidence_of(&reading, 0), scratch);
    // Layers that earlier samples gave are judged again on these.
    try_correction(&reading, false, true, scratch);
    Start starts[MAX_STARTS];
    int count =
        is_over(&reading) ? 0 : choose_starts(reading.samples, reading.appearance, planes, reading.thorough, starts);
    for (int i = 0; i < (reading.is_brief ? fewer(count, 1) : count) && !is_over(&reading); i++) {
        float doubt = read_from(&reading, starts[i], scratch);
        if (planes == 1 && doubt < CLEAR_DOUBT && !blocks_corrected(&reading)) break;
    }
}

static bool has_two_layers(const CqcDecoding *decoding) {
    for (int i = 0; i < 3; i++) {
        const CqcLayer *first = &decoding->layers[i], *second = &decoding->layers[(i + 1) % 3];
        if (is_read(first) && is_read(second) && !are_same(first, second)) return true;
    }
    return false;
}

void decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int effort,
            float *evidence, CqcDecoding *decoding, Scratch scratch) {
    bool thorough = effort & CQC_THOROUGH;
    Reading reading = {context, samples, appearance, thorough, effort & CQC_BRIEF, evidence, decoding, 0, 0};
    const CqcPalette *palette = &appearance->palette;
    const CqcLayer *lone = &decoding->layers[CQC_LONE];
    bool has_two_colours = appearance->colourfulness < TWO_COLOURS;
    // Whatever the verdict may look at must be of these samples.
    if (decoding->planes == 3 && has_two_colours) nearest_evidence(samples, appearance, 3, evidence, scratch);
    if (is_read(lone) && !has_two_colours)
        nearest_evidence(samples, appearance, 1,
                         &evidence[CQC_LONE * size_of(samples->version) * size_of(samples->version)], scratch);
    if (has_two_colours) {
        read_as(1, reading, scratch);
        // Several layers leave several levels. Two clear ones that fail correction are one damaged layer.
        bool is_damaged = !is_read(lone) && decoding->doubt < CLEAR_DOUBT;
        if (is_whole(decoding) || (!palette->sides && (is_damaged || appearance->colourfulness < NO_COLOUR))) return;
        // The strongest layer of a grey copy helps to find the others under it.
        for (int name = 0; name < 3; name++) {
            if (decoding->layer_of[name] == CQC_LONE) decoding->layers[palette->channels[name]] = *lone;
        }
    }
    read_as(3, reading, scratch);
    // Colour that holds no second layer may be decoration, or fringes from the camera.
    bool is_surely_colour = palette->sides || decoding->sealed || has_two_layers(decoding);
    if (thorough && !has_two_colours && !is_whole(decoding) && !is_surely_colour) read_as(1, reading, scratch);
}

int32_t cqc_decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int32_t effort,
                   float *evidence, CqcDecoding *decoding) {
    if (!are_valid(samples, appearance) || !is_decoding_of(samples->version, decoding)) return 0;
    decode(context, samples, appearance, effort, evidence, decoding, scratch_of(context));
    return 1;
}
