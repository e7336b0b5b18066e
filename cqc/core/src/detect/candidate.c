// The version is judged from the span between the finder patterns, from the timing patterns (ISO/IEC 18004:2015, 6.3.5)
// and from the version information (7.10). The last two are correlated with what each version would show.
#include "detect/candidate.h"

enum { INFO_BITS = 18, VERSION_REACH = 3 }; // Versions tried on each side of the nearest. Fewer loses steep views.
// The standard error of a span, as a share of it. Less overrules the timing patterns; more tries more.
static const float SPAN_ERROR = 0.025f;
// In log likelihood: how much worse than the nearest version another may fit the span and still be scored, and how far
// behind the best it may score and still be decoded. Less loses blurred codes; more slows every failure.
static const float MOST_SPAN_COST = 8, RIVAL_GAP = 5;
// Correlations that settle the version at once. Lower settles on a wrong one; higher is slower.
static const float CLEAR_INFO = 0.85f, CLEAR_TIMING = 0.95f;
// Of CqcCandidate.patterns. Lower spends time on texture; higher loses blurred symbols.
static const float POSSIBLE_PATTERNS = 0.4f, LIKELY_PATTERNS = 0.55f, CERTAIN_PATTERNS = 0.85f;
// The match of the poorest of three finder patterns, which can stand in for those where the timing is spoilt.
static const float POSSIBLE_MATCH = 0.86f, LIKELY_MATCH = 0.92f;
// Of Group.arm: where a timing pattern plainly starts, and where it plainly does not.
static const float CLEAR_ARM = 0.4f, MISSING_ARM = 0.2f;

// The correlation of the steps between modules along both timing patterns with an alternation.
static float timing_match(const View *view, const Grid *grid) {
    float along = 0, squares = 0;
    int steps = grid->size - 15;
    for (int axis = 0; axis < 2; axis++) {
        for (int i = 0; i < steps; i += LANES) {
            // Eight modules lie nearly on a line, so only their ends need the grid.
            int count = min(LANES, steps - i);
            float start = (float)i + 7.5f, end = start + (float)count;
            Point from = to_pixel(grid, axis ? (Point){6.5f, start} : (Point){start, 6.5f});
            Point step =
                scaled(minus(to_pixel(grid, axis ? (Point){6.5f, end} : (Point){end, 6.5f}), from), 1 / (float)count);
            float last = grey_at(view, from);
            for (int k = 1; k <= count; k++) {
                float level = grey_at(view, plus(from, scaled(step, (float)k)));
                along += k % 2 ? last - level : level - last;
                squares += (level - last) * (level - last);
                last = level;
            }
        }
    }
    return along / (sqrt((float)(2 * steps) * squares) + 1);
}

static void standardise(float values[INFO_BITS]) {
    float mean = 0, squares = 0;
    for (int i = 0; i < INFO_BITS; i++) mean += values[i] / INFO_BITS;
    for (int i = 0; i < INFO_BITS; i++) squares += (values[i] - mean) * (values[i] - mean);
    for (int i = 0; i < INFO_BITS; i++) values[i] = (values[i] - mean) / (sqrt(squares) + 1e-6f);
}

// What lies where each copy of the version information would: those of the finder patterns that were seen.
typedef struct {
    float copies[2][INFO_BITS];
    int count;
} VersionInfo;

static void sample_info(const View *view, const CqcCandidate *candidate, VersionInfo *info) {
    for (int corner = TOP_RIGHT; corner <= BOTTOM_LEFT; corner++) {
        if (!candidate->is_seen[corner]) continue;
        float *copy = info->copies[info->count++];
        for (int bit = 0; bit < INFO_BITS; bit++) {
            int inward = bit % 3 - 7, along = bit / 3 - 3;
            Point place =
                corner == TOP_RIGHT ? (Point){(float)inward, (float)along} : (Point){(float)along, (float)inward};
            copy[bit] = grey_at(view, from_basis(&candidate->bases[corner], place.x, place.y));
        }
        standardise(copy);
    }
}

// The better copy tells the version. Only both together show that the finder patterns belong to one symbol.
typedef struct {
    float best, mean;
} InfoMatch;

static InfoMatch info_match(const VersionInfo *info, int version) {
    InfoMatch result = {0, 0};
    float light[INFO_BITS];
    for (int bit = 0, word = version_word(version); bit < INFO_BITS; bit++) light[bit] = (float)(~word >> bit & 1);
    standardise(light);
    for (int copy = 0; copy < info->count && version >= FIRST_VERSION_WITH_INFO; copy++) {
        float match = 0;
        for (int bit = 0; bit < INFO_BITS; bit++) match += info->copies[copy][bit] * light[bit];
        result = (InfoMatch){max(match, result.best), result.mean + match / (float)info->count};
    }
    return result;
}

