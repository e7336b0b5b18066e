// @ts-check
// What the core saw of one symbol, copied out of its memory.

import { STATUS_NAMES } from "../../core/bindings.js";

/**
 * @import { readSighting } from "../../core/bindings.js"
 * @import { Corners, Image } from "./cqc.js"
 *
 * @typedef {object} Sighting  a symbol that the core saw
 * @property {(typeof STATUS_NAMES)[number]} verdict
 * @property {(Uint8Array | null)[]} layers  the data codewords of red, green and blue, or of a plain code
 * @property {Uint8Array[]} unnamed  those of any other layers that were read
 * @property {Corners} corners
 * @property {number} version
 * @property {boolean} sealed
 * @property {boolean} separate
 * @property {boolean} isCutOff
 * @property {number} colourfulness
 * @property {number} sharpness
 */

/** @type {(struct: ReturnType<typeof readSighting>, image: Image) => Sighting} */
export function sightingOf({ version, outline, appearance, decoding }, { width, height }) {
  const read = decoding.layers.map((layer) =>
    layer.blocks && layer.corrected_count === layer.blocks ? layer.codewords.slice(0, layer.data_length) : null,
  );
  const verdict = STATUS_NAMES[decoding.status];
  const named = [...decoding.layer_of.subarray(0, verdict === "plain" ? 1 : 3)];
  const order = decoding.layers.some((layer, slot) => read[slot] && layer.mirrored) ? [0, 3, 2, 1] : [0, 1, 2, 3];
  /** @type {Corners} */
  const corners = order.map((at) => [rounded(outline.corners[at].x), rounded(outline.corners[at].y)]);
  return {
    verdict,
    layers: named.map((slot) => read[slot] ?? null),
    unnamed: read.flatMap((layer, slot) => (layer && !named.includes(slot) ? [layer] : [])),
    corners,
    version,
    sealed: decoding.sealed !== 0,
    separate: decoding.separate === 1,
    isCutOff: corners.some(([x, y]) => Math.min(x, y, width - x, height - y) < 0),
    colourfulness: appearance.colourfulness,
    sharpness: appearance.sharpness,
  };
}

/** @param {number} pixels */
const rounded = (pixels) => Math.round(100 * pixels) / 100;
