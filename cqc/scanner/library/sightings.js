// @ts-check
// What the core saw of one symbol, copied out of its memory.

import { GUESS_NAMES, MIXTURE_NAMES, REASON_NAMES, STATUS_NAMES } from "../../core/bindings.js";

/**
 * @import { readSighting } from "../../core/bindings.js"
 * @import { Corners } from "./cqc.js"
 *
 * @typedef {object} Sighting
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
 */

/** @type {(struct: ReturnType<typeof readSighting>) => Sighting} */
export function sightingOf({ version, outline, reason, decoding }) {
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
