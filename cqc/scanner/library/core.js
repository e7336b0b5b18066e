// @ts-check
// The C core as WebAssembly: its memory, and its structs as objects. cqc.h describes both.

import { IMAGE_BYTES, readSighting, SCHEDULE_BYTES, SIGHTING_BYTES, wordsOfImage } from "../../core/bindings.js";
import { sightingOf } from "./sightings.js";

/**
 * @import { Image } from "./cqc.js"
 * @import { Sighting } from "./sightings.js"
 *
 * @typedef {{ memory: WebAssembly.Memory } & Record<`cqc_${string}`, (...values: number[]) => number>} Exports
 */

const MOST_SYMBOLS = 256;
const [RGBA, ALIGNMENT, PAGE] = [4, 16, 65_536];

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
    // The core allocates nothing, so all memory past its own is ours.
    const contextMemory = exports.memory.buffer.byteLength;
    const image = this.#reserve(contextMemory, exports.cqc_context_size());
    const schedule = this.#reserve(image, IMAGE_BYTES);
    const symbols = this.#reserve(schedule, SCHEDULE_BYTES);
    const pixels = this.#reserve(symbols, MOST_SYMBOLS * SIGHTING_BYTES);
    this.#at = {
      context: exports.cqc_open(contextMemory, exports.cqc_context_size()),
      image,
      schedule,
      symbols,
      pixels,
    };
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
    const schedule = new Uint8Array(SCHEDULE_BYTES);
    /** @param {Image} frame */
    return (frame) => {
      this.#bytes(this.#at.schedule, schedule.length).set(schedule);
      const sightings = this.#scan(frame, this.#at.schedule);
      schedule.set(this.#bytes(this.#at.schedule, schedule.length));
      return sightings;
    };
  }

  /** @type {(image: Image, schedule: number) => Sighting[]} */
  #scan(image, schedule) {
    checkImage(image);
    const [{ data, width, height }, at] = [image, this.#at];
    if (!data.length) return [];
    const searchBytes = this.#exports.cqc_search_size(width, height);
    if (!searchBytes) throw new RangeError(`an image of ${width} × ${height} pixels is too large to read`);
    const search = this.#reserve(at.pixels, data.length);
    this.#reserve(search, searchBytes);
    this.#bytes(at.pixels, data.length).set(data);
    // A video's frames are opaque.
    if (!schedule) this.#exports.cqc_flatten(at.pixels, RGBA, at.pixels + RGBA - 1, RGBA, width, height);
    new Int32Array(this.#exports.memory.buffer, at.image).set(
      wordsOfImage({ pixels: at.pixels, width, height, pixel_bytes: RGBA, row_bytes: RGBA * width }),
    );
    const count = this.#exports.cqc_scan(at.context, search, searchBytes, at.image, schedule, at.symbols, MOST_SYMBOLS);
    return Array.from({ length: count }, (_, index) =>
      sightingOf(readSighting(this.#exports.memory.buffer, at.symbols + index * SIGHTING_BYTES)),
    );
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
