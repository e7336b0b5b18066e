// @ts-check
// Small operations on bytes, and the two checks that streams use.

/** @param {Uint8Array[]} parts */
export function joined(parts) {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** @type {(one: Uint8Array, other: Uint8Array) => boolean} */
export const areEqual = (one, other) =>
  one.length === other.length && one.every((byte, index) => byte === other[index]);

/** @param {Uint8Array} bytes */
export const viewOf = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** @param {Uint8Array} bytes */
export const hexOf = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

/**
 * The XOR of all the bytes, which the parts of a series share.
 * @param {Uint8Array} bytes
 */
export const parityOf = (bytes) => bytes.reduce((parity, byte) => parity ^ byte, 0);

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

/** @param {Uint8Array} bytes */
export function crc32(bytes) {
  let crc = -1;
  for (let index = 0; index < bytes.length; index++) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ bytes[index]) & 0xff];
  return ~crc >>> 0;
}

const PRIMES = Array.from({ length: 310 }, (_, index) => index + 2).filter((number, _, all) =>
  all.every((factor) => factor >= number || number % factor),
);
/** @param {number} root */
const fractionBits = (root) => (root % 1) * 2 ** 32;
const SHA_START = Int32Array.from(PRIMES.slice(0, 8), (prime) => fractionBits(Math.sqrt(prime)));
const SHA_ROUNDS = Int32Array.from(PRIMES, (prime) => fractionBits(Math.cbrt(prime)));
const SHA_BLOCK = 64;

/**
 * SHA-256, of FIPS 180-4. Browsers withhold their own from a page that came over plain HTTP.
 * @param {Uint8Array} bytes
 */
export function sha256(bytes) {
  const whole = bytes.length - (bytes.length % SHA_BLOCK);
  const hasRoomForLength = bytes.length - whole < SHA_BLOCK - 8;
  const tail = new Uint8Array(hasRoomForLength ? SHA_BLOCK : 2 * SHA_BLOCK);
  tail.set([...bytes.subarray(whole), 0x80]);
  viewOf(tail).setBigUint64(tail.length - 8, BigInt(8 * bytes.length));

  const state = SHA_START.slice();
  const schedule = new Int32Array(SHA_ROUNDS.length);
  for (const view of [viewOf(bytes.subarray(0, whole)), viewOf(tail)]) {
    for (let start = 0; start < view.byteLength; start += SHA_BLOCK) {
      for (let word = 0; word < 16; word++) schedule[word] = view.getInt32(start + 4 * word);
      hashBlock(state, schedule);
    }
  }
  return Uint8Array.from({ length: 32 }, (_, index) => state[index >> 2] >>> (24 - 8 * (index & 3)));
}

/** @type {(word: number, places: number) => number} */
const rotated = (word, places) => (word >>> places) | (word << (32 - places));

/** @type {(state: Int32Array, schedule: Int32Array) => void} */
function hashBlock(state, schedule) {
  for (let round = 16; round < 64; round++) {
    const early = schedule[round - 15];
    const late = schedule[round - 2];
    const sigma0 = rotated(early, 7) ^ rotated(early, 18) ^ (early >>> 3);
    const sigma1 = rotated(late, 17) ^ rotated(late, 19) ^ (late >>> 10);
    schedule[round] = schedule[round - 16] + sigma0 + schedule[round - 7] + sigma1;
  }
  let [a, b, c, d, e, f, g, h] = state;
  for (let round = 0; round < 64; round++) {
    const sum0 = rotated(a, 2) ^ rotated(a, 13) ^ rotated(a, 22);
    const sum1 = rotated(e, 6) ^ rotated(e, 11) ^ rotated(e, 25);
    const first = (h + sum1 + ((e & f) ^ (~e & g)) + SHA_ROUNDS[round] + schedule[round]) | 0;
    const second = (sum0 + ((a & b) ^ (a & c) ^ (b & c))) | 0;
    h = g;
    g = f;
    f = e;
    e = (d + first) | 0;
    d = c;
    c = b;
    b = a;
    a = (first + second) | 0;
  }
  const words = [a, b, c, d, e, f, g, h];
  for (let index = 0; index < words.length; index++) state[index] += words[index];
}
