// A stream's pictures, as packets.py and pictures.py make them. docs/reference/stream-format.md has the steps.

const MAGIC_AND_VERSION = [0xff, 0x43, 0x53, 1];
const HEADER_BYTES = 20;
const CHECK_BYTES = 4;
const WINDOW = 256;
const SELECTION_BYTES = 4 + WINDOW / 8;
const WHITE = 7;
const BYTE_MODE = 4;

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});
const crc32 = (bytes) => ~bytes.reduce((crc, byte) => (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff], -1) >>> 0;

export function bytesOf(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  return bytes;
}

/** MurmurHash3's 32-bit finaliser. */
function mixed(word) {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

function randomBytes(seed, length) {
  const view = new DataView(new ArrayBuffer(length + 4));
  for (let word = 0; 4 * word < length; word++) {
    view.setInt32(4 * word, mixed(seed + Math.imul(word + 1, 0x9e3779b9)), true);
  }
  return new Uint8Array(view.buffer, 0, length);
}

function packetOf({ envelope, digest, blockSize }, number) {
  const random = randomBytes(mixed(new DataView(digest.buffer).getUint32(0) ^ number), SELECTION_BYTES + blockSize);
  const count = Math.ceil(envelope.length / blockSize);
  const width = Math.min(WINDOW, count);
  const centre = new DataView(random.buffer).getUint32(0, true) % count;
  const start = Math.min(Math.max(centre - WINDOW / 2, 0), count - width);
  const payload = random.slice(SELECTION_BYTES);
  for (let offset = 0; offset < width; offset++) {
    if (offset > 0 && !((random[4 + (offset >> 3)] >> (offset & 7)) & 1)) continue;
    const block = envelope.subarray((start + offset) * blockSize, (start + offset + 1) * blockSize);
    for (let index = 0; index < block.length; index++) payload[index] ^= block[index];
  }
  const packet = new Uint8Array(HEADER_BYTES + blockSize + CHECK_BYTES);
  const view = new DataView(packet.buffer);
  packet.set([...MAGIC_AND_VERSION, ...digest]);
  view.setUint32(12, envelope.length);
  view.setUint32(16, number);
  packet.set(payload, HEADER_BYTES);
  view.setUint32(HEADER_BYTES + blockSize, crc32(packet.subarray(0, -CHECK_BYTES)));
  return packet;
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
 * row with the margin. `programme` is what page.py's function of that name gives.
 */
export function pictureMaker(programme) {
  const { codes, layers = 3, blockSize, dataBytes, checkBytes } = programme;
  const stream = { envelope: bytesOf(programme.envelope), digest: bytesOf(programme.digest), blockSize };
  const blank = bytesOf(programme.blank);
  const places = new DataView(bytesOf(programme.places).buffer);
  const parityOf = parityMaker(checkBytes);

  // `blank` is the code whose codewords are all zero, so each bit that is set flips one module of it.
  function addLayer(cells, layer, codewords) {
    const channels = layers === 1 ? WHITE : 4 >> layer;
    let [start, bitsDone] = [0, 0];
    for (const length of dataBytes) {
      const data = codewords.subarray(start, (start += length));
      for (const bytes of [data, parityOf(data)]) {
        for (let bit = 0; bit < 8 * bytes.length; bit++, bitsDone++) {
          cells[places.getUint16(2 * bitsDone)] ^= ((bytes[bit >> 3] >> (7 - (bit & 7))) & 1) * channels;
        }
      }
    }
  }

  return (picture) =>
    Array.from({ length: codes }, (_, code) => {
      const cells = blank.slice();
      for (let layer = 0; layer < layers; layer++) {
        addLayer(cells, layer, codewordsOf(packetOf(stream, ((picture * codes + code) * layers + layer) >>> 0)));
      }
      return cells;
    });
}
