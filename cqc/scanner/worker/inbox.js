// @ts-check
// Transfers and received files, kept in the browser's own database so that a reload loses nothing.

import { hexOf } from "../library/bytes.js";
import { Collector, piecesIn } from "../library/collector.js";
import { digestOf } from "../library/envelope.js";

/**
 * @import { Outcome, Piece, Transfer } from "../library/collector.js"
 * @typedef {keyof typeof SERIES_PATIENCE} Origin
 * @typedef {{ source?: string, time?: number }} Stamp  where and when a piece was read
 * @typedef {{ key: string, name: string, time: number, bytes?: Uint8Array, blob?: Blob }} StoredFile
 * @typedef {{ key: string, name: string, time: number, blob: Blob }} KeptFile
 * @typedef {{ packetsAPage: number, counts: Record<number, number> }} Paper  with the packets from each page
 * @typedef {{ source?: string, time: number, paper?: Paper }} Note  with the latest stamp
 * @typedef {Transfer & Partial<Note>} Progress
 * @typedef {Awaited<ReturnType<typeof add>>} Report
 */

// Users' packets are stored in this form, so it must stay readable. "pieces" holds each `Piece` under
// [its transfer's key, its number], and "files" holds each `StoredFile` under its key. Older ones have no
// `Stamp`, and a `blob` in place of the `bytes`; a private window of WebKit will not store a Blob.
const [DATABASE, DATABASE_VERSION] = ["cqc-scanner", 1];
const [PIECES, FILES] = ["pieces", "files"];
/** A whole series waits for a second of live frames, or for the end of the files that were chosen with it. */
const SERIES_PATIENCE = { live: 60, file: Number.POSITIVE_INFINITY, end: 0 };
/**
 * On a page of a paper backup, by its block size, as in cqc/streams/densities.py.
 * @type {Record<number, number | undefined>}
 */
const PACKETS_A_PAGE = { 480: 36, 307: 36, 127: 36, 642: 12, 338: 12, 189: 12 };

/** @type {<Result>(request: IDBRequest<Result>) => Promise<Result>} */
const resultOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

const collector = new Collector();
/** @type {IDBDatabase | undefined} */
let database;
/** False once the database has failed, so that closing the page would lose something. */
let isKept = true;
/** @type {Map<string, string>} The key of each received file, by its subject. */
const received = new Map();
/** @type {Map<string, Note>} Of each transfer. */
const notes = new Map();
/** @type {Set<string>} The subjects that the user has thrown away in this reading, which may still be in view. */
const dismissed = new Set();
/** @type {string[]} The series that have been finished in this reading. */
const joined = [];

/** @param {string} key */
const isWanted = (key) => !received.has(subjectOf(key)) && !dismissed.has(subjectOf(key));

/** Call this first. Its report has all the stored files as `finished`. */
export async function restore() {
  let [files, pieces] = /** @type {[KeptFile[], Piece[]]} */ ([[], []]);
  try {
    const opening = indexedDB.open(DATABASE, DATABASE_VERSION);
    opening.onupgradeneeded = () => {
      opening.result.createObjectStore(PIECES);
      opening.result.createObjectStore(FILES, { keyPath: "key" });
    };
    database = await resultOf(opening);
    const reading = database.transaction([PIECES, FILES]);
    // One at a time, since a Blob need not stay in memory.
    for (const key of await resultOf(reading.objectStore(FILES).getAllKeys())) {
      files.push(keptFileOf(await resultOf(reading.objectStore(FILES).get(key))));
    }
    pieces = await resultOf(reading.objectStore(PIECES).getAll());
  } catch {
    isKept = false;
  }
  for (const { key } of files) received.set(subjectOf(key), key);
  // Two tabs may each have stored a part, so the pieces can amount to a file.
  const report = await add(pieces, "end");
  return { ...report, finished: [...files, ...report.finished] };
}

/** A new reading: a camera has started, or files have been chosen. */
export function beginReceiving() {
  dismissed.clear();
  for (const key of joined.splice(0)) collector.forget(key);
}

/** @type {(view: Parameters<typeof piecesIn>[0], origin: Origin, source: string) => Promise<Report>} */
export const collect = (view, origin, source) => add(piecesIn(view), origin, source);

/**
 * @param {Piece[]} pieces
 * @param {Origin} origin
 * @param {string} [source] for the user to know the transfer by. Pieces that are already stored have none.
 */