// The negative log likelihood of a span, given the version.
static float span_cost(int version, float span) {
    float miss = ((float)(size_of(version) - 7) - span) / (SPAN_ERROR * span + 0.5f);
    return miss * miss / 2;
}

static void choose_versions(const View *view, float span, CqcCandidate *candidate) {
    int nearest = index_within((span - 8) / 4, 1, CQC_MAX_VERSION);
    int first = max(nearest - VERSION_REACH, 1), last = min(nearest + VERSION_REACH, CQC_MAX_VERSION);
    VersionInfo info = {0};
    float scores[CQC_MAX_VERSION + 1], timings[CQC_MAX_VERSION + 1];
    float most_cost = span_cost(nearest, span) + MOST_SPAN_COST;
    if (nearest >= FIRST_VERSION_WITH_INFO || span_cost(FIRST_VERSION_WITH_INFO, span) <= most_cost)
        sample_info(view, candidate, &info);
    for (int version = first; version <= last; version++) {
        float match = info_match(&info, version).mean;
        if (match <= max(CLEAR_INFO, candidate->patterns)) continue;
        candidate->versions[0] = version;
        candidate->patterns = match;
    }
    if (candidate->versions[0]) return;

    int ranking[2 * VERSION_REACH + 1], count = 0;
    for (int turn = 0; turn < COUNT(ranking); turn++) {
        // The nearest, and then those above and below it in turn.
        int version = nearest + (turn % 2 ? (turn + 1) / 2 : -turn / 2), place = count;
        if (!is_version(version)) continue;
        float best_copy = info_match(&info, version).best;
        bool is_plausible = span_cost(version, span) <= most_cost || best_copy > CLEAR_INFO;
        if (turn && !is_plausible) continue;
        Grid grid;
        grid_from_finders(candidate, version, &grid);
        float timing = max(timing_match(view, &grid), 0);
        timings[version] = timing;
        // A correlation r over n modules is worth about n r² / 3 in log likelihood.
        scores[version] =
            ((float)(2 * (grid.size - 14)) * timing * timing + 2 * INFO_BITS * best_copy * best_copy) / 3 -
            span_cost(version, span);
        for (count++; place > 0 && scores[version] > scores[ranking[place - 1]]; place--)
            ranking[place] = ranking[place - 1];
        ranking[place] = version;
        if (!turn && timing > CLEAR_TIMING) break;
    }
    // Print often fits a single copy by chance, so that correlation is scaled to be as significant as one of both.
    float weight = sqrt((float)info.count / 2);
    candidate->patterns = max(timings[ranking[0]], weight * info_match(&info, ranking[0]).mean);
    for (int i = 0; i < min(count, COUNT(candidate->versions)); i++) {
        if (!i || scores[ranking[i]] >= scores[ranking[0]] - RIVAL_GAP) candidate->versions[i] = ranking[i];
    }
}

Plausibility make_candidate(const CqcImage *image, const CqcFinder *finders, const Group *group,
                            CqcCandidate *candidate) {
    *candidate = (CqcCandidate){.pitch = CQC_MAX_IMAGE_SIDE};
    float match = 1;
    for (int corner = 0; corner < 3; corner++) {
        if (group->members[corner] == UNSEEN) {
            match = 0;
            continue;
        }
        const CqcFinder *finder = &finders[group->members[corner]];
        candidate->bases[corner] = turned(&finder->basis, group->rights[corner]);
        candidate->is_seen[corner] = true;
        candidate->negative = finder->negative;
        // A pattern that only another plane shows is a reason to use that plane for them all.
        if (finder->plane != CQC_LUMA) candidate->plane = finder->plane;
        candidate->pitch = min(least_stretch(&finder->basis), candidate->pitch);
        match = min(finder->match, match);
    }
    View view = view_of(image, candidate);
    choose_versions(&view, group->span, candidate);
    if (!(candidate->patterns > POSSIBLE_PATTERNS || match > POSSIBLE_MATCH)) return NO_SYMBOL;
    candidate->is_likely = candidate->patterns > LIKELY_PATTERNS || match > LIKELY_MATCH;
    // The version information lies by the other two patterns, so it says nothing of the top left one.
    bool has_true_corner = candidate->versions[0] < FIRST_VERSION_WITH_INFO || group->arm > CLEAR_ARM;
    candidate->is_certain = candidate->patterns > CERTAIN_PATTERNS && match > 0 && has_true_corner;
    Grid grid;
    grid_from_finders(candidate, candidate->versions[0], &grid);
    candidate->outline = outline_of(&grid);
    bool lacks_timing_pattern = !candidate->is_certain && group->arm < MISSING_ARM;
    return candidate->patterns <= LIKELY_PATTERNS || lacks_timing_pattern ? MAY_JOIN_NEIGHBOURS : PLAUSIBLE;
}
