// @ts-check
// The C core as WebAssembly: its memory, and its structs as objects. cqc/core/cqc.h describes both.

/**
 * @import { Corners, Image } from "./cqc.js"
 *
 * @typedef {object} Sighting  a symbol that the core saw
 * @property {(typeof VERDICTS)[number]} verdict
 * @property {(Uint8Array | null)[]} layers  the data codewords of red, green and blue, or of a plain code
 * @property {Uint8Array[]} unnamed  those of any other layers that were read
 * @property {Corners} corners
 * @property {number} version
 * @property {boolean} sealed
 * @property {boolean} separate
 * @property {boolean} isCutOff
 * @property {number} colourfulness
 * @property {number} sharpness
 *
 * @typedef {{ memory: WebAssembly.Memory } & Record<`cqc_${string}`, (...values: number[]) => number>} Exports
 */

const VERDICTS = /** @type {const} */ (["unread", "plain", "colour", "part", "unvouched"]);
/** The order of `CqcMeasure`. */
const MEASURES = [
  ...["symbolSize", "outline", "appearance", "decoding", "layers", "layerSize", "codewords"],
  ...["candidateSize", "finderSize", "paceSize"],
];
// The fields that are read of each struct, in words from its start.
const DECODING = { verdict: 0, layerOf: 1, sealed: 4, separate: 5 };
const LAYER = { mirrored: 2, blocks: 3, correctedCount: 4, dataLength: 5 };
const APPEARANCE = { colourfulness: 6, sharpness: 7 };
const LAYER_SLOTS = [0, 1, 2, 3];

const MOST_SYMBOLS = 256;
const [WORD, RGBA, ALIGNMENT, PAGE] = [4, 4, 16, 65_536];
const IMAGE_BYTES = 5 * WORD;

/** @param {URL | string} address */
export async function fetchCore(address) {
  const response = await fetch(address).catch(() => null);
  if (!response?.ok) throw new Error(`${address} could not be fetched; under Node, give load() the file's bytes`);
  // Compiling as it streams would need the host to know the file's media type.
  return response.arrayBuffer();
}

/** @param {Image} image */
function checkImage(image) {
  const hasSize = [image?.width, image?.height].every((side) => Number.isInteger(side) && side >= 0);
  const isRgba =
    hasSize && image.data?.BYTES_PER_ELEMENT === 1 && image.data.length === RGBA * image.width * image.height;
  if (!isRgba) throw new TypeError("an image must be {data, width, height}, with four bytes a pixel in RGBA order");
}

export class Core {
  #exports;
  /** @type {Record<string, number>} */
  #measures;
  /** The addresses of what every call needs. The pixels come last, and the search's memory after them. */
  #at;

  /** @param {ArrayBuffer | Uint8Array} wasm */
  static async from(wasm) {
    const { instance } = await WebAssembly.instantiate(/** @type {BufferSource} */ (wasm));
    return new Core(/** @type {Exports} */ (instance.exports));
  }

  /** @param {Exports} exports */
  constructor(exports) {
    this.#exports = exports;
    this.#measures = Object.fromEntries(MEASURES.map((name, index) => [name, exports.cqc_measure(index)]));
    // The core allocates nothing, so all memory past its own is ours.
    const contextMemory = exports.memory.buffer.byteLength;
    const image = this.#reserve(contextMemory, exports.cqc_context_size());
    const pace = this.#reserve(image, IMAGE_BYTES);
    const symbols = this.#reserve(pace, this.#measures.paceSize);
    const pixels = this.#reserve(symbols, MOST_SYMBOLS * this.#measures.symbolSize);
    this.#at = { context: exports.cqc_open(contextMemory), image, pace, symbols, pixels };
  }

  /**
   * A photo gets all the effort that there is.
   * @param {Image} photo
   */
  read(photo) {
    return this.#scan(photo, 0);
  }

