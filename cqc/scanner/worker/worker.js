// @ts-check
// The page's workers. Each reads pictures, one request at a time, and the first also keeps the transfers.

import { viewFrom } from "../library/codes.js";
import { piecesIn } from "../library/collector.js";
import { Core } from "../library/core.js";
import { digestOf, wrap } from "../library/envelope.js";
import { watcherOf } from "../library/watcher.js";
import { Inbox } from "./inbox.js";
import { pixelsOf } from "./pixels.js";

/**
 * @import { Code, Corners, Image, View } from "../library/cqc.js"
 * @import { Origin } from "./inbox.js"
 * @typedef {"photo" | "camera" | "stream"} Manner  "camera" looks for any code, and "stream" for packets
 * @typedef {Omit<View, "codes"> & Record<"pending" | "skipped", Corners[]>} Seen
 * @typedef {Seen & { codes: (Code & { vouched?: boolean })[], pixels?: ImageData }} Sight
 */

/** A frame that did not read is copied for the report no more often, since copies slow the reading. */
const SAMPLE_MS = 1000;

/** @type {Core} */
let core;
/** @type {Record<Manner, (image: Image) => View & Partial<Sight>>} */
let readers;
let sampleTime = 0;
const inbox = new Inbox();

const VERBS = {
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
    const image = await pixelsOf(picture, core);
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

  restore: () => inbox.restore(),

  beginReceiving: () => inbox.begin(),

  /** @type {(view: Parameters<typeof piecesIn>[0], origin: Origin, source: string) => ReturnType<Inbox["add"]>} */
  collect: (view, origin, source) => inbox.add(piecesIn(view), origin, source),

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
      const result = await Reflect.get(VERBS, verb)(...values);
      reply.postMessage({ result }, result?.pixels ? [result.pixels.data.buffer] : []);
    } catch (error) {
      reply.postMessage({ fault: error instanceof Error ? error.message : String(error) });
    }
    reply.close();
  });
});
