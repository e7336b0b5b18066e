#include "detect/finder_template.h"

enum { TERMS = MOTIONS + STILL_TERMS };
// In modules: the template's blur, and the blur that the samples get. Less narrows the range that a step can
// correct; more lets data modules pass for a pattern.
static const float BLUR = 0.38f, POOLING_BLUR = 0.25f;
// Ridge penalties. Scale, blur, ink spread and the shades outside look much alike, so each is held back a little.
static const float RIDGE[TERMS] = {30, 30, 0, 30, 30, 0, 0, 0, 0, 0, 0, 0.1f, 0.05f, 0.1f, 0.1f, 0.1f, 0.1f};
// The limits of one step: of scale, of shear, and of shift in modules. The linear model does not hold further.
static const float LONGEST_MOVE[3] = {0.12f, 0.12f, 0.4f};

// In modules from the centre.
INLINE Lanes sample_places(Lanes indices) {
    return (indices - (TEMPLATE_SAMPLES - 1) / 2.0f) * (8.25f / (TEMPLATE_SAMPLES - 1));
}

// A blurred step from 0 to 1.
static Lanes rise(Lanes at, float blur) { return 1 / (1 + exp(at * (-1.7f / blur))); }

// How much of each point a square or a disc covers.
static Lanes cover(bool is_round, Lanes x, Lanes y, float half, float blur) {
    if (is_round) return rise(half - sqrt(x * x + y * y), blur);
    return rise(half - abs(x), blur) * rise(half - abs(y), blur);
}

static Lanes pattern(bool is_round, Lanes x, Lanes y, float blur, float ink) {
    return cover(is_round, x, y, 2.5f - ink, blur) - cover(is_round, x, y, 3.5f + ink, blur) -
           cover(is_round, x, y, 1.5f + ink, blur);
}

// The pattern's derivatives under the six affine motions; its two shades; and what must not be mistaken for
// motion: light, blur, ink spread and whatever lies outside.
static void terms_at(bool round, Lanes x, Lanes y, Lanes terms[TERMS]) {
    const float small = 0.05f;
    Lanes across = (pattern(round, x + small, y, BLUR, 0) - pattern(round, x - small, y, BLUR, 0)) / (2 * small);
    Lanes down = (pattern(round, x, y + small, BLUR, 0) - pattern(round, x, y - small, BLUR, 0)) / (2 * small);
    const Lanes values[TERMS] = {
        across * x,
        across * y,
        across,
        down * x,
        down * y,
        down,
        cover(round, x, y, 2.5f, BLUR) - cover(round, x, y, 3.5f, BLUR),
        -cover(round, x, y, 1.5f, BLUR),
        splat(1),
        x,
        y,
        pattern(round, x, y, 1.3f * BLUR, 0) - pattern(round, x, y, BLUR, 0),
        pattern(round, x, y, BLUR, small) - pattern(round, x, y, BLUR, -small),
        rise(x - 3.5f, BLUR),
        rise(-x - 3.5f, BLUR),
        rise(y - 3.5f, BLUR),
        rise(-y - 3.5f, BLUR),
    };
    COPY(terms, values, TERMS);
}

// Weights that average over the points whose distance from the centre rounds to `inner` up to `outer`.
static void ring_weights(const float *rings, float inner, float outer, float *weights) {
    float count = 0;
    for (int i = 0; i < TEMPLATE_LENGTH; i++)
        count += weights[i] = (float)(rings[i] > inner - 0.25f && rings[i] < outer + 0.25f);
    for (int i = 0; i < TEMPLATE_LENGTH; i++) weights[i] /= count;
}

static void fill_pooling(FinderTemplate *template) {
    CLEAR(template->pooling, TEMPLATE_SAMPLES);
    for (int point = 0; point < TEMPLATE_SIDE; point++) {
        float sum = 0;
        for (int i = 0; i < TEMPLATE_SAMPLES; i++) {
            float distance = (sample_places(splat((float)i))[0] + 4 - (float)point / 2) / POOLING_BLUR;
            sum += template->pooling[i][point] = abs(distance) < 3.5f ? exp(-distance * distance / 2) : 0;
        }
        for (int i = 0; i < TEMPLATE_SAMPLES; i++) template->pooling[i][point] /= sum;
    }
}

void fill_finder_template(FinderTemplate *template, bool is_round, Scratch scratch) {
    float rings[TEMPLATE_LENGTH], light[TEMPLATE_LENGTH];
    for (int i = 0; i < TEMPLATE_LENGTH; i += LANES) {
        int row = i / TEMPLATE_STRIDE;
        Lanes x = counting_from(i % TEMPLATE_STRIDE) / 2 - 4, y = splat((float)row / 2 - 4), terms[TERMS];
        terms_at(is_round, x, y, terms);
        for (int k = 0; k < TERMS; k++) AT(template->solver[k], i) = terms[k] * ones_where(x < 4.1f);
        AT(rings, i) = is_round ? sqrt(x * x + y * y) : max(abs(x), abs(y));
    }
    COPY(template->still_terms, &template->solver[MOTIONS], STILL_TERMS);
    double normal[TERMS * TERMS], *solver = TAKE(&scratch, double, TERMS *TEMPLATE_LENGTH);
    for (int k = 0; k < TERMS; k++) {
        for (int j = 0; j < TERMS; j++)
            normal[k * TERMS + j] = dot(template->solver[k], template->solver[j], TEMPLATE_LENGTH);
        normal[k * TERMS + k] += RIDGE[k];
        for (int i = 0; i < TEMPLATE_LENGTH; i++) solver[k * TEMPLATE_LENGTH + i] = template->solver[k][i];
    }
    solve(normal, TERMS, solver, TEMPLATE_LENGTH);
    for (int k = 0; k < TERMS; k++) {
        for (int i = 0; i < TEMPLATE_LENGTH; i++) template->solver[k][i] = (float)solver[k * TEMPLATE_LENGTH + i];
    }

    ring_weights(rings, 0, 3, template->inside);
    ring_weights(rings, 2, 2, light);
    ring_weights(rings, 3, 3, template->depths[0]);
    ring_weights(rings, 0, 0.5f, template->depths[1]);
    for (int i = 0; i < TEMPLATE_LENGTH; i++) {
        for (int k = 0; k < 2; k++) template->depths[k][i] = light[i] - template->depths[k][i];
    }
    fill_pooling(template);
}

