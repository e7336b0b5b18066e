// @ts-check
// A layer's data codewords back to its message, in every mode of ISO/IEC 18004.

import { joined } from "./bytes.js";
import { GB2312_ECI, KANJI_MODE, SHIFT_JIS_ECI, UTF8_ECI } from "./text.js";

/**
 * @import { Run } from "./text.js"
 * @typedef {{ index: number, count: number, parity: number }} Place  in a structured-append series
 * @typedef {{ runs: Run[], data: Uint8Array, place: Place | null, isGs1: boolean }} Message
 */

const [TERMINATOR, NUMERIC, ALPHANUMERIC, STRUCTURED_APPEND, BYTE, FNC1_FIRST] = [0, 1, 2, 3, 4, 5];
const [ECI, KANJI, FNC1_SECOND, HANZI] = [7, 8, 9, 13];
/** @type {Record<number, number[]>} The bits of a segment's count, in versions 1 to 9, to 26 and to 40. */
const COUNT_BITS = {
  [NUMERIC]: [10, 12, 14],
  [ALPHANUMERIC]: [9, 11, 13],
  [BYTE]: [8, 16, 16],
  [KANJI]: [8, 10, 12],
  [HANZI]: [8, 10, 12],
};
/** `groupBits` are those of a group of 0, 1, 2 ... characters. The last is a full group's. */
const DIGITS = { alphabet: "0123456789", groupBits: [0, 4, 7, 10] };
const CAPITALS = { alphabet: "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:", groupBits: [0, 6, 11] };
const SHIFT_JIS_PAIRS = { radix: 0xc0, gap: 0x1f00, below: 0x8140, above: 0xc140 };
const GB2312_PAIRS = { radix: 0x60, gap: 0x0a00, below: 0xa1a1, above: 0xa6a1 };
const GB2312_SUBSET = 1;
const GROUP_SEPARATOR = "\x1d";

class MalformedError extends Error {}

class BitReader {
  #bytes;
  #position = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.#bytes = bytes;
  }

  get left() {
    return 8 * this.#bytes.length - this.#position;
  }

  /** @param {number} width up to 24 */
  take(width) {
    if (width > this.left) throw new MalformedError();
    const end = this.#position + width;
    let value = 0;
    for (let index = this.#position >> 3; 8 * index < end; index++) value = (value << 8) | this.#bytes[index];
    this.#position = end;
    return (value >>> (-end & 7)) & ((1 << width) - 1);
  }
}

/**
 * @param {Uint8Array} codewords
 * @param {number} version
 * @returns {Message | null} null if the codewords are not a valid sequence of segments
 */
export function messageOf(codewords, version) {
  try {
    return parse(new BitReader(codewords), Number(version > 9) + Number(version > 26));
  } catch (error) {
    if (error instanceof MalformedError) return null;
    throw error;
  }
}

/** @type {(bits: BitReader, sizeClass: number) => Message} */
function parse(bits, sizeClass) {
  /** @type {Run[]} */
  const runs = [];
  let [eci, place] = /** @type {[number | null, Place | null]} */ ([null, null]);
  let [hasFnc1, isGs1] = [false, false];
  while (bits.left >= 4) {
    const mode = bits.take(4);
    if (mode === TERMINATOR) break;
    const takeCount = () => bits.take(COUNT_BITS[mode][sizeClass]);
    if (mode === ECI) {
      eci = eciNumber(bits);
    } else if (mode === STRUCTURED_APPEND) {
      place = { index: bits.take(4), count: bits.take(4) + 1, parity: bits.take(8) };
    } else if (mode === FNC1_FIRST) {
      hasFnc1 = isGs1 = true;
    } else if (mode === FNC1_SECOND) {
      hasFnc1 = true;
      runs.push({ eci, bytes: asciiBytes(applicationIndicator(bits.take(8))) });
    } else if (mode === BYTE) {
      runs.push({ eci, bytes: singleBytes(bits, takeCount()) });
    } else if (mode === NUMERIC || mode === ALPHANUMERIC) {
      const text = grouped(bits, takeCount(), mode === NUMERIC ? DIGITS : CAPITALS);
      runs.push({ eci, bytes: asciiBytes(hasFnc1 ? withSeparators(text) : text) });
    } else if (mode === KANJI) {
      const charset = eci === null || eci === UTF8_ECI ? KANJI_MODE : SHIFT_JIS_ECI;
      runs.push({ eci: charset, bytes: doubleBytes(bits, takeCount(), SHIFT_JIS_PAIRS) });
    } else if (mode === HANZI && bits.take(4) === GB2312_SUBSET) {
      runs.push({ eci: GB2312_ECI, bytes: doubleBytes(bits, takeCount(), GB2312_PAIRS) });
    } else {
      throw new MalformedError();
    }
  }
  return { runs, data: joined(runs.map((run) => run.bytes)), place, isGs1 };
}

/** @param {string} text */
const asciiBytes = (text) => new TextEncoder().encode(text);

/**
 * After FNC1, "%" is a separator and "%%" is the sign itself.
 * @param {string} text
 */
const withSeparators = (text) => text.replace(/%%?/g, (signs) => (signs === "%" ? GROUP_SEPARATOR : "%"));

/** @param {BitReader} bits */
function eciNumber(bits) {
  for (const width of [7, 14, 21]) {
    if (!bits.take(1)) return bits.take(width);
  }
  throw new MalformedError();
}

/** @param {number} value */
function applicationIndicator(value) {
  if (value < 100) return String(value).padStart(2, "0");
  const letter = String.fromCharCode(value - 100);
  if (!/[A-Za-z]/.test(letter)) throw new MalformedError();
  return letter;
}

/** @type {(bits: BitReader, count: number) => Uint8Array} */
function singleBytes(bits, count) {
  const bytes = new Uint8Array(count);
  for (let index = 0; index < count; index++) bytes[index] = bits.take(8);
  return bytes;
}

/** @type {(bits: BitReader, count: number, mode: typeof DIGITS) => string} */
function grouped(bits, count, { alphabet, groupBits }) {
  let text = "";
  while (text.length < count) {
    const length = Math.min(count - text.length, groupBits.length - 1);
    const value = bits.take(groupBits[length]);
    if (value >= alphabet.length ** length) throw new MalformedError();
    for (let place = length - 1; place >= 0; place--) {
      text += alphabet[Math.floor(value / alphabet.length ** place) % alphabet.length];
    }
  }
  return text;
}

/** @type {(bits: BitReader, count: number, pairs: typeof SHIFT_JIS_PAIRS) => Uint8Array} */
function doubleBytes(bits, count, { radix, gap, below, above }) {
  const bytes = new Uint8Array(2 * count);
  for (let index = 0; index < count; index++) {
    const value = bits.take(13);
    const packed = (Math.floor(value / radix) << 8) | (value % radix);
    const code = packed + (packed < gap ? below : above);
    bytes.set([code >> 8, code], 2 * index);
  }
  return bytes;
}
