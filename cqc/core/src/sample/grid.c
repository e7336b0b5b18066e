#include "sample/grid.h"

enum { MAX_DEGREE = 7 };
// Standard deviations of the displacement's terms, as shares of the symbol's width.
static const float PRIOR_BY_DEGREE[MAX_DEGREE + 1] = {0.05f, 0.05f, 0.012f, 0.004f, 0.0015f, 0.0007f, 0.0004f, 0.0003f};

// By Bonnet's recursion. They run over the margin too, so that they cover the palette.
static void legendre(const Grid *grid, float position, float values[MAX_DEGREE + 1]) {
    float half = (float)grid->size / 2, x = clamp((position - half) / (half + CQC_MARGIN), -1.05f, 1.05f);
    values[0] = 1;
    values[1] = x;
    for (int n = 1; n < MAX_DEGREE; n++)
        values[n + 1] = (float)(2 * n + 1) / (float)(n + 1) * x * values[n] - (float)n / (float)(n + 1) * values[n - 1];
}

void terms_at_module(const Grid *grid, Point module, Terms terms) {
    float across[MAX_DEGREE + 1], down[MAX_DEGREE + 1];
    legendre(grid, module.x, across);
    legendre(grid, module.y, down);
    CLEAR(terms, MAX_TERMS);
    for (int i = 0, term = 0; i <= grid->degree; i++) {
        for (int k = 0; i + k <= grid->degree; k++) terms[term++] = across[i] * down[k];
    }
}

INLINE Point projected(const float h[9], float x, float y) {
    return scaled((Point){h[0] * x + h[1] * y + h[2], h[3] * x + h[4] * y + h[5]},
                  1 / max(h[6] * x + h[7] * y + h[8], 1e-3f));
}

// Solves the two linear equations that a pixel sets for its module.
static Point unprojected(const float h[9], Point pixel) {
    double x = pixel.x, y = pixel.y;
    double matrix[4] = {h[0] - x * h[6], h[1] - x * h[7], h[3] - y * h[6], h[4] - y * h[7]},
           module[2] = {x * h[8] - h[2], y * h[8] - h[5]};
    solve(matrix, 2, module, 1);
    return (Point){(float)module[0], (float)module[1]};
}

// Linear least squares, about the centres so that it is well conditioned.
static void fit_homography(Grid *grid) {
    Point centre = {0, 0};
    float spread = 1e-3f;
    for (int i = 0; i < grid->anchor_count; i++)
        centre = plus(centre, scaled(grid->anchors[i].pixel, 1 / (float)grid->anchor_count));
    for (int i = 0; i < grid->anchor_count; i++) spread = max(length_of(minus(grid->anchors[i].pixel, centre)), spread);
    double normal[64] = {0}, h[9] = {[8] = 1}, size = grid->size;
    for (int i = 0; i < 2 * grid->anchor_count; i++) {
        Point module = grid->anchors[i / 2].module, pixel = minus(grid->anchors[i / 2].pixel, centre);
        double x = module.x / size - 0.5, y = module.y / size - 0.5, target = (i % 2 ? pixel.y : pixel.x) / spread;
        double row[8] = {[6] = -target * x, [7] = -target * y};
        row[3 * (i % 2)] = x;
        row[3 * (i % 2) + 1] = y;
        row[3 * (i % 2) + 2] = 1;
        for (int k = 0; k < 8; k++) {
            h[k] += row[k] * target;
            for (int column = 0; column < 8; column++) normal[8 * k + column] += row[k] * row[column];
        }
    }
    for (int k = 0; k < 8; k++) normal[9 * k] += 1e-8;
    solve(normal, 8, h, 1);
    for (int row = 0; row < 3; row++) {
        double shift = row == 0 ? centre.x : row == 1 ? centre.y : 0, gain = row < 2 ? spread : 1, line[3];
        for (int k = 0; k < 3; k++) line[k] = gain * h[3 * row + k] + shift * h[6 + k];
        grid->homography[3 * row] = (float)(line[0] / size);
        grid->homography[3 * row + 1] = (float)(line[1] / size);
        grid->homography[3 * row + 2] = (float)(line[2] - (line[0] + line[1]) / 2);
    }
}

void observe(const Grid *grid, Knowledge *knowledge, const Terms terms, Point shift, float precision) {
    for (int i = 0; i < grid->term_count; i += LANES) {
        Lanes weighted = precision * AT(terms, i);
        // The matrix is symmetric, so only its lower half is kept.
        for (int row = i; row < grid->term_count; row++) AT(knowledge->precision[row], i) += terms[row] * weighted;
        AT(knowledge->pulls[0], i) += shift.x * weighted;
        AT(knowledge->pulls[1], i) += shift.y * weighted;
    }
}

void anchored_knowledge(const Grid *grid, Knowledge *knowledge) {
    CLEAR(knowledge, 1);
    for (int i = 0, term = 0; i <= grid->degree; i++) {
        for (int k = 0; i + k <= grid->degree; k++, term++) {
            float spread = PRIOR_BY_DEGREE[i + k] * (float)grid->size;
            knowledge->precision[term][term] = 1 / (spread * spread);
        }
    }
    for (int i = 0; i < grid->anchor_count; i++) {
        Anchor anchor = grid->anchors[i];
        Terms terms;
        terms_at_module(grid, anchor.module, terms);
        observe(grid, knowledge, terms, minus(unprojected(grid->homography, anchor.pixel), anchor.module),
                1 / (PATTERN_ERROR * PATTERN_ERROR));
    }
}

