// @ts-check
// A stream's packets, and the fountain code that they carry. docs/reference/stream-format.md has the steps.

import { crc32, hexOf, viewOf } from "./bytes.js";
import { LEAST_ENVELOPE_BYTES, MOST_ENVELOPE_BYTES, RefusedError } from "./envelope.js";

/**
 * Packets belong together only if all of a `Stream` is equal.
 * @typedef {{ digest: string, length: number, blockSize: number }} Stream
 * @typedef {{ stream: Stream, number: number, payload: Uint8Array }} Packet
 */

const MAGIC = [0xff, 0x43, 0x53];
const FORMAT_VERSION = 1;
const [DIGEST_AT, LENGTH_AT, NUMBER_AT, PAYLOAD_AT] = [4, 12, 16, 20];
const CHECK_BYTES = 4;
const [LEAST_BLOCK_SIZE, MOST_BLOCK_SIZE] = [64, 2929];
const WINDOW = 256;
/** The random words that choose an equation's blocks: one for the window's place, and a bit for each block. */
const SELECTION_WORDS = 1 + WINDOW / 32;
const GOLDEN_RATIO = 0x9e3779b9;

/**
 * Of any version of the format.
 * @param {Uint8Array} bytes
 */
export function isPacket(bytes) {
  const end = bytes.length - CHECK_BYTES;
  const hasMagic = end > MAGIC.length && MAGIC.every((byte, index) => bytes[index] === byte);
  return hasMagic && viewOf(bytes).getUint32(end) === crc32(bytes.subarray(0, end));
}

/**
 * @param {Uint8Array} bytes a layer's
 * @returns {Packet | null} null if they are something else
 * @throws {RefusedError} for a packet of a later format, or with sizes outside the limits
 */
export function packetOf(bytes) {
  if (!isPacket(bytes)) return null;
  const version = bytes[MAGIC.length];
  if (version !== FORMAT_VERSION) {
    throw new RefusedError(`the stream is in format ${version}; this release of cqc reads format ${FORMAT_VERSION}`);
  }
  const payload = bytes.subarray(PAYLOAD_AT, -CHECK_BYTES);
  if (payload.length < LEAST_BLOCK_SIZE || payload.length > MOST_BLOCK_SIZE) {
    throw new RefusedError(`the stream has blocks of ${payload.length} bytes, which its format does not allow`);
  }
  const length = viewOf(bytes).getUint32(LENGTH_AT);
  if (length < LEAST_ENVELOPE_BYTES || length > MOST_ENVELOPE_BYTES) {
    throw new RefusedError(`the stream claims ${length.toLocaleString("en")} bytes, which is outside the limits`);
  }
  const stream = { digest: hexOf(bytes.subarray(DIGEST_AT, LENGTH_AT)), length, blockSize: payload.length };
  return { stream, number: viewOf(bytes).getUint32(NUMBER_AT), payload };
}

/**
 * MurmurHash3's 32-bit finaliser.
 * @param {number} word
 */
