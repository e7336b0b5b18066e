// The seal in a layer's padding, which gives its place and a check on the whole code (docs/reference/format.md).
#include "verify/seal.h"

enum { SEAL_BYTES = 6, OWN_CHECK_BYTES = 4, GREEN = 1 };
// "CQC", and then the number of sealed layers in the high half of the place byte.
static const uint32_t THREE_LAYERS = 0x43514330, BESIDE_PHONE = 0x43514320;

void fill_crc_steps(uint32_t steps[256]) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        steps[byte] = byte;
        for (int bit = 0; bit < 8; bit++) steps[byte] = steps[byte] >> 1 ^ (steps[byte] & 1 ? 0xEDB88320 : 0);
    }
}

static uint32_t crc32(const CqcContext *context, uint32_t crc, const uint8_t *bytes, int count) {
    crc = ~crc;
    for (int i = 0; i < count; i++) crc = crc >> 8 ^ context->crc_steps[(crc ^ bytes[i]) & 0xFF];
    return ~crc;
}

static uint32_t big_endian(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    for (int i = 0; i < count; i++) value = value << 8 | bytes[i];
    return value;
}

Seal seal_of(const CqcContext *context, const CqcLayer *layer) {
    const uint8_t *end = layer->codewords + layer->data_length;
    uint32_t mark = big_endian(end - OWN_CHECK_BYTES, OWN_CHECK_BYTES) ^
                    crc32(context, 0, layer->codewords, layer->data_length - OWN_CHECK_BYTES);
    bool has_phone = mark == BESIDE_PHONE || mark == BESIDE_PHONE + 2;
    if (!has_phone && mark - THREE_LAYERS > 2) return (Seal){.place = -1, .is_sum = mark == THREE_LAYERS + 3};
    return (Seal){(int)(mark & 3), has_phone, false, (int)big_endian(end - SEAL_BYTES, SEAL_BYTES - OWN_CHECK_BYTES)};
}

bool seal_holds(const CqcContext *context, const CqcLayer *const layers[3]) {
    Seal seal = seal_of(context, layers[0]);
    uint32_t crc = 0;
    for (int place = 0; place < 3; place++) {
        int body = layers[place]->data_length - (seal.has_phone && place == GREEN ? 0 : SEAL_BYTES);
        crc = crc32(context, crc, layers[place]->codewords, body);
    }
    return seal.place == 0 && (int)(crc & 0xFFFF) == seal.check;
}