void conclude(const Grid *grid, const Knowledge *knowledge, Terms coefficients[2], Terms covariance[MAX_TERMS]) {
    int count = grid->term_count, columns = covariance ? count + 2 : 2;
    double matrix[MAX_TERMS * MAX_TERMS], targets[MAX_TERMS * (MAX_TERMS + 2)];
    for (int row = 0; row < count; row++) {
        for (int k = 0; k <= row; k++) matrix[row * count + k] = matrix[k * count + row] = knowledge->precision[row][k];
        for (int k = 0; k < columns; k++)
            targets[row * columns + k] = k < 2 ? knowledge->pulls[k][row] : (float)(k - 2 == row);
    }
    solve(matrix, count, targets, columns);
    CLEAR(coefficients, 2);
    if (covariance) CLEAR(covariance, MAX_TERMS);
    for (int row = 0; row < count; row++) {
        for (int k = 0; k < columns; k++)
            (k < 2 ? coefficients[k] : covariance[k - 2])[row] = (float)targets[row * columns + k];
    }
}

void spread_of(const Grid *grid, const Terms covariance[MAX_TERMS], const Terms terms, Terms product) {
    Lanes sums[MAX_TERMS / LANES] = {0};
    for (int row = 0; row < grid->term_count; row++) {
        for (int i = 0; i < COUNT(sums); i++) sums[i] += terms[row] * AT(covariance[row], i * LANES);
    }
    COPY(product, sums, MAX_TERMS);
}

void fit_grid(Grid *grid) {
    Knowledge knowledge;
    fit_homography(grid);
    anchored_knowledge(grid, &knowledge);
    conclude(grid, &knowledge, grid->coefficients, NULL);
}

void grid_from_finders(const CqcCandidate *candidate, int version, Grid *grid) {
    grid->version = version;
    grid->size = size_of(version);
    grid->degree = 4 + grid->size / 45;
    grid->term_count = (grid->degree + 1) * (grid->degree + 2) / 2;
    grid->anchor_count = 0;
    for (int i = 0; i < 3 * 4; i++) {
        int corner = i / 4;
        float x = i & 1 ? 2.5f : -2.5f, y = i & 2 ? 2.5f : -2.5f, far = (float)grid->size - 3.5f;
        Point module = {x + (corner == 1 ? far : 3.5f), y + (corner == 2 ? far : 3.5f)};
        if (candidate->is_seen[corner])
            grid->anchors[grid->anchor_count++] = (Anchor){module, from_basis(&candidate->bases[corner], x, y)};
    }
    fit_grid(grid);
}

Point to_pixel(const Grid *grid, Point module) {
    Terms terms;
    terms_at_module(grid, module, terms);
    return projected(grid->homography, module.x + dot(terms, grid->coefficients[0], MAX_TERMS),
                     module.y + dot(terms, grid->coefficients[1], MAX_TERMS));
}

CqcBasis basis_at(const Grid *grid, Point module) {
    Point centre = to_pixel(grid, module);
    return (CqcBasis){centre, minus(to_pixel(grid, plus(module, (Point){1, 0})), centre),
                      minus(to_pixel(grid, plus(module, (Point){0, 1})), centre)};
}

CqcOutline outline_of(const Grid *grid) {
    float size = (float)grid->size;
    return (CqcOutline){{to_pixel(grid, (Point){0, 0}), to_pixel(grid, (Point){size, 0}),
                         to_pixel(grid, (Point){size, size}), to_pixel(grid, (Point){0, size})}};
}

void module_centres(const Grid *grid, Point *centres) {
    enum { LONGEST = CQC_MAX_SIZE + 2 * CQC_MARGIN };
    int side = side_of(grid->version);
    float table[MAX_DEGREE + 1][LONGEST], values[MAX_DEGREE + 1], homography[9];
    COPY(homography, grid->homography, 9);
    for (int i = 0; i < side; i++) {
        legendre(grid, (float)(i - CQC_MARGIN) + 0.5f, values);
        for (int n = 0; n <= MAX_DEGREE; n++) table[n][i] = values[n];
    }
    for (int row = 0; row < side; row++) {
        float x[LONGEST], y[LONGEST];
        for (int column = 0; column < side; column++) {
            x[column] = (float)(column - CQC_MARGIN) + 0.5f;
            y[column] = (float)(row - CQC_MARGIN) + 0.5f;
        }
        for (int i = 0, term = 0; i <= grid->degree; i++) {
            Point shift = {0, 0};
            for (int k = 0; i + k <= grid->degree; k++, term++) {
                shift = plus(shift,
                             scaled((Point){grid->coefficients[0][term], grid->coefficients[1][term]}, table[k][row]));
            }
            for (int column = 0; column < side; column++) {
                x[column] += shift.x * table[i][column];
                y[column] += shift.y * table[i][column];
            }
        }
        for (int column = 0; column < side; column++)
            centres[row * side + column] = projected(homography, x[column], y[column]);
    }
}
