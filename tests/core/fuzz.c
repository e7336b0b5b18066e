// Calls every function of cqc.h with odd and hostile values: `fuzz SEED ROUNDS < symbols`.
//
// Standard input holds real symbols, each as its side in one byte and then its RGB modules, margin included.
// They are drawn into images and spoiled, so that the calls get past the first checks. Every array is allocated
// at exactly the size that cqc.h asks for, so that AddressSanitizer sees any step beyond it.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cqc.h"

typedef struct {
    int side;
    uint8_t *modules;
} Drawing;

static uint64_t state;
static CqcContext *context;
static int symbols_read;

static uint32_t random_bits(void) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(state >> 32);
}

static int below(int count) { return (int)(random_bits() % (uint32_t)count); }
static float uniform(float low, float high) { return low + (high - low) * (float)below(1 << 20) / (1 << 20); }

static int32_t odd_int(void) {
    static const int32_t ODD[] = {INT32_MIN, -1, 0, 1, 2, 3, 4, 8, 40, 41, 84, 255, 256, 1 << 20, INT32_MAX};
    return ODD[below(sizeof ODD / sizeof *ODD)];
}

static float odd_float(void) {
    static const float ODD[] = {NAN, INFINITY, -INFINITY, 0, -1, 1e-42f, 1e9f, -1e9f, 3e38f, -3e38f};
    return ODD[below(sizeof ODD / sizeof *ODD)];
}

// Leaves it alone half of the time. Otherwise a few of its words, or all of them, become odd.
static void spoil(void *memory, size_t bytes, int as_floats) {
    int words = (int)(bytes / 4), count = below(2) ? 0 : below(4) ? 1 + below(8) : words;
    for (int i = 0; i < count && words; i++) {
        union {
            float real;
            int32_t whole;
        } word;
        if (as_floats || below(2)) word.real = odd_float();
        else word.whole = odd_int();
        memcpy((uint8_t *)memory + 4 * (size_t)(count == words ? i : below(words)), &word, 4);
    }
}

static float *floats(int count) { return calloc((size_t)count, sizeof(float)); }

static CqcImage blank_image(int width, int height) {
    int bytes = 3 + below(2), row_bytes = width * bytes + (below(2) ? below(9) : 0);
    size_t length = (size_t)row_bytes * (size_t)(height - 1) + (size_t)width * (size_t)bytes;
    uint8_t *pixels = malloc(length);
    int pattern = below(4), period = 1 + below(7);
    for (size_t i = 0; i < length; i++) {
        // Flat, noise, and stripes in the ratio of a finder pattern.
        size_t along = i % (size_t)row_bytes / (size_t)bytes / (size_t)period % 8,
               down = i / (size_t)row_bytes / (size_t)period % 8;
        int is_light = along == 7 || down == 7 || (along % 6 && down % 6 && (along % 4 == 1 || down % 4 == 1));
        pixels[i] = (uint8_t)(pattern < 2 ? 230 : pattern == 2 ? below(256) : 255 * is_light);
    }
    return (CqcImage){pixels, width, height, bytes, row_bytes};
}

// Turned, tilted and noisy, and often over an edge of the image.
static void draw(const CqcImage *image, const Drawing *drawing, float pitch) {
    float angle = uniform(0, 7), across = cosf(angle) / pitch, down = sinf(angle) / pitch;
    float tilt = uniform(-0.3f, 0.3f) / (float)image->width,
          shift = below(3) ? 0 : uniform(-0.5f, 0.5f) * (float)drawing->side;
    int noise = 1 + below(below(2) ? 10 : 200), flip = below(8) ? 0 : 255, grey = !below(4);
    for (int y = 0; y < image->height; y++) {
        for (int x = 0; x < image->width; x++) {
            float u = (float)x - (float)image->width / 2, v = (float)y - (float)image->height / 2, depth = 1 + tilt * u;
            float column = (u * across + v * down) / depth + (float)drawing->side / 2 + shift,
                  row = (v * across - u * down) / depth + (float)drawing->side / 2;
            if (fminf(row, column) < 0 || fmaxf(row, column) >= (float)drawing->side) continue;
            const uint8_t *colour = &drawing->modules[3 * ((int)row * drawing->side + (int)column)];
            uint8_t *pixel = (uint8_t *)image->pixels + (size_t)y * (size_t)image->row_bytes + x * image->pixel_bytes;
            for (int channel = 0; channel < 3; channel++) {
                int level = grey ? (3 * colour[0] + 6 * colour[1] + colour[2]) / 10 : colour[channel];
                pixel[channel] = (uint8_t)((level * (256 - noise) / 256 + below(noise)) ^ flip);
            }
        }
    }
}