// The image at the template's points: sampled finely, then blurred down the columns and along the rows.
static void pooled_samples(const FinderTemplate *template, const Plane *plane, const CqcBasis *basis, float *values) {
    enum { SAMPLES = TEMPLATE_SAMPLES, GROUPS = SAMPLES / LANES };
    float x[SAMPLES * SAMPLES], y[SAMPLES * SAMPLES], samples[SAMPLES * SAMPLES];
    for (int i = 0; i < SAMPLES * SAMPLES; i += LANES) {
        int row = i / SAMPLES;
        Lanes u = sample_places(counting_from(i % SAMPLES)), v = sample_places(splat((float)row));
        AT(x, i) = basis->centre.x + basis->right.x * u + basis->down.x * v;
        AT(y, i) = basis->centre.y + basis->right.y * u + basis->down.y * v;
    }
    levels_at(plane, x, y, SAMPLES * SAMPLES, samples);
    for (int point = 0; point < TEMPLATE_SIDE; point++) {
        Lanes line[GROUPS] = {0}, pooled[GROUPS] = {0};
        for (int i = 0; i < SAMPLES; i++) {
            float weight = template->pooling[i][point];
            for (int k = 0; k < GROUPS && weight > 0; k++) line[k] += weight * AT(samples, i * SAMPLES + k * LANES);
        }
        for (int i = 0; i < SAMPLES; i++) {
            for (int k = 0; k < GROUPS; k++)
                pooled[k] += line[i / LANES][i % LANES] * AT(template->pooling[i], k * LANES);
        }
        for (int k = 0; k < GROUPS; k++) AT(values, point * TEMPLATE_STRIDE + k * LANES) = pooled[k];
    }
}

static float variance_inside(const FinderTemplate *template, const float *values) {
    Lanes squares = {0};
    float mean = dot(template->inside, values, TEMPLATE_LENGTH);
    for (int i = 0; i < TEMPLATE_LENGTH; i += LANES)
        squares += AT(template->inside, i) * (AT(values, i) - mean) * (AT(values, i) - mean);
    return sum_of(squares);
}

float step_to_template(const FinderTemplate *template, const Plane *plane, bool negative, CqcBasis *basis,
                       float *move) {
    enum { SLOPES = 3 }; // The index of the two still terms for sloping light.
    float values[TEMPLATE_LENGTH], misfits[TEMPLATE_LENGTH], weights[TERMS], sign = negative ? -1 : 1;
    pooled_samples(template, plane, basis, values);
    float outer = sign * dot(template->depths[0], values, TEMPLATE_LENGTH),
          core = sign * dot(template->depths[1], values, TEMPLATE_LENGTH);
    *move = 0;
    if (min(outer, core) <= 0.1f * max(outer, core) + 1) return 0;
    for (int k = 0; k < TERMS; k++) weights[k] = dot(template->solver[k], values, TEMPLATE_LENGTH);
    float ring_shade = sign * weights[MOTIONS], core_shade = sign * weights[MOTIONS + 1];
    if (ring_shade <= 2 || core_shade <= 0) return 0;
    for (int i = 0; i < TEMPLATE_LENGTH; i += LANES) {
        Lanes misfit = AT(values, i);
        for (int k = 0; k < STILL_TERMS; k++) misfit -= weights[MOTIONS + k] * AT(template->still_terms[k], i);
        AT(misfits, i) = misfit;
        // What sloping light explains is no credit to the pattern, or every soft edge would match.
        for (int k = SLOPES; k < SLOPES + 2; k++)
            AT(values, i) -= weights[MOTIONS + k] * AT(template->still_terms[k], i);
    }
    for (int k = 0; k < MOTIONS; k++) {
        weights[k] =
            clamp(sign * weights[k] * 3 / (2 * ring_shade + core_shade), -LONGEST_MOVE[k % 3], LONGEST_MOVE[k % 3]);
        *move = max(*move, abs(weights[k]));
    }
    CqcBasis axes = {{0, 0}, basis->right, basis->down};
    *basis = (CqcBasis){from_basis(basis, -weights[2], -weights[5]), from_basis(&axes, 1 - weights[0], -weights[3]),
                        from_basis(&axes, -weights[1], 1 - weights[4])};
    return 1 - variance_inside(template, misfits) / (variance_inside(template, values) + 1);
}
