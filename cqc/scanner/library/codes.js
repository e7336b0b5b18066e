// @ts-check
// What the core saw, as codes that were read whole and codes that were not.

import { joined } from "./bytes.js";
import { isPacket } from "./packets.js";
import { messageOf } from "./segments.js";
import { textOf } from "./text.js";

/**
 * @import { Code, Corners, Unread, View } from "./cqc.js"
 * @import { Sighting } from "./core.js"
 * @import { Message } from "./segments.js"
 */

/** @type {(scan: import("./core.js").Scan) => View} */
export function viewFrom({ sightings, ...rest }) {
  /** @type {View} */
  const view = { codes: [], unread: [], ...rest };
  for (const sighting of inReadingOrder(sightings)) {
    const messages = sighting.layers.map((codewords) => codewords && messageOf(codewords, sighting.version));
    const code =
      messages.every((message) => message !== null) && sighting.status !== "part" ? codeOf(sighting, messages) : null;
    if (code && isVouched(sighting, code)) view.codes.push(code);
    else view.unread.push(unreadOf(sighting, messages, code));
  }
  return view;
}

/**
 * Series headers confirm an order that the core only guessed.
 * @type {(sighting: Sighting, code: Code) => boolean}
 */
const isVouched = ({ guess }, code) =>
  guess === "no-guess" || (guess === "channel-order" && code.parity !== null && !code.separate);

/** @type {(sighting: Sighting, messages: Message[]) => Code} */
function codeOf({ status, corners, version, sealed, separate }, messages) {
  const series = seriesOf(messages);
  const payload = series.phone === null ? series.layers : [series.layers[0], series.layers[2]];
  const data = joined(payload.map((layer) => layer.data));
  const isPlain = status === "plain";
  const layers = series.layers.map((layer) => layer.data);
  // Colour codes declare any text that is not UTF-8, so only a plain code's character set is guessed.
  const text = textOf(
    payload.flatMap((layer) => layer.runs),
    isPlain,
  );
  const isInSeries = series.sequence !== null && series.sequence[1] > 1;
  return {
    kind: isPlain ? "qr" : "cqc",
    text,
    data,
    layers,
    layerTexts: isPlain ? [text] : series.layers.map((layer) => textOf(layer.runs, false)),
    corners,
    version,
    separate: series.parity === null ? separate : !series.isJoinable,
    sealed,
    phone: series.phone,
    partOf: isInSeries ? "series" : streamIn(layers),
    sequence: series.sequence,
    parity: series.parity,
    gs1: messages.some((message) => message.isGs1),
  };
}

/** @type {(sighting: Sighting, messages: (Message | null)[], unconfirmed: Code | null) => Unread} */
function unreadOf(sighting, messages, unconfirmed) {
  // A packet has its own check, so it is of use even if nothing says which layer it is.
  const packets = sighting.unplaced
    .flatMap((codewords) => messageOf(codewords, sighting.version)?.data ?? [])
    .filter(isPacket);
  const layers = [0, 1, 2].map((index) => messages[index]?.data ?? packets.shift() ?? null);
  const reason = unconfirmed ? (unconfirmed.kind === "cqc" ? "unordered" : "colour-lost") : sighting.reason;
  return { reason, corners: sighting.corners, layers, partOf: streamIn(layers), unconfirmed };
}

/** @param {(Uint8Array | null)[]} layers */
const streamIn = (layers) => (layers.some((layer) => layer && isPacket(layer)) ? "stream" : null);

/**
 * What one symbol holds of a structured-append series. `layers` has any parts that follow one another in their
 * order. `sequence` is null if they are the whole series, as red and blue are beside a phone's message.
 * @param {Message[]} layers one, or red, green and blue
 * @returns {Pick<Code, "sequence" | "parity" | "phone"> & { layers: Message[], isJoinable: boolean }}
 */
function seriesOf(layers) {
  const inOrder = layers.toSorted((one, other) => (one.place?.index ?? 16) - (other.place?.index ?? 16));
  const places = inOrder.flatMap((layer) => layer.place ?? []);
  if (!places.length) return { layers, sequence: null, parity: null, phone: null, isJoinable: true };

  const { index: first, count, parity } = places[0];
  const areConsecutive = places.every(
    (place, step) => place.index === first + step && place.count === count && place.parity === parity,
  );
  const isWhole = areConsecutive && layers.length > 1 && first === 0 && places.length === count;
  const strays = layers.filter((layer) => layer.data.length && !layer.place);
  const isPhoneLayout = isWhole && count === 2 && strays[0] === layers[1];
  const phone = isPhoneLayout && textOf(layers[1].runs, false);
  if (phone) return { layers: [inOrder[0], layers[1], inOrder[1]], sequence: null, parity, phone, isJoinable: true };
  const isJoinable = areConsecutive && !strays.length;
  const sequence = isWhole ? null : /** @type {[number, number]} */ ([first, count]);
  return { layers: isJoinable ? inOrder : layers, sequence, parity, phone: null, isJoinable };
}

/**
 * In rows from the top, each from the left.
 * @param {Sighting[]} sightings
 */
function inReadingOrder(sightings) {
  /** @type {(sighting: Sighting, axis: number) => number} */
  const centre = ({ corners }, axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length;
  /** @type {Sighting[][]} */
  const rows = [];
  for (const sighting of sightings.toSorted((one, other) => centre(one, 1) - centre(other, 1))) {
    const row = rows.at(-1);
    if (row?.[0].corners.some(([, y]) => centre(sighting, 1) <= y)) row.push(sighting);
    else rows.push([sighting]);
  }
  return rows.flatMap((row) => row.sort((one, other) => centre(one, 0) - centre(other, 0)));
}