static void fuzz_verdict(CqcSamples *samples, CqcAppearance *appearance) {
    int size = 17 + 4 * samples->version, modules = size * size;
    float *llrs = floats(4 * modules), *signs = floats(modules);
    CqcDecoding *decoding = calloc(1, sizeof *decoding);
    cqc_equalise(context, samples, appearance, below(4), llrs);
    cqc_decode(context, samples, appearance, below(4), llrs, decoding);
    for (int turn = 0; turn < 3; turn++) {
        CqcLayer *layer = &decoding->layers[below(4)];
        // Equal layers take the paths that look for leaks.
        if (below(2)) *layer = decoding->layers[below(4)];
        spoil(layer, offsetof(CqcLayer, codewords), 0);
        spoil(llrs, 4 * sizeof(float) * (size_t)modules, 1);
        cqc_correct(context, samples->version, llrs, below(2), layer);
        cqc_known_modules(context, below(8) ? samples->version : odd_int() % 2 * 41, layer, signs);
        cqc_judge(context, samples, appearance, llrs, decoding);
    }
    cqc_recolour(context, samples, appearance, below(2), llrs, decoding);
    spoil(decoding, offsetof(CqcDecoding, layers), 0);
    cqc_why_unread(decoding, appearance, NULL, NULL, odd_float());
    cqc_decode(context, samples, appearance, CQC_QUICK, llrs, decoding);
    free(llrs), free(signs), free(decoding);
}

static void fuzz_stages(const CqcImage *image, const CqcCandidate *candidate, int version) {
    int side = 17 + 4 * version + 2 * CQC_MARGIN, modules = side * side;
    CqcPoint *centres = calloc((size_t)modules, sizeof *centres);
    CqcSamples samples = {floats(3 * modules), below(2) ? floats(4 * 3 * modules) : NULL, version, 0};
    CqcAppearance appearance;
    cqc_fit_grid(context, image, candidate, version, below(2), centres);
    spoil(centres, sizeof *centres * (size_t)modules, 1);
    cqc_sample(context, image, centres, below(2), below(3), &samples);
    spoil(samples.colours, 3 * sizeof(float) * (size_t)modules, 1);
    cqc_appraise(&samples, &appearance);
    spoil(&appearance, sizeof appearance, 0);
    fuzz_verdict(&samples, &appearance);
    free(centres), free(samples.colours), free(samples.edges);
}

static void fuzz_candidate(const CqcImage *image, CqcCandidate candidate) {
    enum { MOST_MODULES = (CQC_MAX_SIZE + 2 * CQC_MARGIN) * (CQC_MAX_SIZE + 2 * CQC_MARGIN) };
    CqcTrace trace = {calloc(MOST_MODULES, sizeof(CqcPoint)), floats(3 * MOST_MODULES), floats(4 * MOST_MODULES)};
    CqcSighting *symbol = calloc(1, sizeof *symbol);
    int version = candidate.versions[0] ? candidate.versions[0] : 1 + below(6);
    spoil(&candidate, sizeof candidate, 0);
    cqc_read(context, image, &candidate, below(4), symbol, below(2) ? &trace : NULL);
    fuzz_stages(image, &candidate, version);
    free(trace.centres), free(trace.colours), free(trace.llrs), free(symbol);
}

static void fuzz_bars(const uint8_t *plane, int width, int height, CqcBarRegion region) {
    enum { TEMPLATES = 181, GRID = 209 };
    int columns = 8 * (1 + below(CQC_MAX_BAR_SAMPLES / 8)), rows = 1 + below(11), most = 1 + below(4);
    float *lines = floats(columns * rows), *templates = floats(TEMPLATES * GRID), *ink = floats(rows * GRID);
    float *errors = floats(rows);
    int32_t *patterns = calloc((size_t)rows * 12, sizeof *patterns);
    CqcBarEdge *edges = calloc((size_t)columns * (size_t)rows, sizeof *edges);
    CqcBarSpan *spans = calloc((size_t)most, sizeof *spans);
    spoil(&region, sizeof region, 1);
    cqc_bar_probe(plane, width, height, &region, below(2) ? 2 : odd_float(), odd_int());
    CqcBasis basis = {region.centre, {region.across.x / 400, region.across.y / 400}, {0, 1}};
    cqc_bar_lines(plane, width, height, &basis, columns, rows, below(4), lines);
    // Bars between quiet zones, which get past the first tests for a span.
    for (int i = 0, count = below(2) * columns * rows; i < count; i++) {
        lines[i] = abs(i % columns - columns / 2) < 150 && i % columns % 16 < 8 ? 40 : 200;
    }
    spoil(lines, sizeof *lines * (size_t)columns * (size_t)rows, 1);
    cqc_bar_edges(lines, rows, columns - below(9), below(2) ? 0.2f : odd_float(), edges);
    cqc_bar_spans(lines, rows, columns, below(2) ? 100 : odd_float(), below(2) ? 100 : odd_float(), spans, most);
    spoil(templates, sizeof *templates * TEMPLATES * GRID, 1);
    spoil(ink, sizeof *ink * (size_t)rows * GRID, 1);
    cqc_bar_digits(templates, ink, rows, errors, patterns);
    free(lines), free(templates), free(ink), free(errors), free(patterns), free(edges), free(spans);
}

