#include "base/algebra.h"

static void swap_rows(double *matrix, int width, int first, int second) {
    for (int column = 0; column < width; column++) {
        double kept = matrix[first * width + column];
        matrix[first * width + column] = matrix[second * width + column];
        matrix[second * width + column] = kept;
    }
}

static void subtract_row(double *restrict target, const double *restrict source, double factor, int count) {
    for (int column = 0; column < count; column++) target[column] -= factor * source[column];
}

// Gaussian elimination with partial pivoting.
void solve(double *matrix, int size, double *targets, int columns) {
    for (int step = 0; step < size; step++) {
        int pivot = step;
        for (int row = step + 1; row < size; row++) {
            if (__builtin_fabs(matrix[row * size + step]) > __builtin_fabs(matrix[pivot * size + step])) pivot = row;
        }
        if (pivot != step) {
            swap_rows(matrix, size, step, pivot);
            swap_rows(targets, columns, step, pivot);
        }
        double *diagonal = &matrix[step * size + step];
        if (!(__builtin_fabs(*diagonal) > 1e-30)) *diagonal = 1e-30;
        for (int row = step + 1; row < size; row++) {
            double factor = matrix[row * size + step] / *diagonal;
            subtract_row(&matrix[row * size + step], diagonal, factor, size - step);
            subtract_row(&targets[row * columns], &targets[step * columns], factor, columns);
        }
    }
    for (int step = size - 1; step >= 0; step--) {
        for (int column = 0; column < columns; column++) targets[step * columns + column] /= matrix[step * size + step];
        for (int row = 0; row < step; row++) {
            subtract_row(&targets[row * columns], &targets[step * columns], matrix[row * size + step], columns);
        }
    }
}

static void rotate(double *first, double *second, double cosine, double sine) {
    double kept = *first;
    *first = cosine * kept - sine * *second;
    *second = sine * kept + cosine * *second;
}

