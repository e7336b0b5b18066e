// Iterative decoding: the equaliser and error correction in turn. The bits of each block that is corrected are fed
// back to the equaliser as known, which helps it with the rest.
#include "decode.h"
#include "equalise/em.h"
#include "equalise/features.h"
#include "verify/verdict.h"

// The rounds of EM before each try at correction. More seldom help, and slow every failure.
static const int QUICK_ROUNDS[] = {0, 1, 1, 2}, THOROUGH_ROUNDS[] = {0, 4, 4};
// The rounds before a further try, which a corrected block earns, and the most tries from one start. Fewer loses
// large codes; more slows failures.
enum { ROUNDS_AFTER_PROGRESS = 2, MOST_TRIES = 12 };
// The expected error rate above which hard decisions are not worth correcting.
static const float HARD_DECISION_ERROR_RATE = 0.06f;
// That below which a single plane has two clear levels. If it still fails it is damaged, and no other start can help.
static const float CLEAR_ERROR_RATE = 0.03f;
// The colourfulness below which a symbol with no palette is not even tried as three layers.
static const float NO_COLOUR = 0.0005f;

Symbol symbol_of(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, float *llrs,
                 CqcDecoding *decoding) {
    const Layout *layout = layout_of(context, samples->version);
    return (Symbol){context, layout, shape_of(samples->version), *samples, *appearance, llrs, decoding};
}

Symbol new_symbol(Scratch *scratch, CqcContext *context, int version) {
    int size = size_of(version), side = side_of(version);
    CqcSamples samples = {.colours = TAKE(scratch, float, 3 * side * side), .version = version};
    return symbol_of(context, &samples, &(CqcAppearance){0}, TAKE_ZEROS(scratch, float, 4 * size * size),
                     TAKE_ZEROS(scratch, CqcDecoding, 1));
}

// One way of reading a symbol's samples: as three planes, or as a single one.
typedef struct {
    const Symbol *symbol;
    bool thorough, is_brief;
    int planes, first; // Their number, and the slot of the first.
    CqcLayer *layers;  // From that slot on.
} Decoder;

static int blocks_corrected(const Decoder *decoder) {
    int count = 0;
    for (int plane = 0; plane < decoder->planes; plane++) count += decoder->layers[plane].corrected_count;
    return count;
}

static bool is_over(const Decoder *decoder) {
    int read = 0;
    for (int plane = 0; plane < decoder->planes; plane++) read += is_read(&decoder->layers[plane]);
    return read == decoder->planes || is_vouched(decoder->symbol->decoding);
}

static void correct_planes(const Decoder *decoder, bool soft, Scratch scratch) {
    const Symbol *symbol = decoder->symbol;
    for (int plane = 0; plane < decoder->planes; plane++) {
        const float *llrs = llrs_of(symbol, decoder->first + plane);
        correct_layer(symbol->context, symbol->layout, llrs, soft, &decoder->layers[plane], scratch);
    }
}

// Runs the equaliser from one start. Returns its expected error rate, apart from blank modules.
static float decode_from(const Decoder *decoder, Start start, Scratch scratch) {
    CqcDecoding *decoding = decoder->symbol->decoding;
    Equaliser equaliser;
    start_equaliser(&equaliser, decoder->symbol, decoder->planes, start, &scratch);
    if (blocks_corrected(decoder)) fix_known_bits(&equaliser, decoder->layers);
    bool thorough = decoder->thorough, has_restarted = false, has_earned_more = false;
    float error_rate = 1;
    if (thorough && !start.learns_priors) restart_unread_planes(&equaliser, decoder->layers, scratch);
    const int *rounds = thorough ? THOROUGH_ROUNDS : QUICK_ROUNDS;
    int steps = thorough ? COUNT(THOROUGH_ROUNDS) : COUNT(QUICK_ROUNDS);
    // Thorough work skips the try before any EM, unless colours may be absent: EM can split a cluster among those.
    int step = thorough && !start.learns_priors ? 1 : 0;
    for (int tries = 0; tries < MOST_TRIES && (has_earned_more || step < steps); tries++) {
        for (int left = has_earned_more ? ROUNDS_AFTER_PROGRESS : rounds[step++]; left > 0; left--)
            iterate_em(&equaliser, scratch);
        error_rate = expected_error_rate(&equaliser);
        if (!tries && !decoding->first_error_rate) decoding->first_error_rate = error_rate;
        decoding->error_rate = error_rate + equaliser.blank_share / 2;
        bool is_too_noisy = !thorough && error_rate > HARD_DECISION_ERROR_RATE;
        if (is_too_noisy && decoder->is_brief && !blocks_corrected(decoder)) break;
        if (is_too_noisy && step < steps) continue;
        write_llrs(&equaliser, llrs_of(decoder->symbol, decoder->first), scratch);
        // Where some blocks have passed, soft decoding often finishes the rest, for less than better samples cost.
        int before = blocks_corrected(decoder);
        correct_planes(decoder, thorough || (step == steps && before), scratch);
        // The verdict drops blocks that leaked.
        bool has_dropped = blocks_corrected(decoder) != before && judge(decoder->symbol, scratch);
        bool has_gained = blocks_corrected(decoder) > before, has_changed = has_gained || has_dropped;
        bool is_stuck = !thorough && !has_changed && error_rate < SETTLED_ERROR_RATE;
        if (is_over(decoder) || is_stuck) break;
        if (has_changed) fix_known_bits(&equaliser, decoder->layers);
        if (has_dropped && !has_restarted) has_restarted = restart_unread_planes(&equaliser, decoder->layers, scratch);
        has_earned_more = has_gained && (thorough || step == steps);
    }
    return error_rate;
}

