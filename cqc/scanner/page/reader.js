// @ts-check
// The page's side of the workers, which do all the reading. They share no memory, so any host can serve them.

/** @import { Verbs } from "../worker/worker.js" */

const NOT_STARTED =
  "the reader did not start; reload the page, which needs Safari 16.4, Chrome 110, Firefox 121 or later";
/** A phone's further cores are slow ones, and each worker needs memory for its own frames. */
const MOST_STREAM_READERS = 4;
/** The worker's script follows the modules of cqc.js, up to this last one, which a classic worker cannot parse. */
const LIBRARY_ENTRY = "const library_index =";

/** The page names these files in links, which the one-file page fills with the files themselves. */
const fetched = (/** @type {string} */ id) => fetch(document.getElementById(id)?.getAttribute("href") ?? "");

/** Fetched once, so that a worker that starts later needs no network, and is of the page's own release. */
const files = Promise.all([
  fetched("library").then((got) => got.text()),
  fetched("worker-script").then((got) => got.text()),
  fetched("core").then((got) => got.arrayBuffer()),
]);

/**
 * Has a worker do one of its verbs. A picture to look at is handed over, and is then empty here.
 * @typedef {<V extends keyof Verbs>(verb: V, ...values: Parameters<Verbs[V]>) => Promise<Awaited<ReturnType<Verbs[V]>>>} Reader
 */

function newReader() {
  const started = files.then(async ([library, script, wasm]) => {
    const parts = [library.slice(0, library.indexOf(LIBRARY_ENTRY)), script];
    const worker = new Worker(URL.createObjectURL(new Blob(parts, { type: "text/javascript" })));
    const failure = new Promise((_, reject) => worker.addEventListener("error", reject));
    await Promise.race([exchange(worker, "start", [wasm]), failure]);
    return worker;
  });
  // The failure is told where the reader is first needed.
  started.catch(() => {});
  const refuse = (/** @type {unknown} */ cause) => Promise.reject(new Error(NOT_STARTED, { cause }));
  return /** @type {Reader} */ (async (verb, ...values) => exchange(await started.catch(refuse), verb, values));
}

/** @type {(worker: Worker, verb: string, values: unknown[]) => Promise<unknown>} */
function exchange(worker, verb, values) {
  const { port1, port2 } = new MessageChannel();
  worker.postMessage({ verb, values }, verb === "look" ? [port2, /** @type {ImageBitmap} */ (values[0])] : [port2]);
  return new Promise((resolve, reject) => {
    port1.onmessage = ({ data }) => {
      port1.close();
      if ("fault" in data) reject(new Error(data.fault));
      else resolve(data.result);
    };
  });
}

/** The one that keeps the transfers, and reads all but a live stream. */
export const ask = newReader();

/** @type {Reader[] | undefined} */
let others;

export function streamReaders() {
  others ??= Array.from({ length: Math.min(navigator.hardwareConcurrency || 1, MOST_STREAM_READERS) }, newReader);
  return others;
}
