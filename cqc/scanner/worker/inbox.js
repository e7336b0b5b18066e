// @ts-check
// Transfers and received files, kept in the browser's own database so that a reload loses nothing.

import { hexOf } from "../library/bytes.js";
import { Collector } from "../library/collector.js";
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

function openDatabase() {
  const request = indexedDB.open(DATABASE, DATABASE_VERSION);
  request.onupgradeneeded = () => {
    request.result.createObjectStore(PIECES);
    request.result.createObjectStore(FILES, { keyPath: "key" });
  };
  return resultOf(request);
}

export class Inbox {
  #collector = new Collector();
  /** @type {IDBDatabase | undefined} */
  #database;
  /** False once the database has failed, so that closing the page would lose something. */
  #isKept = true;
  /** @type {Map<string, string>} The key of each received file, by its subject. */
  #files = new Map();
  /** @type {Map<string, Note>} Of each transfer. */
  #notes = new Map();
  /** @type {Set<string>} The subjects that the user has thrown away since `begin`, which may still be in view. */
  #dismissed = new Set();
  /** @type {string[]} The series that have been finished since `begin`. */
  #joined = [];

  /** Call this first. Its report has all the stored files as `finished`. */
  async restore() {
    const [files, pieces] = /** @type {[KeptFile[], Piece[]]} */ ([[], []]);
    try {
      this.#database = await openDatabase();
      const reading = this.#database.transaction([PIECES, FILES]);
      // One at a time, since a Blob need not stay in memory.
      for (const key of await resultOf(reading.objectStore(FILES).getAllKeys())) {
        files.push(keptFileOf(await resultOf(reading.objectStore(FILES).get(key))));
      }
      for (const piece of await resultOf(reading.objectStore(PIECES).getAll())) pieces.push(piece);
    } catch {
      this.#isKept = false;
    }
    for (const { key } of files) this.#files.set(subjectOf(key), key);
    // Two tabs may each have stored a part, so the pieces can amount to a file.
    const report = await this.add(pieces, "end");
    return { ...report, finished: [...files, ...report.finished] };
  }

  /** A camera has started, or files have been chosen. */
  begin() {
    this.#dismissed.clear();
    for (const key of this.#joined.splice(0)) this.#collector.forget(key);
  }

  /**
   * @param {Piece[]} pieces
   * @param {Origin} origin
   * @param {string} [source] for the user to know the transfer by. Pieces that are already stored have none.
   */
  async add(pieces, origin, source) {
    const stamped = source ? pieces.map((piece) => ({ ...piece, source, time: Date.now() })) : pieces;
    const outcome = await this.#collector.add(stamped, SERIES_PATIENCE[origin]);
    const whole = outcome.files.map(storedFileOf);
    const subjects = new Set([...outcome.kept, ...whole].map(({ key }) => subjectOf(key)));
    const known = [...subjects].flatMap((subject) => this.#files.get(subject) ?? []);
    const kept = outcome.kept.filter(({ key }) => this.#isWanted(key));
    const files = whole.filter(({ key }) => this.#isWanted(key));
    for (const { key } of files) this.#files.set(subjectOf(key), key);
    const ended = [...outcome.ended, ...this.#dropNeedless(outcome)];
    for (const each of kept) this.#note(each);
    for (const key of ended) this.#notes.delete(key);
    const saving = this.#store({ kept: source ? kept : [], ended, files });
    // A camera's next frame does not wait for the last one's packets to be written.
    if (origin !== "live" || files.length) await saving;
    return {
      transfers: this.#collector.transfers.map((transfer) => ({ ...transfer, ...this.#notes.get(transfer.key) })),
      isKept: this.#isKept,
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
  async discard(key) {
    this.#dismissed.add(subjectOf(key));
    this.#files.delete(subjectOf(key));
    await this.#store({ removed: key });
    return this.add([], "file");
  }

  /** @param {string} key */
  #isWanted(key) {
    return !this.#files.has(subjectOf(key)) && !this.#dismissed.has(subjectOf(key));
  }

  /**
   * Forget the transfers of files that are here or dismissed, and give their keys. The collector is also made to
   * forget what it has finished, so that it names such a file when it next sees it.
   * @param {Outcome} outcome
   */
  #dropNeedless({ files }) {
    const needless = this.#collector.transfers.map(({ key }) => key).filter((key) => !this.#isWanted(key));
    for (const key of needless) this.#collector.forget(key);
    for (const { key } of files) {
      // A series is known only once it is whole, so it would start again and again while it stays in view.
      if (isSeries(key)) this.#joined.push(key);
      else this.#collector.forget(key);
    }
    return needless;
  }

  /** @param {{ key: string, number: number, piece: Piece & Stamp }} kept */
  #note({ key, number, piece: { source, time = 0 } }) {
    const [note, packetsAPage] = [this.#notes.get(key) ?? { time, source }, PACKETS_A_PAGE[blockSizeOf(key)]];
    this.#notes.set(key, time >= note.time ? Object.assign(note, { time, source }) : note);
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
  async #store({ kept = [], ended = [], files = [], removed }) {
    if (!this.#database || !(kept.length || ended.length || removed)) return;
    try {
      const writing = this.#database.transaction([PIECES, FILES], "readwrite");
      const [pieceStore, fileStore] = [writing.objectStore(PIECES), writing.objectStore(FILES)];
      for (const { key, number, piece } of kept) pieceStore.put(piece, [key, number]);
      for (const key of ended) pieceStore.delete(IDBKeyRange.bound([key, 0], [key, Number.POSITIVE_INFINITY]));
      for (const file of files) fileStore.put(file);
      if (removed) fileStore.delete(removed);
      await new Promise((resolve, reject) => Object.assign(writing, { oncomplete: resolve, onabort: reject }));
    } catch {
      this.#isKept = false;
    }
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
