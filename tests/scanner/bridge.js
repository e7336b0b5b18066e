// @ts-check
// Runs the library for the Python tests: node bridge.js JOB < calls.json
// The input is a list of argument lists, and the output a list of results. Bytes are {"base64": "…"} in both.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { sha256 } from "../../cqc/scanner/library/bytes.js";
import { Collector } from "../../cqc/scanner/library/collector.js";
import { safeName, unwrap, wrap } from "../../cqc/scanner/library/envelope.js";
import { messageOf } from "../../cqc/scanner/library/segments.js";
import { textOf } from "../../cqc/scanner/library/text.js";

/**
 * @import { Cqc, Image } from "../../cqc/scanner/library/cqc.js"
 * @import { Piece } from "../../cqc/scanner/library/collector.js"
 * @typedef {ConstructorParameters<typeof Collector>[0]} Limits
 */

/** @type {Promise<Cqc> | undefined} */
let loading;

/**
 * The library as a user gets it.
 * @param {string} site
 */
function libraryIn(site) {
  const address = pathToFileURL(join(site, "cqc.js")).href;
  loading ??= import(address).then(({ load }) => load(readFileSync(join(site, "cqc.wasm"))));
  return loading;
}

const JOBS = {
  sha256,
  safeName,
  wrap,
  unwrap,
  messageOf,
  textOf,

  /** @type {(images: Piece[][], patience?: number, limits?: Limits) => Promise<object[]>} */
  async collect(images, patience, limits) {
    const collector = new Collector(limits);
    const outcomes = [];
    for (const pieces of images) {
      const { kept, refusal, ...rest } = await collector.add(pieces, patience);
      outcomes.push({ ...rest, kept: kept.length, refusal: refusal?.message ?? null, transfers: collector.transfers });
    }
    return outcomes;
  },

  /** @type {(site: string, image: Image) => Promise<object>} */
  inspect: async (site, image) => (await libraryIn(site)).inspect(image),

  /** @type {(site: string, frames: Image[]) => Promise<object[]>} */
  async watch(site, frames) {
    const watcher = (await libraryIn(site)).watcher();
    return frames.map((frame) => watcher.look(frame));
  },

  /** @type {(site: string, frames: Image[]) => Promise<object[]>} */
  async receive(site, frames) {
    const receiver = (await libraryIn(site)).receiver();
    // All at once, as a caller who does not wait would.
    return Promise.all(frames.map((frame) => receiver.add(frame)));
  },
};

const calls = JSON.parse(readFileSync(0, "utf8"), (_, value) =>
  typeof value?.base64 === "string" ? new Uint8Array(Buffer.from(value.base64, "base64")) : value,
);
const results = [];
for (const values of calls) {
  try {
    results.push(await Reflect.get(JOBS, process.argv[2])(...values));
  } catch (error) {
    results.push({ thrown: String(error) });
  }
}
process.stdout.write(
  JSON.stringify(results, (_, value) =>
    value instanceof Uint8Array ? { base64: Buffer.from(value).toString("base64") } : value,
  ),
);