function mixed(word) {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/**
 * What a packet's number stands for: block `start + i` for each bit `i` of `bits`, and the words that whiten them.
 * @type {(stream: Stream, number: number) => { start: number, bits: bigint, whitening: Int32Array }}
 */
function drawFor({ digest, length, blockSize }, number) {
  const seed = mixed(Number.parseInt(digest.slice(0, 8), 16) ^ number);
  /** @param {number} index */
  const randomWord = (index) => mixed(seed + Math.imul(index + 1, GOLDEN_RATIO)) >>> 0;

  const blockCount = Math.ceil(length / blockSize);
  const width = Math.min(WINDOW, blockCount);
  const centre = randomWord(0) % blockCount;
  const start = Math.min(Math.max(centre - WINDOW / 2, 0), blockCount - width);
  let bits = 0n;
  for (let index = SELECTION_WORDS - 1; index > 0; index--) bits = (bits << 32n) | BigInt(randomWord(index));

  const whitening = new Int32Array(Math.ceil(blockSize / 4));
  for (let index = 0; index < whitening.length; index++) whitening[index] = randomWord(SELECTION_WORDS + index);
  return { start, bits: BigInt.asUintN(width, bits) | 1n, whitening };
}

/**
 * A function from a number to the bytes of that packet.
 * @param {{ envelope: Uint8Array, digest: Uint8Array, blockSize: number }} sent
 */
export function packetMaker({ envelope, digest, blockSize }) {
  const stream = { digest: hexOf(digest), length: envelope.length, blockSize };
  const blocks = Array.from({ length: Math.ceil(envelope.length / blockSize) }, (_, index) =>
    wordsOf(envelope.subarray(index * blockSize, (index + 1) * blockSize), Math.ceil(blockSize / 4)),
  );
  return (/** @type {number} */ number) => {
    const { start, bits, whitening: value } = drawFor(stream, number);
    for (const offset of setBitsOf(bits)) xorInto(value, blocks[start + offset]);
    const packet = new Uint8Array(PAYLOAD_AT + blockSize + CHECK_BYTES);
    packet.set([...MAGIC, FORMAT_VERSION, ...digest]);
    viewOf(packet).setUint32(LENGTH_AT, envelope.length);
    viewOf(packet).setUint32(NUMBER_AT, number);
    packet.set(new Uint8Array(value.buffer, 0, blockSize), PAYLOAD_AT);
    viewOf(packet).setUint32(PAYLOAD_AT + blockSize, crc32(packet.subarray(0, -CHECK_BYTES)));
    return packet;
  };
}

/**
 * Gaussian elimination, one packet at a time. It takes memory only for the equations that it keeps.
 *
 * An equation says that `value` is the XOR of block `start + i` for each bit `i` of `bits`. Bit 0 is always
 * set. Values are XORed as words, in the little-endian order that WebAssembly also takes for granted.
 */
export class Fountain {
  /** @type {Map<number, { bits: bigint, value: Int32Array }>} Each equation, under its `start`. */
  #equations = new Map();

  /** @param {Stream} stream */
  constructor(stream) {
    this.stream = stream;
    this.needed = Math.ceil(stream.length / stream.blockSize);
  }

  /** The number of independent equations so far. At `needed`, one for each block, the blocks can be solved for. */
  get have() {
    return this.#equations.size;
  }

  /**
   * Take a packet, and say whether it told something new.
   * @param {Packet} packet
   */
  add(packet) {
    let { start, bits, whitening: value } = drawFor(this.stream, packet.number);
    xorInto(value, wordsOf(packet.payload, value.length));
    for (let known = this.#equations.get(start); known; known = this.#equations.get(start)) {
      bits ^= known.bits;
      if (!bits) return false;
      xorInto(value, known.value);
      for (; !(bits & 1n); bits >>= 1n) start++;
    }
    this.#equations.set(start, { bits, value });
    return true;
  }

  /** The envelope, by back substitution. This uses the equations up. */
  solve() {
    const { blockSize, length } = this.stream;
    const envelope = new Uint8Array(this.needed * blockSize);
    const rows = [...this.#equations].sort(([one], [other]) => one - other).map(([, equation]) => equation);
    this.#equations.clear();
    for (let start = rows.length - 1; start >= 0; start--) {
      const { bits, value } = rows[start];
      for (const offset of setBitsOf(bits ^ 1n)) xorInto(value, rows[start + offset].value);
      envelope.set(new Uint8Array(value.buffer, 0, blockSize), start * blockSize);
    }
    return envelope.subarray(0, length);
  }
}

/** @param {bigint} bits */
function setBitsOf(bits) {
  const digits = bits.toString(2);
  const offsets = [];
  for (let offset = 0; offset < digits.length; offset++) {
    if (digits[digits.length - 1 - offset] === "1") offsets.push(offset);
  }
  return offsets;
}

/** @type {(bytes: Uint8Array, count: number) => Int32Array} A copy, padded with zeros. */
function wordsOf(bytes, count) {
  const words = new Int32Array(count);
  new Uint8Array(words.buffer).set(bytes);
  return words;
}

/** @type {(target: Int32Array, source: Int32Array) => void} */
function xorInto(target, source) {
  for (let index = 0; index < target.length; index++) target[index] ^= source[index];
}
