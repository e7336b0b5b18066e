// @ts-check
// The C core as WebAssembly: its memory, and its structs as objects. cqc.h describes both.

import {
  GUESS_NAMES,
  IMAGE_BYTES,
  MAX_SYMBOLS,
  MIXTURE_NAMES,
  OUTCOME_NAMES,
  REASON_NAMES,
  readSchedule,
  readSighting,
  SCHEDULE_BYTES,
  SIGHTING_BYTES,
  STATUS_NAMES,
  wordsOfImage,
} from "../../core/bindings.js";

/**
 * @import { Corners, Image } from "./cqc.js"
 *
 * @typedef {object} Sighting  what the core saw of one symbol, copied out of its memory
 * @property {(typeof STATUS_NAMES)[number]} status
 * @property {(typeof GUESS_NAMES)[number]} guess
 * @property {(typeof REASON_NAMES)[number]} reason  should it not be given as a code
 * @property {(Uint8Array | null)[]} layers  the data codewords of red, green and blue, or of a plain code
 * @property {Uint8Array[]} unplaced  those of any other layers that were read
 * @property {Corners} corners
 * @property {number} version
 * @property {boolean} sealed
 * @property {boolean} mayBeMixed  whether it may join two like codes, as a torn frame can
 * @property {boolean} separate
 *
 * @typedef {{ sightings: Sighting[], isLimited?: boolean, skipped?: Corners[] }} Scan
 * @typedef {{ memory: WebAssembly.Memory } & Record<`cqc_${string}`, (...values: number[]) => number>} Exports
 */

/** Room for more than these takes 64 MB, so only a photo that needs it gets it. */
const USUAL_SYMBOLS = 256;
const [RGBA, ALIGNMENT, PAGE] = [4, 16, 65_536];

/** @param {URL | string} address */
export async function fetchCore(address) {
  const response = await fetch(address).catch(() => null);
  if (!response?.ok) throw new Error(`${address} could not be fetched`);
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

/** @type {(schedule: ReturnType<typeof readSchedule>) => Corners[]} */
const skippedIn = ({ followed, followed_count: count, frames }) =>
  followed
    .filter(
      ({ frame, outcome }, index) => index < count && frame === frames - 1 && OUTCOME_NAMES[outcome] === "skipped",
    )
    .map(({ candidate }) => candidate.outline.corners.map(({ x, y }) => [x, y]));

/** @type {(struct: ReturnType<typeof readSighting>) => Sighting} */
function sightingOf({ version, outline, reason, decoding }) {
  const read = decoding.layers.map((layer) =>
    layer.blocks && layer.corrected_count === layer.blocks ? layer.codewords.slice(0, layer.data_length) : null,
  );
  const status = STATUS_NAMES[decoding.status];
  const slots = [...decoding.layer_of.subarray(0, status === "plain" ? 1 : 3)];
  const order = decoding.layers.some((layer, slot) => read[slot] && layer.mirrored) ? [0, 3, 2, 1] : [0, 1, 2, 3];
  /** @type {Corners} */
  const corners = order.map((at) => [rounded(outline.corners[at].x), rounded(outline.corners[at].y)]);
  return {
    status,
    guess: GUESS_NAMES[decoding.guess],
    reason: REASON_NAMES[reason],
    layers: slots.map((slot) => read[slot] ?? null),
    unplaced: read.flatMap((layer, slot) => (layer && !slots.includes(slot) ? [layer] : [])),
    corners,
    version,
    sealed: decoding.sealed !== 0,
    mayBeMixed: MIXTURE_NAMES[decoding.mixture] === "maybe-mixed",
    separate: decoding.separate === 1,
  };
}

/** @param {number} pixels */
const rounded = (pixels) => Math.round(100 * pixels) / 100;

export class Core {
  #exports;
  /** The addresses of what every call needs. What depends on the image's size follows the pixels. */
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
    const pixels = this.#reserve(schedule, SCHEDULE_BYTES);
    this.#at = { context: exports.cqc_open(contextMemory, exports.cqc_context_size()), image, schedule, pixels };
  }

  /**
   * A photo gets all the effort that there is.
   * @param {Image} photo
   */
  read(photo) {
    const scan = this.#scan(photo, 0, USUAL_SYMBOLS);
    return scan.isLimited ? this.#scan(photo, 0, MAX_SYMBOLS) : scan;
  }

  /**
   * A function that reads the frames of one video, with the effort that its schedule plans. A stream's symbol that
   * shows the picture last read in its place, alone or torn, is only among the `skipped`.
   * @param {boolean} isStream
   * @returns {(frame: Image) => Scan}
   */
  follower(isStream) {
    const at = this.#at.schedule;
    this.#exports.cqc_start_schedule(at, Number(isStream));
    const schedule = this.#bytes(at, SCHEDULE_BYTES).slice();
    return (frame) => {
      this.#bytes(at, SCHEDULE_BYTES).set(schedule);
      const scan = this.#scan(frame, at, USUAL_SYMBOLS);
      schedule.set(this.#bytes(at, SCHEDULE_BYTES));
      return isStream ? { ...scan, skipped: skippedIn(readSchedule(schedule.buffer, 0)) } : scan;
    };
  }

  /**
   * An image in the core's own memory, which is read without a copy. It lasts until the next call.
   * @param {number} width
   * @param {number} height
   */
  blankImage(width, height) {
    // Growing the memory later would detach the pixels.
    this.#layOut(width, height, USUAL_SYMBOLS);
    return { data: this.#bytes(this.#at.pixels, RGBA * width * height), width, height };
  }

  /**
   * Reserves the pixels, then the search's memory, then room for the symbols.
   * @type {(width: number, height: number, most: number) => { search: number, searchBytes: number, symbols: number }}
   */
  #layOut(width, height, most) {
    const searchBytes = this.#exports.cqc_search_size(width, height);
    if (!searchBytes) throw new RangeError(`an image of ${width} × ${height} pixels is too large to read`);
    const search = this.#reserve(this.#at.pixels, RGBA * width * height);
    const symbols = this.#reserve(search, searchBytes);
    this.#reserve(symbols, most * SIGHTING_BYTES);
    return { search, searchBytes, symbols };
  }

  /** @type {(image: Image, schedule: number, most: number) => Scan} */
  #scan(image, schedule, most) {
    checkImage(image);
    const [{ data, width, height }, at] = [image, this.#at];
    if (!data.length) return { sightings: [] };
    const { search, searchBytes, symbols } = this.#layOut(width, height, most);
    const { buffer } = this.#exports.memory;
    // Pixels from `blankImage` are in place already. Their view is empty if the memory has just grown.
    if (data.length && data.buffer !== buffer) this.#bytes(at.pixels, data.length).set(data);
    // A video's frames are opaque.
    if (!schedule) this.#exports.cqc_flatten(at.pixels, RGBA, at.pixels + RGBA - 1, RGBA, width, height);
    new Int32Array(buffer, at.image).set(
      wordsOfImage({ pixels: at.pixels, width, height, pixel_bytes: RGBA, row_bytes: RGBA * width }),
    );
    const count = this.#exports.cqc_scan(at.context, search, searchBytes, at.image, schedule, symbols, most);
    const sightings = Array.from({ length: count }, (_, index) =>
      sightingOf(readSighting(buffer, symbols + index * SIGHTING_BYTES)),
    );
    return this.#exports.cqc_search_is_full(search) ? { sightings, isLimited: true } : { sightings };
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
