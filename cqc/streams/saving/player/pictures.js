// A stream's pictures, as pictures.py makes them. docs/reference/stream-format.md has the steps.

import { packetMaker } from "../../../scanner/library/packets.js";

const WHITE = 7;
const BYTE_MODE = 4;

export function bytesOf(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  return bytes;
}

/** One byte segment and its terminator. The mode takes half a byte, which shifts all that follows. */
function codewordsOf(packet) {
  const bytes = new Uint8Array(packet.length + 4);
  bytes.set([BYTE_MODE, packet.length >> 8, packet.length]);
  bytes.set(packet, 3);
  return bytes.subarray(1).map((next, index) => (bytes[index] << 4) | (next >> 4));
}

/** The product in the QR code's field, GF(256) modulo x⁸ + x⁴ + x³ + x² + 1. */
function times(a, b) {
  let product = 0;
  for (; b; b >>= 1, a = (a << 1) ^ (a & 0x80 ? 0x11d : 0)) product ^= b & 1 ? a : 0;
  return product;
}

/** A function that gives a block's `count` Reed-Solomon check bytes. */
function parityMaker(count) {
  let generator = [1];
  for (let degree = 0, root = 1; degree < count; degree++, root = times(root, 2)) {
    generator = [...generator, 0].map((term, index) => term ^ times(generator[index - 1] ?? 0, root));
  }
  const multiples = Array.from({ length: 256 }, (_, factor) =>
    Uint8Array.from(generator.slice(1), (term) => times(term, factor)),
  );
  return (data) => {
    const remainder = new Uint8Array(count + 1);
    for (const byte of data) {
      const multiple = multiples[byte ^ remainder[0]];
      for (let index = 0; index < count; index++) remainder[index] = remainder[index + 1] ^ multiple[index];
    }
    return remainder.subarray(0, count);
  };
}

/**
 * A function from a picture's number to its codes. Each code is the colour numbers of its modules, row by
 * row with the margin. `programme` is what page.py's function of that name gives, with bytes for its base64.
 */
export function pictureMaker(programme) {
  const { codes, layers = 3, blank, dataBytes, checkBytes } = programme;
  const packetAt = packetMaker(programme);
  const places = new DataView(programme.places.buffer, programme.places.byteOffset);
  const parityOf = parityMaker(checkBytes);
  const [blocks, shortBlocks] = [dataBytes.length, dataBytes.lastIndexOf(dataBytes[0]) + 1];
  const allDataBytes = dataBytes.reduce((sum, length) => sum + length);

  // `blank` is the code whose codewords are all zero, so each bit that is set flips one module of it.
  function addLayer(cells, layer, codewords) {
    const channels = layers === 1 ? WHITE : 4 >> layer;
    const addCodeword = (position, byte) => {
      for (let bit = 0; bit < 8; bit++) {
        cells[places.getUint16(2 * (8 * position + bit))] ^= ((byte >> (7 - bit)) & 1) * channels;
      }
    };
    let start = 0;
    // The blocks take turns (ISO/IEC 18004, 7.6). The longer ones come last, and have one more turn of data.
    for (const [block, length] of dataBytes.entries()) {
      const data = codewords.subarray(start, (start += length));
      data.forEach((byte, turn) => addCodeword(turn * blocks + block - (turn < dataBytes[0] ? 0 : shortBlocks), byte));
      parityOf(data).forEach((byte, turn) => addCodeword(allDataBytes + turn * blocks + block, byte));
    }
  }

  return (picture) =>
    Array.from({ length: codes }, (_, code) => {
      const cells = blank.slice();
      for (let layer = 0; layer < layers; layer++) {
        addLayer(cells, layer, codewordsOf(packetAt(((picture * codes + code) * layers + layer) >>> 0)));
      }
      return cells;
    });
}