async function add(pieces, origin, source) {
  const stamped = source ? pieces.map((piece) => ({ ...piece, source, time: Date.now() })) : pieces;
  const outcome = await collector.add(stamped, SERIES_PATIENCE[origin]);
  const whole = outcome.files.map(storedFileOf);
  const subjects = new Set([...outcome.kept, ...whole].map(({ key }) => subjectOf(key)));
  const known = [...subjects].flatMap((subject) => received.get(subject) ?? []);
  const kept = outcome.kept.filter(({ key }) => isWanted(key));
  const files = whole.filter(({ key }) => isWanted(key));
  for (const { key } of files) received.set(subjectOf(key), key);
  // The transfers of files that are here or dismissed.
  const needless = collector.transfers.map(({ key }) => key).filter((key) => !isWanted(key));
  for (const key of needless) collector.forget(key);
  for (const { key } of outcome.files) {
    // The collector names a finished file again only if it has forgotten it. But a series is known only once it
    // is whole, so it would start again and again while it stays in view.
    if (isSeries(key)) joined.push(key);
    else collector.forget(key);
  }
  const ended = [...outcome.ended, ...needless];
  for (const each of kept) takeNote(each);
  for (const key of ended) notes.delete(key);
  const saving = store({ kept: source ? kept : [], ended, files });
  // A camera's next frame does not wait for the last one's packets to be written.
  if (origin !== "live" || files.length) await saving;
  return {
    transfers: collector.transfers.map((transfer) => ({ ...transfer, ...notes.get(transfer.key) })),
    isKept,
    gains: kept.map(({ key }) => ({ key, bytes: blockSizeOf(key) })),
    finished: files.map(keptFileOf),
    /** The keys of the received files that were seen again. */
    known,
    repeated: outcome.repeated + outcome.kept.length - kept.length,
    forgotten: outcome.forgotten,
    refusal: outcome.refusal?.message ?? null,
    isHopeless: outcome.isHopeless,
  };
}

/**
 * Drop a transfer's pieces, or a received file.
 * @param {string} key
 */
export async function discard(key) {
  dismissed.add(subjectOf(key));
  received.delete(subjectOf(key));
  await store({ removed: key });
  return add([], "file");
}

/** @param {{ key: string, number: number, piece: Piece & Stamp }} kept */
function takeNote({ key, number, piece: { source, time = 0 } }) {
  const [note, packetsAPage] = [notes.get(key) ?? { time, source }, PACKETS_A_PAGE[blockSizeOf(key)]];
  notes.set(key, time >= note.time ? Object.assign(note, { time, source }) : note);
  if (!packetsAPage) return;
  note.paper ??= { packetsAPage, counts: {} };
  const page = Math.floor(number / packetsAPage) + 1;
  note.paper.counts[page] = (note.paper.counts[page] ?? 0) + 1;
}

/**
 * In one step, so that a file's pieces go only if the file has been stored. A full or forbidden disk does not
 * end a transfer.
 * @param {{ kept?: Outcome["kept"], ended?: string[], files?: StoredFile[], removed?: string }} change
 */
async function store({ kept = [], ended = [], files = [], removed }) {
  if (!database || !(kept.length || ended.length || removed)) return;
  try {
    const writing = database.transaction([PIECES, FILES], "readwrite");
    const [pieceStore, fileStore] = [writing.objectStore(PIECES), writing.objectStore(FILES)];
    for (const { key, number, piece } of kept) pieceStore.put(piece, [key, number]);
    for (const key of ended) pieceStore.delete(IDBKeyRange.bound([key, 0], [key, Number.POSITIVE_INFINITY]));
    for (const file of files) fileStore.put(file);
    if (removed) fileStore.delete(removed);
    await new Promise((resolve, reject) => Object.assign(writing, { oncomplete: resolve, onabort: reject }));
  } catch {
    isKept = false;
  }
}

// A key is "stream DIGEST LENGTH BLOCK-SIZE" or "series COUNT PARITY".
/** @param {string} key */
const isSeries = (key) => key.startsWith("series");
/** @param {string} key */
const blockSizeOf = (key) => (isSeries(key) ? 0 : Number(key.split(" ")[3]));
/**
 * What the transfers of one file share, such as its paper backup and its video.
 * @param {string} key
 */
const subjectOf = (key) => key.split(" ", 3).join(" ");

/**
 * Two series can share a transfer's key, so a series' file adds its digest.
 * @type {(file: Outcome["files"][number]) => StoredFile}
 */
function storedFileOf({ key, name, data }) {
  return { key: isSeries(key) ? `${key}/${hexOf(digestOf(data))}` : key, name, bytes: data, time: Date.now() };
}

/** @type {(file: StoredFile) => KeptFile} */
function keptFileOf({ bytes, blob, ...file }) {
  return { ...file, blob: blob ?? new Blob([/** @type {BlobPart} */ (bytes)], { type: "application/octet-stream" }) };
}