  /** A function that reads the frames of one video, and learns from them how much effort pays. */
  follower() {
    const pace = new Uint8Array(this.#measures.paceSize);
    /** @param {Image} frame */
    return (frame) => {
      this.#bytes(this.#at.pace, pace.length).set(pace);
      const sightings = this.#scan(frame, this.#at.pace);
      pace.set(this.#bytes(this.#at.pace, pace.length));
      return sightings;
    };
  }

  /** @type {(image: Image, pace: number) => Sighting[]} */
  #scan(image, pace) {
    checkImage(image);
    const [{ data, width, height }, at] = [image, this.#at];
    if (!data.length) return [];
    const searchBytes = this.#exports.cqc_search_size(width, height);
    if (!searchBytes) throw new RangeError(`an image of ${width} × ${height} pixels is too large to read`);
    const search = this.#reserve(at.pixels, data.length);
    this.#reserve(search, searchBytes);
    this.#bytes(at.pixels, data.length).set(data);
    new Int32Array(this.#exports.memory.buffer, at.image).set([at.pixels, width, height, RGBA, RGBA * width]);
    const count = this.#exports.cqc_scan(at.context, search, at.image, pace, at.symbols, MOST_SYMBOLS);
    return Array.from({ length: count }, (_, index) =>
      this.#sighting(at.symbols + index * this.#measures.symbolSize, image),
    );
  }

  /** @type {(symbol: number, image: Image) => Sighting} */
  #sighting(symbol, { width, height }) {
    const [{ buffer }, measures] = [this.#exports.memory, this.#measures];
    const decoding = new Int32Array(buffer, symbol + measures.decoding);
    const slots = LAYER_SLOTS.map((slot) =>
      this.#layer(decoding.byteOffset + measures.layers + slot * measures.layerSize),
    );
    const verdict = VERDICTS[decoding[DECODING.verdict]];
    const named = [...decoding.subarray(DECODING.layerOf, DECODING.layerOf + (verdict === "plain" ? 1 : 3))];

    const outline = new Float32Array(buffer, symbol + measures.outline);
    const order = slots.some((layer) => layer?.isMirrored) ? [0, 3, 2, 1] : [0, 1, 2, 3];
    /** @type {Corners} */
    const corners = order.map((corner) => [rounded(outline[2 * corner]), rounded(outline[2 * corner + 1])]);
    const appearance = new Float32Array(buffer, symbol + measures.appearance);
    return {
      verdict,
      layers: named.map((slot) => slots[slot]?.codewords ?? null),
      unnamed: slots.flatMap((layer, slot) => (layer && !named.includes(slot) ? [layer.codewords] : [])),
      corners,
      version: new Int32Array(buffer, symbol)[0],
      sealed: decoding[DECODING.sealed] !== 0,
      separate: decoding[DECODING.separate] === 1,
      isCutOff: corners.some(([x, y]) => Math.min(x, y, width - x, height - y) < 0),
      colourfulness: appearance[APPEARANCE.colourfulness],
      sharpness: appearance[APPEARANCE.sharpness],
    };
  }

  /**
   * Null unless every block has been corrected.
   * @param {number} address
   */
  #layer(address) {
    const layer = new Int32Array(this.#exports.memory.buffer, address);
    if (!layer[LAYER.blocks] || layer[LAYER.correctedCount] < layer[LAYER.blocks]) return null;
    const codewords = this.#bytes(address + this.#measures.codewords, layer[LAYER.dataLength]).slice();
    return { codewords, isMirrored: layer[LAYER.mirrored] !== 0 };
  }

  /**
   * Make sure that there are `length` bytes at `address`, and return the address after them.
   * @type {(address: number, length: number) => number}
   */
  #reserve(address, length) {
    const { memory } = this.#exports;
    const end = ALIGNMENT * Math.ceil((address + length) / ALIGNMENT);
    try {
      if (end > memory.buffer.byteLength) memory.grow(Math.ceil((end - memory.buffer.byteLength) / PAGE));
    } catch {
      throw new RangeError("the device has too little memory for an image of this size");
    }
    return end;
  }

  /**
   * A view that lasts only until the memory next grows.
   * @type {(address: number, length: number) => Uint8Array}
   */
  #bytes(address, length) {
    return new Uint8Array(this.#exports.memory.buffer, address, length);
  }
}

/** @param {number} pixels */
const rounded = (pixels) => Math.round(100 * pixels) / 100;
