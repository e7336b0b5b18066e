// @ts-check
// Transfers and received files, kept in the browser's own database so that a reload loses nothing.

import { hexOf } from "../library/bytes.js";
import { Collector } from "../library/collector.js";
import { digestOf } from "../library/envelope.js";

/**
 * @import { Outcome, Piece, Transfer } from "../library/collector.js"
 * @typedef {keyof typeof SERIES_PATIENCE} Origin
 * @typedef {{ key: string, name: string, blob: Blob, time: number }} KeptFile
 * @typedef {{ transfers: Transfer[], files: KeptFile[], isKept: boolean }} Holdings
 *   `isKept` is false once the database has failed, so that closing the page would lose something.
 */

// Users' packets are stored in this form, so it must stay readable. "pieces" holds each `Piece` under
// [its transfer's key, its number], and "files" holds each `KeptFile` under its key.
const [DATABASE, DATABASE_VERSION] = ["cqc-scanner", 1];
const [PIECES, FILES] = ["pieces", "files"];
/** A whole series waits for a second of live frames, or for the end of the files that were chosen with it. */
const SERIES_PATIENCE = { live: 32, file: Number.POSITIVE_INFINITY, end: 0 };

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

/** @param {string} key */
const piecesUnder = (key) => IDBKeyRange.bound([key, 0], [key, Number.POSITIVE_INFINITY]);

export class Inbox {
  #collector = new Collector();
  /** @type {Map<string, KeptFile>} */
  #files = new Map();
  /** @type {IDBDatabase | undefined} */
  #database;
  /** @type {Promise<void> | undefined} */
  #restoring;
  #isKept = true;

  /** @returns {Promise<Holdings>} */
  async holdings() {
    await this.#restored();
    return { transfers: this.#collector.transfers, files: [...this.#files.values()], isKept: this.#isKept };
  }

  /**
   * @param {Piece[]} pieces
   * @param {Origin} origin
   */
  async add(pieces, origin) {
    await this.#restored();
    const outcome = await this.#collector.add(pieces, SERIES_PATIENCE[origin]);
    const files = outcome.files.map(keptFileOf);
    const saving = this.#keep(outcome, files);
    // A camera's next frame does not wait for the last one's packets to be written.
    if (origin !== "live" || files.length) await saving;
    return {
      holdings: await this.holdings(),
      gains: outcome.kept.map(({ key, piece }) => ({ key, bytes: piece.bytes.length })),
      finished: files,
      repeated: outcome.repeated,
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
    await this.#restored();
    this.#collector.forget(this.#files.has(key) ? transferKeyOf(key) : key);
    this.#files.delete(key);
    await this.#change((pieces, files) => {
      pieces.delete(piecesUnder(key));
      files.delete(key);
    });
    return this.holdings();
  }

  #restored() {
    this.#restoring ??= this.#restore().catch(() => {
      this.#isKept = false;
    });
    return this.#restoring;
  }

  async #restore() {
    this.#database = await openDatabase();
    const reading = this.#database.transaction([PIECES, FILES]);
    const [pieces, files] = await Promise.all(
      [PIECES, FILES].map((store) => resultOf(reading.objectStore(store).getAll())),
    );
    for (const file of files) {
      this.#files.set(file.key, file);
      this.#collector.markFinished(file.key);
    }
    // Two tabs may each have stored a part, so the pieces can amount to a file.
    const outcome = await this.#collector.add(pieces);
    await this.#keep({ ...outcome, kept: [] }, outcome.files.map(keptFileOf));
  }

  /**
   * In one step, so that a file's pieces go only if the file has been stored.
   * @type {(outcome: Outcome, files: KeptFile[]) => Promise<void>}
   */
  async #keep({ kept, ended }, newFiles) {
    for (const file of newFiles) this.#files.set(file.key, file);
    if (!kept.length && !ended.length) return;
    await this.#change((pieces, files) => {
      for (const { key, number, piece } of kept) pieces.put(piece, [key, number]);
      for (const key of ended) pieces.delete(piecesUnder(key));
      for (const file of newFiles) files.put(file);
    });
  }

  /**
   * A full or forbidden disk does not end a transfer.
   * @param {(pieces: IDBObjectStore, files: IDBObjectStore) => void} edit
   */
  async #change(edit) {
    if (!this.#database) return;
    try {
      const writing = this.#database.transaction([PIECES, FILES], "readwrite");
      edit(writing.objectStore(PIECES), writing.objectStore(FILES));
      await new Promise((resolve, reject) => Object.assign(writing, { oncomplete: resolve, onabort: reject }));
    } catch {
      this.#isKept = false;
    }
  }
}

/**
 * Two series can share a transfer's key, so a series' file adds its digest.
 * @type {(file: Outcome["files"][number]) => KeptFile}
 */
function keptFileOf({ key, name, data }) {
  const blob = new Blob([/** @type {BlobPart} */ (data)], { type: "application/octet-stream" });
  return { key: key.startsWith("series") ? `${key}/${hexOf(digestOf(data))}` : key, name, blob, time: Date.now() };
}

/** @param {string} fileKey */
const transferKeyOf = (fileKey) => fileKey.split("/")[0];
