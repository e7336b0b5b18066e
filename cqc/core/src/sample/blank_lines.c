// Sampling around the blank lines that a blocked print head leaves along a symbol's rows or columns.
//
// A line through the centres of a row makes all its modules look white, and surely so, which soft decoding cannot
// mend. Such a row stands out by its mean. It is sampled beside the line instead, where the ink is left.
#include "sample/blank_lines.h"

enum { NEARBY_LINES = 9 }; // Whose median is a line's usual level. Fewer follows the blank lines; more, the shadows.
// A line's excess is how much lighter than usual it is, in standard deviations of a module: 1 or more if it has no ink.
// From the first it is sampled again, and from the second it counts as blank. Lower spoils lines that are light by
// chance; higher leaves errors.
static const float PALE = 0.3f, BLANK = 0.6f;
// Nothing is done unless a blank line's excess is this many standard errors. Lower slows other failures; higher misses
// the lines of small symbols.
static const float SIGNIFICANT = 3;
// How far from the centres it is sampled, in modules. Less stays in a wide line; more meets the neighbours.
static const float ASIDE = 0.3f;

// The rows or the columns of a symbol.
typedef struct {
    int along, across; // The steps in modules to a line's next module, and to the next line.
    float means[CQC_MAX_SIZE], usual[CQC_MAX_SIZE]; // The level of each line's data modules, and of the lines nearby.
    float deviation, worst; // A module's standard deviation, and the highest significance of a blank line.
} Lines;

INLINE float *colour_in(const CqcSamples *samples, const Lines *lines, int line, int index) {
    return &samples->colours[3 * ((CQC_MARGIN + line) * lines->across + (CQC_MARGIN + index) * lines->along)];
}

INLINE float excess_of(const Lines *lines, int line) {
    return (lines->means[line] - lines->usual[line]) / lines->deviation;
}

static Lines measure_lines(const Layout *layout, const CqcSamples *samples, int along, int across) {
    Lines lines = {.along = along, .across = across};
    int size = layout->size;
    float variance = 0, counts[CQC_MAX_SIZE], nearby[NEARBY_LINES];
    for (int line = 0; line < size; line++) {
        float sum = 0, squares = 0, count = 1e-3f;
        for (int i = 0; i < size; i++) {
            // Data modules lie symmetrically about the diagonal, so this holds for columns too.
            if (layout->kinds[line * size + i] != CQC_DATA) continue;
            const float *colour = colour_in(samples, &lines, line, i);
            float level = (colour[0] + colour[1] + colour[2]) / 3;
            sum += level;
            squares += level * level;
            count++;
        }
        lines.means[line] = sum / count;
        counts[line] = count;
        variance += (squares - sum * sum / count) / count / (float)size;
    }
    lines.deviation = sqrt(variance) + 1e-3f;
    for (int line = 0; line < size; line++) {
        COPY(nearby, &lines.means[min(max(line - NEARBY_LINES / 2, 0), size - NEARBY_LINES)], NEARBY_LINES);
        lines.usual[line] = select_nth(nearby, NEARBY_LINES, NEARBY_LINES / 2);
        float excess = excess_of(&lines, line), significance = excess * sqrt(counts[line]);
        if (excess > BLANK && significance > SIGNIFICANT) lines.worst = max(significance, lines.worst);
    }
    return lines;
}

bool sample_around_blank_lines(const View *view, const Point *centres, const Symbol *seen, CqcSamples *better,
                               Scratch scratch) {
    const Layout *layout = seen->layout;
    int size = layout->size, side = side_of(layout->version), modules = side * side;
    Lines rows = measure_lines(layout, &seen->samples, 1, side),
          columns = measure_lines(layout, &seen->samples, side, 1);
    Lines lines = rows.worst > columns.worst ? rows : columns;
    if (lines.worst == 0) return false;
    Point *moved = TAKE(&scratch, Point, modules);
    CqcSamples aside = {.colours = TAKE(&scratch, float, 3 * modules), .version = layout->version};
    sample_colours(view, centres, false, better);
    for (int way = -1; way <= 1; way += 2) {
        for (int i = 0; i < modules; i++) {
            Point neighbour = centres[min(max(i + way * lines.across, 0), modules - 1)];
            moved[i] = plus(centres[i], scaled(minus(neighbour, centres[i]), ASIDE));
        }
        sample_colours(view, moved, true, &aside);
        Lines others = measure_lines(layout, &aside, lines.along, lines.across);
        for (int line = 0; line < size; line++) {
            if (excess_of(&lines, line) < PALE || others.means[line] > lines.means[line]) continue;
            lines.means[line] = others.means[line];
            for (int i = 0; i < size; i++)
                COPY(colour_in(better, &lines, line, i), colour_in(&aside, &lines, line, i), 3);
        }
    }
    // A line with no ink beside it either turns grey, so that its bits count as unknown.
    for (int line = 0; line < size; line++) {
        for (int i = 0; i < size && excess_of(&lines, line) > BLANK; i++) {
            for (int k = 0; k < 3; k++) colour_in(better, &lines, line, i)[k] -= lines.means[line] - lines.usual[line];
        }
    }
    return true;
}
