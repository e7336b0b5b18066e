// @ts-check
// The page's worker. It reads pictures and keeps transfers, one request at a time, so that the page never stalls.

import { viewFrom } from "../library/codes.js";
import { piecesIn } from "../library/collector.js";
import { Core } from "../library/core.js";
import { digestOf, wrap } from "../library/envelope.js";
import { SecondLook } from "../library/watcher.js";
import { Inbox } from "./inbox.js";

/**
 * @import { Piece } from "../library/collector.js"
 * @import { Origin } from "./inbox.js"
 */

/** @type {Core} */
let core;
/** @type {Core["read"]} */
let readFrame;
let secondLook = new SecondLook();
const inbox = new Inbox();
/** @type {OffscreenCanvas | undefined} */
let canvas;

/**
 * On white, since a code may be drawn on a transparent ground. This closes the bitmap.
 * @param {ImageBitmap} bitmap
 */
function pixelsOf(bitmap) {
  const { width, height } = bitmap;
  canvas ??= new OffscreenCanvas(width, height);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("the device has too little memory for this picture");
  context.fillStyle = "#fff";
  context.fillRect(0, 0, width, height);
  context.drawImage(bitmap, 0, 0);
  bitmap.close();
  return context.getImageData(0, 0, width, height);
}

const VERBS = {
  /** @param {ArrayBuffer} wasm */
  async start(wasm) {
    core = await Core.from(wasm);
    readFrame = core.follower();
  },

  /** @param {ImageBitmap} photo */
  inspect: (photo) => viewFrom(core.read(pixelsOf(photo))),

  startWatching() {
    secondLook = new SecondLook();
  },

  /** @param {ImageBitmap} frame */
  watch: (frame) => secondLook.confirm(viewFrom(readFrame(pixelsOf(frame)))),

  /**
   * @param {ImageBitmap} picture
   * @param {Origin} origin
   * @param {boolean} isStill
   */
  async receive(picture, origin, isStill = false) {
    const pixels = pixelsOf(picture);
    const view = viewFrom(isStill ? core.read(pixels) : readFrame(pixels));
    return { view, ...(await inbox.add(piecesIn(view), origin)) };
  },

  /** @type {(pieces: Piece[], origin: Origin) => ReturnType<Inbox["add"]>} */
  receivePieces: (pieces, origin) => inbox.add(pieces, origin),

  holdings: () => inbox.holdings(),

  /** @param {string} key */
  discard: (key) => inbox.discard(key),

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
      reply.postMessage({ result: await Reflect.get(VERBS, verb)(...values) });
    } catch (error) {
      reply.postMessage({ fault: error instanceof Error ? error.message : String(error) });
    }
    reply.close();
  });
});
