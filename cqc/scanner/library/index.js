// @ts-check
// cqc: reads colour QR codes, plain QR codes and streams. cqc.d.ts describes the interface.

import { viewFrom } from "./codes.js";
import { Collector, piecesIn } from "./collector.js";
import { Core, fetchCore } from "./core.js";
import { RefusedError } from "./envelope.js";
import { watcherOf } from "./watcher.js";

/** @import { Image, Progress, Receiver, View } from "./cqc.js" */

export { RefusedError };

/** @type {typeof import("./cqc.js").load} */
export async function load(wasm = new URL("cqc.wasm", import.meta.url)) {
  const core = await Core.from(typeof wasm === "string" || wasm instanceof URL ? await bytesAt(wasm) : wasm);
  /** @param {Image} image */
  const inspect = (image) => viewFrom(core.read(image));
  return {
    scan(image) {
      const { codes, isLimited } = inspect(image);
      if (isLimited) console.warn("cqc stopped at its limit of codes, and the image may hold more");
      return codes;
    },
    inspect,
    watcher: () => watcherOf(core),
    receiver() {
      const follow = core.follower(true);
      return receiverOf((image, isStill) => viewFrom(isStill ? core.read(image) : follow(image)));
    },
  };
}

/**
 * Node, which has no `location`, cannot fetch a file.
 * @param {URL | string} address
 */
async function bytesAt(address) {
  if (globalThis.location || !String(address).startsWith("file:")) return fetchCore(address);
  // Named apart from the import, so that a bundler for browsers does not look for the module.
  const files = "node:fs/promises";
  return (await import(/* @vite-ignore */ /* webpackIgnore: true */ files)).readFile(new URL(address));
}

/** @type {(read: (image: Image, isStill: boolean) => View) => Receiver} */
function receiverOf(read) {
  const collector = new Collector();
  /** @type {Promise<unknown>} */
  let lastTurn = Promise.resolve();
  let finishedCount = 0;

  /** @type {(view: View) => Promise<Progress>} */
  async function collect(view) {
    const outcome = await collector.add(piecesIn(view));
    if (outcome.isHopeless && !outcome.files.length) throw outcome.refusal;
    finishedCount = outcome.files[0]?.pieceCount ?? finishedCount;
    const [leader] = collector.transfers.sort((one, other) => other.have / other.needed - one.have / one.needed);
    const { have, needed } = leader && !outcome.files.length ? leader : { have: finishedCount, needed: finishedCount };
    const files = outcome.files.map(({ name, data }) => ({ name, data }));
    return { have, needed: needed || null, file: files[0] ?? null, files };
  }

  return {
    async add(image, { still = false } = {}) {
      // The pixels are read at once, so that the caller may reuse them without waiting.
      const view = read(image, still);
      const turn = lastTurn.then(() => collect(view));
      lastTurn = turn.catch(() => {});
      return turn;
    },
  };
}
