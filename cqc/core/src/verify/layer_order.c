// Which of the layers that were read is the red, the green and the blue one, as the palette shows it.
//
// The layers that were read give a table: the mean colour of the modules for each combination of their bits. The
// palette shows the same eight colours, whatever was done to them, in a known order. So each hypothesis about which
// layer is which predicts that table, and one test decides: a layer takes a place if the best hypothesis fits, and
// every hypothesis that disagrees about that place fits clearly worse. It does not matter which channel a layer was
// read from, or whether hues were turned, mixed or turned to grey.
#include "verify/layer_order.h"

// The least variance in whitening a table, as a share of the most. Lower lets a grey copy's noise count as
// colour; higher hides a faded ink.
static const double TABLE_FLOOR = 0.02;
// The most mismatch that the best hypothesis may have, and how many times that a rival must have. Laxer can swap
// layers; stricter refuses blurred palettes.
static const float WORST_MISMATCH = 0.3f, CLEAR_MATCH = 2.5f;
// The mismatch that a rival must have beyond that: with three layers read; with two, one of which was read twice;
// and with some unread. Each table says less than the one before.
static const float WHOLE_MARGIN = 1e-3f, PAIR_MARGIN = 0.03f, PART_MARGIN = 0.05f;
// How much of a layer's effect must be left by whitening, if it shares blocks with another or some layer is unread.
// Lower lets a leak pass, and calls a grey copy's green layer blue.
static const float OWN_COLOUR = 0.4f;

typedef float Table[8][3];

// A layer's role is the set of places that it fills, as a colour's number: 4 for red, or 6 if red and green are equal.
// Or it is the exclusive or of all three: Reed-Solomon codes are linear, so under a shared mask that is a valid layer
// too, which an equaliser that has numbered the colours wrongly can read.
enum { SUM = 8 };

typedef struct {
    int roles[3];
    bool is_reversed; // Whether the palette runs the other way than it seemed to, which inverts its red.
} Hypothesis;

// Colours, grouped into classes by their bits in the layers that were read.
typedef struct {
    float counts[8], sums[8][3], products[8][3][3];
} Moments;

static void add_colour(Moments *moments, int class, const float *colour, bool with_products) {
    moments->counts[class]++;
    for (int row = 0; row < 3; row++) {
        moments->sums[class][row] += colour[row];
        for (int column = 0; column < 3 && with_products; column++)
            moments->products[class][row][column] += colour[row] * colour[column];
    }
}

// The classes' means, whitened by all that the colours vary, so that the variation within a class, which is that of
// the unread layers, sets their scale. False if a class is empty.
static bool whitened_table(const Moments *moments, int layers, Table table) {
    int classes = 1 << layers;
    Table means = {0};
    float centre[3] = {0}, whitening[3][3];
    double covariance[3][3] = {0};
    for (int class = 0; class < classes; class++) {
        if (!moments->counts[class]) return false;
        for (int k = 0; k < 3; k++)
            centre[k] += (means[class][k] = moments->sums[class][k] / moments->counts[class]) / (float)classes;
    }
    for (int class = 0; class < classes; class++) {
        for (int row = 0; row < 3; row++) {
            for (int column = 0; column < 3; column++) {
                double product = layers == 3 ? (double)means[class][row] * means[class][column]
                                             : moments->products[class][row][column] / moments->counts[class];
                covariance[row][column] += (product - (double)centre[row] * centre[column]) / classes;
            }
        }
    }
    zca_matrix(covariance, TABLE_FLOOR, whitening);
    CLEAR(table, 8);
    for (int class = 0; class < classes; class++) {
        for (int row = 0; row < 3; row++) {
            for (int k = 0; k < 3; k++) table[class][row] += whitening[row][k] * (means[class][k] - centre[k]);
        }
    }
    return true;
}

static bool observed_table(const Symbol *symbol, const DistinctLayers *found, Table table, Scratch scratch) {
    int size = symbol->layout->size;
    float *signs = TAKE_ZEROS(&scratch, float, size *size);
    uint8_t *classes = TAKE_ZEROS(&scratch, uint8_t, size *size);
    Moments moments = {0};
    for (int k = 0; k < found->count; k++) {
        mark_known_bits(symbol->layout, &symbol->decoding->layers[found->slots[k]], signs, size);
        for (int i = 0; i < size * size; i++) classes[i] |= (uint8_t)((signs[i] > 0) << k);
    }
    for (int row = 0; row < size; row++) {
        const float *colour = module_at(&symbol->samples, row, 0);
        for (int i = row * size; i < (row + 1) * size; i++, colour += 3) {
            if (signs[i] != 0) add_colour(&moments, classes[i], colour, found->count < 3);
        }
    }
    return whitened_table(&moments, found->count, table);
}

// The class of one of the palette's colours, or -1 if the symbol has no such colour because layers are equal.
static int class_of(int colour, const Hypothesis *hypothesis, int layers) {
    int bits = colour ^ hypothesis->is_reversed << 2, class = 0;
    for (int layer = 0; layer < layers; layer++) {
        int role = hypothesis->roles[layer];
        if (role != SUM && bits & role && (bits & role) != role) return -1;
        class |= (role == SUM ? __builtin_parity((unsigned)bits) : (bits & role) != 0) << layer;
    }
    return class;
}

