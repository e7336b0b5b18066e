// @ts-check
// The envelope: a file with its name, size and hash, compressed where that helps.

import { areEqual, joined, sha256, viewOf } from "./bytes.js";

export const MOST_FILE_BYTES = 64 << 20;
const MOST_NAME_BYTES = 255;
const [SIZE_AT, COMPRESSION_AT, NAME_LENGTH_AT, NAME_AT] = [32, 36, 37, 38];
const [STORED, DEFLATED] = [0, 1];
const DIGEST_BYTES = 8;
export const LEAST_ENVELOPE_BYTES = NAME_AT;
export const MOST_ENVELOPE_BYTES = NAME_AT + MOST_NAME_BYTES + MOST_FILE_BYTES;
/** An inflater expands all that it is handed at once, up to 1,032 times, before it can be stopped. */
const INFLATED_AT_ONCE = 4096;

const UNNAMED = "received.bin";
const UNSAFE_IN_A_NAME = /[<>:"|?*\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;
const WINDOWS_DEVICE = /^(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)/i;
const EXTENSION = /\.[^.]{1,15}$/u;

/** A stream's codes were read, but what they hold cannot be accepted. */
export class RefusedError extends Error {
  name = "RefusedError";
}

/** @param {Uint8Array} envelope */
export const digestOf = (envelope) => sha256(envelope).slice(0, DIGEST_BYTES);

/** @type {(data: Uint8Array, name: string) => Promise<Uint8Array>} */
export async function wrap(data, name) {
  const compressing = streamOf([data]).pipeThrough(new CompressionStream("deflate"));
  const deflated = new Uint8Array(await new Response(compressing).arrayBuffer());
  const isShorter = deflated.length < data.length;
  const nameBytes = new TextEncoder().encode(fitted(name));
  const header = new Uint8Array(NAME_AT);
  header.set(sha256(data));
  viewOf(header).setUint32(SIZE_AT, data.length);
  header.set([isShorter ? DEFLATED : STORED, nameBytes.length], COMPRESSION_AT);
  return joined([header, nameBytes, isShorter ? deflated : data]);
}

/**
 * The file, and its name as the sender wrote it.
 * @param {Uint8Array} envelope of at least `LEAST_ENVELOPE_BYTES`
 * @throws {RefusedError} if the file is over the limit, or is not what the header says
 */
export async function unwrap(envelope) {
  const [size, compression] = [viewOf(envelope).getUint32(SIZE_AT), envelope[COMPRESSION_AT]];
  if (size > MOST_FILE_BYTES) {
    throw new RefusedError(`the file claims ${size.toLocaleString("en")} bytes, over the limit of 64 MiB`);
  }
  if (compression !== STORED && compression !== DEFLATED) {
    throw new RefusedError(`the file uses compression ${compression}, which this release of cqc does not know`);
  }
  const bodyAt = NAME_AT + envelope[NAME_LENGTH_AT];
  if (bodyAt > envelope.length) throw new RefusedError("the file's name is cut off");
  const data = compression === DEFLATED ? await inflated(envelope.subarray(bodyAt), size) : envelope.slice(bodyAt);
  if (data.length !== size || !areEqual(sha256(data), envelope.subarray(0, SIZE_AT))) {
    throw new RefusedError("the file does not match its size and hash");
  }
  return { data, name: new TextDecoder("utf-8", { ignoreBOM: true }).decode(envelope.subarray(NAME_AT, bodyAt)) };
}

/** @type {(body: Uint8Array, most: number) => Promise<Uint8Array>} */
export async function inflated(body, most) {
  const slices = Array.from({ length: Math.ceil(body.length / INFLATED_AT_ONCE) }, (_, index) =>
    body.subarray(index * INFLATED_AT_ONCE, (index + 1) * INFLATED_AT_ONCE),
  );
  const reader = streamOf(slices).pipeThrough(new DecompressionStream("deflate")).getReader();
  const pieces = [];
  for (let length = 0; length <= most; ) {
    const { done, value } = await reader.read().catch(() => {
      throw new RefusedError("the file's compressed data is damaged");
    });
    if (done) return joined(pieces);
    pieces.push(value);
    length += value.length;
  }
  reader.cancel().catch(() => {});
  throw new RefusedError(
    `the file's compressed data goes on past the ${most.toLocaleString("en")} bytes that it declares`,
  );
}

/** @type {(chunks: Uint8Array[]) => ReadableStream<BufferSource>} */
function streamOf(chunks) {
  let next = 0;
  return new ReadableStream({
    pull: (stream) =>
      next < chunks.length ? stream.enqueue(/** @type {BufferSource} */ (chunks[next++])) : stream.close(),
  });
}

/**
 * One component that is an ordinary, visible file's name on any system.
 * @param {string} name
 */
export function safeName(name) {
  const last = name.replace(/^.*[/\\]/s, "");
  // A leading dot would hide the file, or make it a shell's settings; a leading dash, an option.
  const plain = last.replace(UNSAFE_IN_A_NAME, "_").replace(/^[. -]+|[. ]+$/g, "");
  return fitted(WINDOWS_DEVICE.test(plain) ? `_${plain}` : plain || UNNAMED).replace(/[. ]+$/, "");
}

/**
 * Cut before its extension, to the length that an envelope and file systems allow.
 * @param {string} name
 */
function fitted(name) {
  const encoder = new TextEncoder();
  const [extension] = name.match(EXTENSION) ?? [""];
  const stem = name.slice(0, name.length - extension.length);
  const room = new Uint8Array(MOST_NAME_BYTES - encoder.encode(extension).length);
  return stem.slice(0, encoder.encodeInto(stem, room).read) + extension;
}
