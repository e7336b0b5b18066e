// Writes the CqcSightings of an RGB image on standard input: node scan.js WASM WIDTH HEIGHT MOST BYTES.
import { readFileSync } from "node:fs";

const [width, height, most, symbolBytes] = process.argv.slice(3).map(Number);
const core = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(process.argv[2]))).exports;
const PAGE = 65_536;
const allocate = (bytes) => core.memory.grow(Math.ceil(bytes / PAGE)) * PAGE;

const [image, pixels, symbols] = [20, 3 * width * height, most * symbolBytes].map(allocate);
const [contextBytes, searchBytes] = [core.cqc_context_size(), core.cqc_search_size(width, height)];
const [context, search] = [contextBytes, searchBytes].map(allocate);
new Uint8Array(core.memory.buffer).set(readFileSync(0), pixels);
new Int32Array(core.memory.buffer, image).set([pixels, width, height, 3, 3 * width]);
const count = core.cqc_scan(core.cqc_open(context, contextBytes), search, searchBytes, image, 0, symbols, most);
process.stdout.write(new Uint8Array(core.memory.buffer, symbols, count * symbolBytes));