// No two layers fill one place. And if two places are equal, the sum is simply the third.
static bool is_possible(const Hypothesis *hypothesis, int layers) {
    int taken = 0;
    for (int layer = 0; layer < layers; taken |= hypothesis->roles[layer++]) {
        if (taken & hypothesis->roles[layer]) return false;
    }
    return !(taken & SUM) || __builtin_popcount((unsigned)taken) == layers;
}

// From 0 for equal tables, through 1 for unrelated ones, to 2, which is also that of an impossible hypothesis.
// `whitened` is the palette's own table, by colour number.
static float mismatch_of(const Table observed, const CqcPalette *palette, const Table whitened,
                         const Hypothesis *hypothesis, int layers) {
    if (!is_possible(hypothesis, layers)) return 2;
    Table predicted;
    if (layers == 3) {
        // Each class is one colour, so the whitening is the same under every hypothesis.
        for (int colour = 0; colour < 8; colour++)
            COPY(predicted[class_of(colour, hypothesis, 3)], whitened[colour], 3);
    } else {
        Moments moments = {0};
        for (int colour = 0; colour < 8; colour++) {
            int class = class_of(colour, hypothesis, layers);
            if (class >= 0) add_colour(&moments, class, palette->colours[colour], true);
        }
        if (!whitened_table(&moments, layers, predicted)) return 2;
    }
    const float *first = &observed[0][0], *second = &predicted[0][0];
    return 1 - 2 * dot(first, second, 24) / (dot(first, first, 24) + dot(second, second, 24) + 1e-6f);
}

// The squared length of a layer's effect in a whitened table: near 1 if no mix of the other layers gives its colour.
static float effect_of(const Table table, int layers, int layer) {
    float effect[3] = {0};
    for (int class = 0; class < 1 << layers; class++) {
        for (int k = 0; k < 3; k++)
            effect[k] += (class >> layer & 1 ? table[class][k] : -table[class][k]) / (float)(1 << layers);
    }
    return effect[0] * effect[0] + effect[1] * effect[1] + effect[2] * effect[2];
}

// The layer that fills red's, green's or blue's place, or 3 for an unread one.
static int layer_in(int place, const Hypothesis *hypothesis, int layers) {
    for (int layer = 0; layer < layers; layer++) {
        if (is_light_in(hypothesis->roles[layer], place)) return layer;
    }
    return 3;
}

// Of the least mismatch with each answer to a question, the answer that is clearly the best, or -1.
static int clear_answer(const float mismatches[4], float margin) {
    for (int answer = 0; answer < 4; answer++) {
        bool is_clear = mismatches[answer] < WORST_MISMATCH;
        for (int rival = 0; rival < 4; rival++)
            is_clear &= rival == answer || mismatches[rival] > CLEAR_MATCH * mismatches[answer] + margin;
        if (is_clear) return answer;
    }
    return -1;
}

void order_by_palette(const Symbol *symbol, const DistinctLayers *found, Scratch scratch) {
    const CqcPalette *palette = &symbol->appearance.palette;
    int layers = found->count, places_of[3] = {0}, answers[3];
    float by_place[3][4] = {{2, 2, 2, 2}, {2, 2, 2, 2}, {2, 2, 2, 2}}, by_direction[4] = {2, 2, 2, 2};
    Table table, whitened;
    if (!observed_table(symbol, found, table, scratch)) return;
    COPY(whitened, palette->colours, 8);
    whiten_table(whitened, TABLE_FLOOR);
    for (int number = 0; number < 2 << 3 * layers; number++) {
        // One bit for the direction, and three for each role.
        Hypothesis hypothesis = {{1 + (number >> 1 & 7), 1 + (number >> 4 & 7), 1 + (number >> 7 & 7)}, number & 1};
        float mismatch = mismatch_of(table, palette, whitened, &hypothesis, layers);
        by_direction[hypothesis.is_reversed] = min(mismatch, by_direction[hypothesis.is_reversed]);
        for (int place = 0; place < 3; place++) {
            float *least = &by_place[place][layer_in(place, &hypothesis, layers)];
            *least = min(mismatch, *least);
        }
    }
    bool has_equal_pair = layers == 2 && found->copies[0] + found->copies[1] == 3;
    float margin = layers == 3 ? WHOLE_MARGIN : has_equal_pair ? PAIR_MARGIN : PART_MARGIN;
    for (int place = 0; place < 3; place++) {
        answers[place] = clear_answer(by_place[place], margin);
        if (answers[place] >= 0 && answers[place] < layers) places_of[answers[place]]++;
    }
    for (int place = 0; place < 3; place++) {
        int layer = answers[place];
        if (layer < 0 || layer >= layers) continue;
        // Layers are equal only if they were read as such, and not where one may have leaked into another.
        bool was_read_so = places_of[layer] == 1 || places_of[layer] == found->copies[layer];
        // Poor samples shrink a strong layer's effect to that of a weak one, unless the others show the scale.
        bool must_be_strong = found->shares[layer] || layers < 3;
        if (was_read_so && (!must_be_strong || effect_of(table, layers, layer) > OWN_COLOUR))
            symbol->decoding->layer_of[place] = found->slots[layer];
    }
    int direction = clear_answer(by_direction, margin);
    if (direction >= 0) symbol->decoding->separate = (palette->separate != 0) ^ direction;
    else symbol->decoding->layer_of[0] = -1;
}