// The searches for other codes, on a copy with nothing after its last pixel.
static void fuzz_plane(const uint8_t *original, int width, int height) {
    size_t size = (size_t)width * (size_t)height;
    uint8_t *plane = memcpy(malloc(size), original, size);
    CqcBarRegion region = {{uniform(0, (float)width), uniform(0, (float)height)}, {300, uniform(-99, 99)}, {0, 50}, 0};
    void *memory = malloc(cqc_bar_regions_size(width, height) + 1);
    fuzz_bars(plane, width, height, region);
    if (cqc_bar_regions(memory, plane, width, height, &region, 1)) fuzz_bars(plane, width, height, region);
    free(memory);

    int most = 1 + below(200);
    CqcPoint *corners = calloc((size_t)most, sizeof *corners);
    int32_t *ends = calloc((size_t)most, sizeof *ends);
    memory = malloc(cqc_rings_size(width, height) + 1);
    int count = cqc_rings(memory, plane, width, height, corners, ends, most) ? ends[0] : below(most);
    spoil(corners, sizeof *corners * (size_t)most, 1);
    cqc_is_beaded(plane, width, height, corners, count, below(2) ? 2 : odd_float());
    free(memory), free(corners), free(ends), free(plane);
}

// Now and then too few, which must be an error and no overrun.
static size_t search_bytes(const CqcImage *image) {
    size_t least = cqc_search_size(1, 1) - (2 << 20), planes = cqc_search_size(image->width, image->height) - least;
    return least + planes / (size_t)(below(6) ? 1 : 2 + below(6));
}

static void fuzz_search(const CqcImage *image, CqcSchedule *schedule) {
    size_t bytes = search_bytes(image);
    void *memory = malloc(bytes);
    CqcSearch *search = cqc_search_begin(memory, bytes, image, below(2), below(2) ? schedule : NULL);
    if (!search) return free(memory);
    CqcCandidate first = {0};
    CqcOutline known = {{{0, 0}, {uniform(0, 300), 0}, {uniform(0, 300), uniform(0, 300)}, {0, uniform(0, 300)}}};
    CqcFinder finders[5];
    CqcBatch batch;
    spoil(&known, sizeof known, 1);
    if (!below(3)) cqc_search_note(search, NULL, &known, odd_int(), below(2));
    for (int found = 0; found >= 0;) {
        found = cqc_search_next(context, search, 1 + below(20), &batch);
        if (found > 0 && !first.versions[0]) first = batch.candidates[0];
        for (CqcCandidate *each = batch.candidates; each < batch.candidates + (found > 0 ? found : 0); each++) {
            spoil(each, sizeof *each, 0);
            cqc_search_note(search, each, &each->outline, odd_int(), below(2));
        }
        cqc_search_finders(search, odd_int(), finders, below(6));
    }
    static uint8_t stands[CQC_MAX_SYMBOLS];
    if (cqc_search_standing(context, search, stands) == CQC_MAX_SYMBOLS && !cqc_search_is_full(search)) abort();
    int level = below(4) ? below(4) : odd_int();
    const uint8_t *plane = cqc_search_level(search, level);
    if (plane) fuzz_plane(plane, image->width >> level, image->height >> level);
    free(memory);
    fuzz_candidate(image, first);
}

static void fuzz_scan(const CqcImage *image, CqcSchedule *schedule) {
    size_t bytes = search_bytes(image);
    void *memory = malloc(bytes);
    int most = 1 + below(3);
    CqcSighting *symbols = calloc((size_t)most, sizeof *symbols);
    for (int i = cqc_scan(context, memory, bytes, image, below(2) ? schedule : NULL, symbols, most); i-- > 0;) {
        symbols_read += symbols[i].decoding.status == CQC_COLOUR;
    }
    CqcImage wrong = *image;
    wrong.width = below(2) ? -below(2) : (1 << 20) + 1;
    if (cqc_scan(context, memory, bytes, &wrong, schedule, symbols, most) >= 0 ||
        cqc_search_size(wrong.width, odd_int()))
        abort();
    spoil(schedule, sizeof *schedule, 0);
    CqcCandidate candidate = schedule->followed[0].candidate;
    spoil(&symbols->decoding, sizeof symbols->decoding, 0);
    cqc_note_symbol(schedule, image, &candidate, &symbols->decoding, below(2) ? below(4) : odd_int());
    if (below(2)) cqc_next_frame(schedule);
    free(memory), free(symbols);
}

