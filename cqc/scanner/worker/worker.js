// @ts-check
// The page's workers. Each reads pictures, one request at a time, and the first also keeps the transfers.

import { viewFrom } from "../library/codes.js";
import { Core } from "../library/core.js";
import { digestOf, wrap } from "../library/envelope.js";
import { watcherOf } from "../library/watcher.js";
import * as inbox from "./inbox.js";

/**
 * @import { Code, Corners, Image, View } from "../library/cqc.js"
 * @typedef {"photo" | "camera" | "stream"} Manner  "camera" looks for any code, and "stream" for packets
 * @typedef {Omit<View, "codes"> & Record<"pending" | "skipped", Corners[]>} Seen
 * @typedef {Seen & { codes: (Code & { vouched?: boolean })[], pixels?: ImageData }} Sight
 */

/** A frame that did not read is copied for the report no more often, since copies slow the reading. */
const SAMPLE_MS = 1000;
const TEST_COLOUR = [200, 120, 40, 255];
/** Of 255 levels. Some browsers add noise to what a page reads from a canvas, which does no harm. */
const MOST_NOISE = 16;
const BLANKED =
  "this browser hides pictures from the page, to guard against fingerprinting; " +
  "allow this site to use canvas data, or turn that protection off for it";

/** @type {Core} */
let core;
/** @type {Record<Manner, (image: Image) => View & Partial<Sight>>} */
let readers;
let sampleTime = 0;
/** @type {OffscreenCanvas | undefined} */
let canvas;

const VERBS = {
  ...inbox,

  /** @param {ArrayBuffer} wasm */
  async start(wasm) {
    core = await Core.from(wasm);
    VERBS.begin();
  },

  /** A camera has started, or files have been chosen. */
  begin() {
    const follow = core.follower(true);
    readers = {
      photo: (photo) => viewFrom(core.read(photo)),
      camera: watcherOf(core).look,
      stream: (frame) => viewFrom(follow(frame)),
    };
    sampleTime = 0;
  },

  /**
   * With the pixels, if they are to be shown or kept for a report.
   * @type {(picture: ImageBitmap | VideoFrame, manner: Manner) => Promise<Sight>}
   */
  async look(picture, manner) {
    const image = await pixelsOf(picture);
    const { codes, unread, ...rest } = readers[manner](image);
    // The page shows a code that nothing confirms, as the server does, and marks it.
    const unconfirmed = unread.flatMap((miss) => (miss.unconfirmed ? { ...miss.unconfirmed, vouched: false } : []));
    const missed = unread.filter((miss) => !miss.unconfirmed);
    const sight = { pending: [], skipped: [], ...rest, codes: [...codes, ...unconfirmed], unread: missed };
    const isMissed = sight.unread.length > 0 || ![sight.codes, sight.pending, sight.skipped].flat().length;
    const isSample = isMissed && (manner === "photo" || performance.now() >= sampleTime);
    const isShown = manner === "camera" && sight.codes.length > 0;
    if (isSample) sampleTime = performance.now() + SAMPLE_MS;
    if (isSample || isShown) sight.pixels = new ImageData(new Uint8ClampedArray(image.data), image.width);
    return sight;
  },

  /** @param {File} file */
  async wrap(file) {
    const envelope = await wrap(new Uint8Array(await file.arrayBuffer()), file.name);
    return { envelope, digest: digestOf(envelope) };
  },

  /**
   * A hidden page's own timers are slowed to one a second, and a worker's are not.
   * @param {number} ms
   */
  pause: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
};

/** @typedef {typeof VERBS} Verbs */

let lastTurn = Promise.resolve();

addEventListener("message", ({ data: { verb, values }, ports: [reply] }) => {
  lastTurn = lastTurn.then(async () => {
    try {
      const result = await Reflect.get(VERBS, verb)(...values);
      reply.postMessage({ result }, result?.pixels ? [result.pixels.data.buffer] : []);
    } catch (error) {
      reply.postMessage({ fault: error instanceof Error ? error.message : String(error) });
    }
    reply.close();
  });
});

/**
 * This closes the picture. The pixels last until the next call.
 * @param {ImageBitmap | VideoFrame} picture
 */
async function pixelsOf(picture) {
  try {
    if (picture instanceof ImageBitmap) return throughCanvas(picture);
    const image = core.blankImage(picture.displayWidth, picture.displayHeight);
    await picture.copyTo(image.data, { format: "RGBA" });
    return image;
  } finally {
    picture.close();
  }
}

/** @param {ImageBitmap} bitmap */
function throughCanvas(bitmap) {
  const { width, height } = bitmap;
  canvas ??= new OffscreenCanvas(width, height);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("the device has too little memory for this picture");
  Object.assign(context, { fillStyle: `rgb(${TEST_COLOUR})` }).fillRect(0, 0, width, 1);
  // A whole row, since Firefox gives random bytes, and one pixel of those may come near.
  const row = context.getImageData(0, 0, width, 1).data;
  const wrong = row.filter((level, at) => Math.abs(level - TEST_COLOUR[at % 4]) > MOST_NOISE);
  if (2 * wrong.length > row.length) throw new Error(BLANKED);
  // On white, since a code may be drawn on a transparent ground.
  Object.assign(context, { fillStyle: "#fff" }).fillRect(0, 0, width, height);
  context.drawImage(bitmap, 0, 0);
  return context.getImageData(0, 0, width, height);
}