// Jacobi's method, which at this size has converged after five sweeps of three rotations.
void eigen(const double matrix[3][3], double values[3], double vectors[3][3]) {
    double work[3][3];
    COPY(work, matrix, 3);
    COPY(vectors, ((double[3][3]){{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}), 3);
    for (int rotation = 0; rotation < 5 * 3; rotation++) {
        int p = rotation % 3, q = (p + 1) % 3;
        if (!(__builtin_fabs(work[p][q]) > 1e-12 * (work[p][p] + work[q][q]) + 1e-100)) continue;
        double ratio = (work[q][q] - work[p][p]) / (2 * work[p][q]);
        double tangent = (ratio < 0 ? -1 : 1) / (__builtin_fabs(ratio) + __builtin_sqrt(ratio * ratio + 1));
        double cosine = 1 / __builtin_sqrt(tangent * tangent + 1), sine = tangent * cosine;
        for (int k = 0; k < 3; k++) rotate(&work[k][p], &work[k][q], cosine, sine);
        for (int k = 0; k < 3; k++) {
            rotate(&work[p][k], &work[q][k], cosine, sine);
            rotate(&vectors[p][k], &vectors[q][k], cosine, sine);
        }
    }
    for (int k = 0; k < 3; k++) values[k] = work[k][k] > 0 ? work[k][k] : 0;
    // A bubble sort of three.
    for (int comparison = 0; comparison < 3; comparison++) {
        int k = comparison % 2;
        if (values[k] <= values[k + 1]) continue;
        swap_rows(values, 1, k, k + 1);
        swap_rows((double *)vectors, 3, k, k + 1);
    }
}

void zca_matrix(const double covariance[3][3], double floor, float matrix[3][3]) {
    double values[3], vectors[3][3];
    eigen(covariance, values, vectors);
    CLEAR(matrix, 3);
    for (int k = 0; k < 3; k++) {
        double gain = 1 / __builtin_sqrt(values[k] + floor * values[2] + 1e-9);
        for (int row = 0; row < 3; row++) {
            for (int column = 0; column < 3; column++)
                matrix[row][column] += (float)(vectors[k][row] * gain * vectors[k][column]);
        }
    }
}

void whiten_table(float colours[8][3], double floor) {
    double covariance[3][3] = {0};
    float centred[3][8], matrix[3][3];
    for (int row = 0; row < 3; row++) {
        float mean = 0;
        for (int i = 0; i < 8; i++) mean += colours[i][row] / 8;
        for (int i = 0; i < 8; i++) centred[row][i] = colours[i][row] - mean;
        for (int column = 0; column <= row; column++) {
            for (int i = 0; i < 8; i++) covariance[row][column] += centred[row][i] * centred[column][i] / 8;
            covariance[column][row] = covariance[row][column];
        }
    }
    zca_matrix(covariance, floor, matrix);
    for (int i = 0; i < 8; i++) {
        for (int k = 0; k < 3; k++)
            colours[i][k] = matrix[k][0] * centred[0][i] + matrix[k][1] * centred[1][i] + matrix[k][2] * centred[2][i];
    }
}

// Quickselect.
float select_nth(float *values, int count, int rank) {
    for (int low = 0, high = count - 1; low < high;) {
        float pivot = values[rank];
        int left = low, right = high;
        while (left <= right) {
            while (left < high && values[left] < pivot) left++;
            while (right > low && pivot < values[right]) right--;
            if (left > right) break;
            float kept = values[left];
            values[left++] = values[right];
            values[right--] = kept;
        }
        if (right < rank) low = left;
        if (rank < left) high = right;
    }
    return count ? values[rank] : 0;
}

// A merge sort from the bottom up.
int *argsort(Scratch *scratch, const float *keys, int count) {
    int *order = TAKE(scratch, int, count), *merged = TAKE(scratch, int, count);
    for (int i = 0; i < count; i++) order[i] = i;
    for (int width = 1; width < count; width *= 2) {
        for (int start = 0; start < count; start += 2 * width) {
            int middle = min(start + width, count), end = min(start + 2 * width, count);
            int left = start, right = middle, next = start;
            while (left < middle && right < end) {
                bool is_right = keys[order[right]] < keys[order[left]];
                merged[next++] = order[is_right ? right : left];
                right += is_right;
                left += !is_right;
            }
            while (left < middle) merged[next++] = order[left++];
            while (right < end) merged[next++] = order[right++];
        }
        int *spare = order;
        order = merged;
        merged = spare;
    }
    return order;
}

float parabolic_peak(float before, float at, float after) {
    return clamp((after - before) / (2 * max(2 * at - before - after, 1e-6f)), -1, 1);
}

Point half_angle(Point a) {
    float cosine = length_of(a) > 0 ? unit(a).x : 1, sine = sqrt((1 - cosine) / 2);
    return (Point){sqrt((1 + cosine) / 2), a.y < 0 ? -sine : sine};
}

// Two halvings bring the angle to where the arctangent's series is short.
float cycles_of(Point a) {
    Point quarter = half_angle(half_angle(a));
    float x = quarter.y / (1 + quarter.x), square = x * x;
    return x * (1 - square * (1 / 3.0f - square * (1 / 5.0f - square / 7.9f))) * (8 / 6.28318531f);
}

bool is_within(const CqcOutline *outline, Point point) {
    int clockwise = 0, anticlockwise = 0;
    for (int i = 0; i < 4; i++) {
        Point corner = outline->corners[i];
        float turn = cross(minus(outline->corners[(i + 1) % 4], corner), minus(point, corner));
        clockwise += turn >= 0;
        anticlockwise += turn <= 0;
    }
    return clockwise == 4 || anticlockwise == 4;
}

bool is_within_any(const CqcOutline *outlines, int count, Point point) {
    for (int i = 0; i < count; i++) {
        if (is_within(&outlines[i], point)) return true;
    }
    return false;
}
