// @ts-check
// The page's side of the worker, which does all the reading.

import { fetchCore } from "../library/core.js";

/** @import { Verbs } from "../worker/worker.js" */

const NOT_STARTED =
  "the reader did not start; reload the page, which needs Safari 16.4, Chrome 110, Firefox 121 or later";

/** The page names its worker and its core in links, which the one-file page fills with the files themselves. */
const addressOf = (/** @type {string} */ id) => document.getElementById(id)?.getAttribute("href") ?? "";

async function start() {
  const script = addressOf("worker-script");
  // A worker that is started from a data address would have no database of its own.
  const isInline = script.startsWith("data:");
  const worker = new Worker(isInline ? URL.createObjectURL(await (await fetch(script)).blob()) : script);
  const failure = new Promise((_, reject) => worker.addEventListener("error", reject));
  await Promise.race([fetchCore(addressOf("core")).then((wasm) => exchange(worker, "start", [wasm])), failure]);
  return worker;
}

/** @type {(worker: Worker, verb: string, values: unknown[]) => Promise<unknown>} */
function exchange(worker, verb, values) {
  const { port1, port2 } = new MessageChannel();
  worker.postMessage({ verb, values }, [port2, ...values.filter((value) => value instanceof ImageBitmap)]);
  return new Promise((resolve, reject) => {
    port1.onmessage = ({ data }) => {
      port1.close();
      if ("fault" in data) reject(new Error(data.fault));
      else resolve(data.result);
    };
  });
}

const started = start().catch((cause) => Promise.reject(new Error(NOT_STARTED, { cause })));
// The failure is told where the reader is first needed.
started.catch(() => {});

/**
 * Have the worker do one of its verbs. A bitmap among the values is handed over, and is then empty here.
 * @template {keyof Verbs} Verb
 * @param {Verb} verb
 * @param {Parameters<Verbs[Verb]>} values
 */
export async function ask(verb, ...values) {
  return /** @type {Awaited<ReturnType<Verbs[Verb]>>} */ (await exchange(await started, verb, values));
}
