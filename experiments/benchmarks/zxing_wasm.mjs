// @ts-check
// For zxing_wasm.py: node zxing_wasm.mjs SITE PIXELS WIDTH HEIGHT [PIXELS WIDTH HEIGHT]...
// Reads each file of RGBA pixels with both libraries, in turns, and prints what each found and took, as JSON.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { prepareZXingModule, readBarcodes } from "zxing-wasm/reader";

const REPEATS = 3;
const MOST_CODES = 255;

const [site, ...pictures] = process.argv.slice(2);
const peerCore = fileURLToPath(import.meta.resolve("zxing-wasm/reader/zxing_reader.wasm"));
const cqc = await (await import(pathToFileURL(join(site, "cqc.js")).href)).load();
// Left to itself, it would download its WebAssembly.
await prepareZXingModule({ overrides: { wasmBinary: readFileSync(peerCore) }, fireImmediately: true });

/** @type {Record<string, (image: ImageData) => Promise<unknown[]>>} */
const READERS = {
  "cqc.js": async (image) => cqc.scan(image),
  "zxing-wasm": (image) => readBarcodes(image, { formats: ["QRCode"], maxNumberOfSymbols: MOST_CODES }),
};

const runs = [];
for (let photo = 0; 3 * photo < pictures.length; photo++) {
  const [file, width, height] = pictures.slice(3 * photo);
  const data = new Uint8ClampedArray(readFileSync(file));
  const image = /** @type {ImageData} */ ({ data, width: Number(width), height: Number(height) });
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    for (const [library, read] of Object.entries(READERS)) {
      const start = performance.now();
      const codes = await read(image);
      runs.push({ library, photo, read: codes.length, ms: performance.now() - start });
    }
  }
}
console.log(JSON.stringify(runs));
