#include "sample/grid.h"

enum { MAX_DEGREE = 7 };
// The prior standard deviation of a coefficient, by its polynomial's degree, as a share of the symbol's width.
static const float PRIOR_BY_DEGREE[MAX_DEGREE + 1] = {0.05f, 0.05f, 0.012f, 0.004f, 0.0015f, 0.0007f, 0.0004f, 0.0003f};

// By Bonnet's recursion. Their domain includes the margin, where the palette lies.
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

INLINE Point project(const float h[9], float x, float y) {
    return scaled((Point){h[0] * x + h[1] * y + h[2], h[3] * x + h[4] * y + h[5]},
                  1 / max(h[6] * x + h[7] * y + h[8], 1e-3f));
}

// The inverse of `project`: a pixel gives two linear equations in the module's x and y.
static Point unproject(const float h[9], Point pixel) {
    double x = pixel.x, y = pixel.y;
    double matrix[4] = {h[0] - x * h[6], h[1] - x * h[7], h[3] - y * h[6], h[4] - y * h[7]},
           module[2] = {x * h[8] - h[2], y * h[8] - h[5]};
    solve(matrix, 2, module, 1);
    return (Point){(float)module[0], (float)module[1]};
}

// The direct linear transform. Both sets of points are centred and scaled first, so that it is well conditioned.
static void fit_homography(Grid *grid) {
    Point centre = {0, 0};
    float spread = 1e-3f;
    for (int i = 0; i < grid->anchor_count; i++)
        centre = plus(centre, scaled(grid->anchors[i].pixel, 1 / (float)grid->anchor_count));
    for (int i = 0; i < grid->anchor_count; i++) spread = max(length_of(minus(grid->anchors[i].pixel, centre)), spread);
    double normal[64] = {0}, h[9] = {[8] = 1}, size = grid->size;
    for (int i = 0; i < grid->anchor_count; i++) {
        Point module = grid->anchors[i].module, pixel = minus(grid->anchors[i].pixel, centre);
        double x = module.x / size - 0.5, y = module.y / size - 0.5, u = pixel.x / spread, v = pixel.y / spread;
        double rows[2][8] = {{x, y, 1, 0, 0, 0, -u * x, -u * y}, {0, 0, 0, x, y, 1, -v * x, -v * y}};
        for (int axis = 0; axis < 2; axis++) {
            for (int k = 0; k < 8; k++) {
                h[k] += rows[axis][k] * (axis ? v : u);
                for (int column = 0; column < 8; column++) normal[8 * k + column] += rows[axis][k] * rows[axis][column];
            }
        }
    }
    for (int k = 0; k < 8; k++) normal[8 * k + k] += 1e-8;
    solve(normal, 8, h, 1);
    // Undoes the centring and scaling.
    for (int row = 0; row < 3; row++) {
        double shift = row == 0 ? centre.x : row == 1 ? centre.y : 0, gain = row < 2 ? spread : 1, line[3];
        for (int k = 0; k < 3; k++) line[k] = gain * h[3 * row + k] + shift * h[6 + k];
        grid->homography[3 * row] = (float)(line[0] / size);
        grid->homography[3 * row + 1] = (float)(line[1] / size);
        grid->homography[3 * row + 2] = (float)(line[2] - (line[0] + line[1]) / 2);
    }
}

void add_observation(const Grid *grid, NormalEquations *equations, const Terms terms, Point shift, float precision) {
    for (int i = 0; i < grid->term_count; i += LANES) {
        Lanes weighted = precision * AT(terms, i);
        for (int row = i; row < grid->term_count; row++) AT(equations->precision[row], i) += terms[row] * weighted;
        AT(equations->targets[0], i) += shift.x * weighted;
        AT(equations->targets[1], i) += shift.y * weighted;
    }
}

void start_equations(const Grid *grid, NormalEquations *equations) {
    CLEAR(equations, 1);
    for (int i = 0, term = 0; i <= grid->degree; i++) {
        for (int k = 0; i + k <= grid->degree; k++, term++) {
            float spread = PRIOR_BY_DEGREE[i + k] * (float)grid->size;
            equations->precision[term][term] = 1 / (spread * spread);
        }
    }
    for (int i = 0; i < grid->anchor_count; i++) {
        Anchor anchor = grid->anchors[i];
        Terms terms;
        terms_at_module(grid, anchor.module, terms);
        add_observation(grid, equations, terms, minus(unproject(grid->homography, anchor.pixel), anchor.module),
                        1 / (PATTERN_ERROR * PATTERN_ERROR));
    }
}

void solve_equations(const Grid *grid, const NormalEquations *equations, Terms coefficients[2],
                     Terms covariance[MAX_TERMS]) {
    int count = grid->term_count, columns = covariance ? count + 2 : 2;
    // The right-hand sides are the two targets and then, for the inverse, the identity matrix.
    double matrix[MAX_TERMS * MAX_TERMS], solution[MAX_TERMS * (MAX_TERMS + 2)];
    for (int row = 0; row < count; row++) {
        for (int k = 0; k <= row; k++) matrix[row * count + k] = matrix[k * count + row] = equations->precision[row][k];
        for (int k = 0; k < columns; k++)
            solution[row * columns + k] = k < 2 ? equations->targets[k][row] : (float)(k - 2 == row);
    }
    solve(matrix, count, solution, columns);
    CLEAR(coefficients, 2);
    if (covariance) CLEAR(covariance, MAX_TERMS);
    for (int row = 0; row < count; row++) {
        for (int k = 0; k < columns; k++)
            (k < 2 ? coefficients[k] : covariance[k - 2])[row] = (float)solution[row * columns + k];
    }
}

void apply_covariance(const Grid *grid, const Terms covariance[MAX_TERMS], const Terms terms, Terms product) {
    Lanes sums[MAX_TERMS / LANES] = {0};
    for (int row = 0; row < grid->term_count; row++) {
        for (int i = 0; i < COUNT(sums); i++) sums[i] += terms[row] * AT(covariance[row], i * LANES);
    }
    COPY(product, sums, MAX_TERMS);
}

void fit_grid(Grid *grid) {
    NormalEquations equations;
    fit_homography(grid);
    start_equations(grid, &equations);
    solve_equations(grid, &equations, grid->coefficients, NULL);
}

void grid_from_finders(const CqcCandidate *candidate, int version, Grid *grid) {
    int size = size_of(version), degree = 4 + size / 45;
    *grid = (Grid){.version = version, .size = size, .degree = degree, .term_count = (degree + 1) * (degree + 2) / 2};
    // A finder pattern's size and shear count too, through an anchor toward each of its corners.
    float near = 3.5f, far = (float)grid->size - near;
    const Point finders[3] = {{near, near}, {far, near}, {near, far}};
    for (int finder = 0; finder < 3; finder++) {
        for (int k = 0; k < 4 && candidate->is_seen[finder]; k++) {
            Point offset = diagonal(k, 2.5f), pixel = from_basis(&candidate->bases[finder], offset.x, offset.y);
            grid->anchors[grid->anchor_count++] = (Anchor){plus(finders[finder], offset), pixel};
        }
    }
    fit_grid(grid);
}

Point to_pixel(const Grid *grid, Point module) {
    Terms terms;
    terms_at_module(grid, module, terms);
    return project(grid->homography, module.x + dot(terms, grid->coefficients[0], MAX_TERMS),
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

// The same as to_pixel for each, but the polynomials are separable, so each is evaluated once for a row or a column.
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
            centres[row * side + column] = project(homography, x[column], y[column]);
    }
}