static void decode_planes(const Symbol *symbol, int planes, int effort, Scratch scratch) {
    int first = planes == 1 ? CQC_SINGLE : 0;
    CqcLayer *layers = &symbol->decoding->layers[first];
    Decoder decoder = {symbol, effort & CQC_THOROUGH, effort & CQC_BRIEF, planes, first, layers};
    symbol->decoding->planes = max(planes, symbol->decoding->planes);
    nearest_colour_llrs(symbol, planes, scratch);
    correct_planes(&decoder, false, scratch);
    // Even with no gain, since layers that earlier samples gave are judged again on these.
    judge(symbol, scratch);
    Start starts[MAX_STARTS];
    int count = is_over(&decoder) ? 0 : choose_starts(symbol, planes, decoder.thorough, starts);
    for (int i = 0; i < (decoder.is_brief ? min(count, 1) : count) && !is_over(&decoder); i++) {
        float error_rate = decode_from(&decoder, starts[i], scratch);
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

// A symbol that looks plain is read as a single plane first. Says whether three planes are still worth a try.
static bool decode_as_plain(const Symbol *symbol, int effort, Scratch scratch) {
    const CqcAppearance *appearance = &symbol->appearance;
    CqcDecoding *decoding = symbol->decoding;
    decode_planes(symbol, 1, effort, scratch);
    if (is_vouched(decoding)) return false;
    // Several layers leave several levels. Two clear ones that fail correction are one damaged layer.
    bool is_damaged = !is_read(&decoding->layers[CQC_SINGLE]) && decoding->error_rate < CLEAR_ERROR_RATE;
    if (!appearance->palette.sides && (is_damaged || appearance->colourfulness < NO_COLOUR)) return false;
    // The strongest layer of a grey copy helps to find the others under it.
    for (int place = 0; place < 3; place++) {
        if (decoding->layer_of[place] == CQC_SINGLE)
            decoding->layers[appearance->palette.channels[place]] = decoding->layers[CQC_SINGLE];
    }
    return true;
}

void decode(const Symbol *symbol, int effort, Scratch scratch) {
    const CqcDecoding *decoding = symbol->decoding;
    bool has_colour = is_colourful(&symbol->appearance);
    // The verdict also looks at layers from earlier samples, whose LLRs must be of these.
    if (decoding->planes == 3 && !has_colour) nearest_colour_llrs(symbol, 3, scratch);
    if (is_read(&decoding->layers[CQC_SINGLE]) && has_colour) nearest_colour_llrs(symbol, 1, scratch);
    if (has_colour || decode_as_plain(symbol, effort, scratch)) decode_planes(symbol, 3, effort, scratch);
    // Colour that holds no second layer may be decoration, or fringes from the camera.
    bool is_surely_colour = symbol->appearance.palette.sides || decoding->sealed || has_two_layers(decoding);
    bool may_be_plain = has_colour && !is_vouched(decoding) && !is_surely_colour;
    if (effort & CQC_THOROUGH && may_be_plain) decode_planes(symbol, 1, effort, scratch);
    conclude(symbol, scratch);
}

int32_t cqc_decode(CqcContext *context, const CqcSamples *samples, const CqcAppearance *appearance, int32_t effort,
                   float *llrs, CqcDecoding *decoding) {
    if (!are_valid_samples(samples, appearance) || !is_decoding_of(samples->version, decoding)) return CQC_BAD_ARGUMENT;
    SCRATCH_OF(context);
    remember_refusal(decoding);
    Symbol symbol = symbol_of(context, samples, appearance, llrs, decoding);
    decode(&symbol, effort, scratch);
    return 1;
}