static void fuzz_blocks(void) {
    int length = below(260), check_bytes = below(2) ? below(35) : odd_int(), count = below(35);
    uint8_t *block = malloc((size_t)length + 1), erasures[35];
    for (int i = 0; i < length; i++) block[i] = (uint8_t)below(256);
    for (int i = 0; i < count; i++) erasures[i] = (uint8_t)below(below(9) ? length + 1 : 256);
    cqc_correct_block(context, block, length, check_bytes, erasures, count);
    cqc_add_parity(context, block, length, check_bytes);
    cqc_allowed_errors(odd_int(), odd_int(), odd_int());
    free(block);
}

static void fuzz_layout(void) {
    int version = below(9) ? 1 + below(CQC_MAX_VERSION) : odd_int(), level = below(9) ? below(4) : odd_int();
    size_t size = version >= 1 && version <= CQC_MAX_VERSION ? (size_t)(17 + 4 * version) : 1;
    uint8_t *kinds = malloc(size * size), *modules = malloc(size * size);
    int32_t *places = malloc(size * size * sizeof *places), format[30], lengths[CQC_MAX_BLOCKS][2], penalties[8];
    cqc_layout(context, version, kinds, modules, places, format);
    int length = 0;
    for (int i = cqc_blocks(version, level, lengths[0], places); i > 0; i--) length += lengths[i - 1][0];
    cqc_write_layer(context, version, level, kinds, below(9) ? length : odd_int(), modules);
    cqc_mask_penalties(version, modules, penalties);
    cqc_format_word(level, odd_int());
    free(kinds), free(modules), free(places);
}

static void fuzz_transparency(void) {
    int width = 1 + below(20), height = 1 + below(20);
    uint8_t *rgba = malloc(4 * (size_t)(width * height));
    for (int i = 0; i < 4 * width * height; i++) rgba[i] = (uint8_t)below(256);
    cqc_flatten(rgba, 4, rgba + 3, 4, below(8) ? width : -below(2), height);
    free(rgba);
}

static CqcImage some_image(const Drawing *drawing, int round) {
    // One row, one column, tiny, and more pixels than any pass takes at once.
    static const int SHAPES[][2] = {{1, 1}, {70000, 1},  {1, 70000}, {7, 7},
                                    {8, 9}, {200000, 9}, {9, 90000}, {2100, 1500}};
    if (round < (int)(sizeof SHAPES / sizeof *SHAPES)) return blank_image(SHAPES[round][0], SHAPES[round][1]);
    float pitch = uniform(1.5f, below(6) ? 5 : 14);
    int side = (int)((float)drawing->side * pitch * uniform(0.9f, 1.6f));
    CqcImage image = blank_image(side + below(9), side);
    draw(&image, drawing, pitch);
    return image;
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    Drawing drawings[32];
    int drawing_count = 0, rounds = (int)strtol(arguments[2], NULL, 10);
    for (int side; drawing_count < 32 && (side = getchar()) > 0; drawing_count++) {
        drawings[drawing_count] = (Drawing){side, malloc(3 * (size_t)(side * side))};
        if (fread(drawings[drawing_count].modules, 3 * (size_t)(side * side), 1, stdin) != 1) abort();
    }
    if (!drawing_count) return 2;
    state = strtoull(arguments[1], NULL, 10);
    fprintf(stderr, "seed %s, %d rounds\n", arguments[1], rounds);
    context = cqc_open(malloc(cqc_context_size()), cqc_context_size());
    CqcSchedule schedule;
    cqc_start_schedule(&schedule, 1);
    for (int round = 0; round < rounds; round++) {
        CqcImage image = some_image(&drawings[round % drawing_count], round);
        fuzz_transparency();
        fuzz_scan(&image, &schedule);
        fuzz_search(&image, &schedule);
        for (int i = 0; i < 50; i++) fuzz_blocks();
        fuzz_layout();
        free((void *)image.pixels);
    }
    while (drawing_count) free(drawings[--drawing_count].modules);
    printf("%d symbols read\n", symbols_read);
    return !symbols_read;
}
