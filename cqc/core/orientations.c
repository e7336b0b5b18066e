// The structure tensor of a plane, cell by cell, in which the EAN-13 search looks for patches of parallel bars.
#include "image.h"

enum { CELL = 8, BATCH = 64 };
// By Scharr's kernel, a grey level a pixel. Lower lets shading count; higher overlooks dim bars.
static const float FAINTEST_GRADIENT = 32;

// Adds the products of the gradients at every second pixel of a row: a quarter of a cell tells its direction.
static void add_row(const uint8_t *above, const uint8_t *own, const uint8_t *below, int first, int count,
                    float sums[3][BATCH * CELL / 2]) {
    int16_t across[BATCH * CELL + 2], down[BATCH * CELL + 2];
    // The first column stands in for the one before it.
    for (int x = first ? -1 : 0; x < count; x++) {
        across[x + 1] = (int16_t)(3 * (above[first + x] + below[first + x]) + 10 * own[first + x]);
        down[x + 1] = (int16_t)(below[first + x] - above[first + x]);
    }
    if (!first) {
        across[0] = across[1];
        down[0] = down[1];
    }
    for (int i = 0; i < count / 2; i++) {
        float dx = (float)(across[2 * i + 2] - across[2 * i]),
              dy = (float)(3 * (down[2 * i] + down[2 * i + 2]) + 10 * down[2 * i + 1]);
        sums[0][i] += dx * dx;
        sums[1][i] += dy * dy;
        sums[2][i] += dx * dy;
    }
}

int32_t cqc_orientations(const uint8_t *plane, int32_t width, int32_t height, float *cells) {
    if (fewer(width, height) < CELL || more(width, height) > CQC_MAX_IMAGE_SIDE) return 0;
    int columns = width / CELL;
    for (int row = 0; row < height / CELL; row++) {
        for (int first = 0; first < columns; first += BATCH) {
            int count = fewer(BATCH, columns - first);
            float sums[3][BATCH * CELL / 2] = {0}, *cell = cells + 2 * ((size_t)row * (size_t)columns + (size_t)first);
            for (int y = row * CELL; y < (row + 1) * CELL; y += 2) {
                const uint8_t *own = plane + (size_t)y * (size_t)width;
                add_row(y ? own - width : own, own, own + width, first * CELL, count * CELL, sums);
            }
            for (int i = 0; i < count; i++) {
                float means[3];
                for (int k = 0; k < 3; k++)
                    means[k] = (sums[k][4 * i] + sums[k][4 * i + 1] + sums[k][4 * i + 2] + sums[k][4 * i + 3]) / 16;
                float energy = means[0] + means[1] + FAINTEST_GRADIENT * FAINTEST_GRADIENT;
                cell[2 * i] = (means[0] - means[1]) / energy;
                cell[2 * i + 1] = 2 * means[2] / energy;
            }
        }
    }
    return 1;
}
