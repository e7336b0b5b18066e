// @ts-check
// Sorting packets and the parts of series by the file that they belong to, until each file is whole.

import { areEqual, hexOf, joined, parityOf } from "./bytes.js";
import { digestOf, MOST_FILE_BYTES, RefusedError, safeName, unwrap } from "./envelope.js";
import { Fountain, packetOf } from "./packets.js";

/**
 * @import { Code, ReceivedFile, Unread } from "./cqc.js"
 * @import { Packet, Stream } from "./packets.js"
 * @import { Place } from "./segments.js"
 *
 * @typedef {{ bytes: Uint8Array, place?: Place }} Piece  a layer: a part of a series if it has a place
 * @typedef {{ key: string, kind: "stream" | "series", have: number, needed: number, bytes: number }} Transfer
 *
 * @typedef {object} Outcome  what one image changed. A `key` names a transfer.
 * @property {{ key: string, number: number, piece: Piece }[]} kept  the pieces that told something new
 * @property {number} repeated  the count of those that did not
 * @property {(ReceivedFile & { key: string, pieceCount: number })[]} files
 * @property {string[]} ended  the transfers whose pieces are no longer held, for any reason
 * @property {number} forgotten  the count of those that made way for newer ones
 * @property {RefusedError | null} refusal
 * @property {boolean} isHopeless  whether the refusal will stand however long the camera looks
 */

/** Past either limit, the transfer that has been out of view for longest is forgotten. */
const LIMITS = { transfers: 64, heldBytes: 2 * MOST_FILE_BYTES };
/** With fewer, a stray code could end a sound transfer. */
const MOST_REFUSED_IN_A_ROW = 30;
/** A false packet spoils one try at a file, and the next may succeed. A false file spoils every try. */
const MOST_FAILED_FINISHES = 3;

class Assembly extends Fountain {
  /** @readonly */
  kind = "stream";

  get bytes() {
    return this.have * this.stream.blockSize;
  }

  async finish() {
    const envelope = this.solve();
    if (hexOf(digestOf(envelope)) !== this.stream.digest) {
      throw new RefusedError("the file does not match its hash: at least one packet was false");
    }
    return unwrap(envelope);
  }
}

/** A structured-append series (ISO/IEC 18004, clause 8), whose parts share a parity byte. */
class Series {
  /** @readonly */
  kind = "series";
  #parity;
  /** @type {Map<number, Uint8Array>} */
  #parts = new Map();
  /** Whether two parts have claimed one place. Nothing then tells which series the rest belong to. */
  isMixed = false;
  /** The images that have come since it had all its parts. */
  waited = 0;

  /** @param {Place} place */
  constructor({ count, parity }) {
    this.needed = count;
    this.#parity = parity;
  }

  get have() {
    return this.#parts.size;
  }

  get bytes() {
    return [...this.#parts.values()].reduce((sum, part) => sum + part.length, 0);
  }

  /** @type {(index: number, part: Uint8Array) => boolean} */
  holds(index, part) {
    const known = this.#parts.get(index);
    return known !== undefined && areEqual(known, part);
  }

  /** @type {(index: number, part: Uint8Array) => void} */
  add(index, part) {
    if (this.#parts.has(index)) this.isMixed = true;
    else this.#parts.set(index, part);
  }

  async finish() {
    const data = joined([...this.#parts].sort(([one], [other]) => one - other).map(([, part]) => part));
    if (parityOf(data) !== this.#parity) {
      throw new RefusedError("the parts of the series do not match their parity, so they are not one message");
    }
    return { data, name: "" };
  }
}

/**
 * The layers that may belong to a transfer. A packet has its own check, so it counts even if the rest of its
 * code was lost.
 * @param {object} view
 * @param {Pick<Code, "layers" | "sequence" | "parity" | "separate">[]} view.codes
 * @param {Pick<Unread, "layers">[]} view.unread
 * @returns {Piece[]}
 */
export function piecesIn({ codes, unread }) {
  const whole = codes.flatMap(({ layers, sequence, parity, separate }) => {
    if (!sequence || parity === null || separate) return layers.map((bytes) => ({ bytes }));
    const [first, count] = sequence;
    return layers.map((bytes, layer) => ({ bytes, place: { index: first + layer, count, parity } }));
  });
  return [...whole, ...unread.flatMap(({ layers }) => layers.flatMap((bytes) => (bytes ? [{ bytes }] : [])))];
}

export class Collector {
  #limits;
  /** @type {Map<string, Assembly | Series>} The one seen last comes last. */
  #transfers = new Map();
  /** @type {Map<string, Series | null>} What has been handed over, so that it does not start again. */
  #finished = new Map();
  #refusedInARow = 0;
  #failedFinishes = 0;

  constructor(limits = LIMITS) {
    this.#limits = limits;
  }

  /** @returns {Transfer[]} those that are under way */
  get transfers() {
    return Array.from(this.#transfers, ([key, { kind, have, needed, bytes }]) => ({ key, kind, have, needed, bytes }));
  }

  /**
   * Drop all that is known of a transfer, so that it can start afresh.
   * @param {string} key
   */
  forget(key) {
    this.#transfers.delete(key);
    this.#finished.delete(key);
  }

  /**
   * Take the pieces of one image. Wait for one call before making the next.
   * @param {Piece[]} pieces
   * @param {number} patience A series has only a byte of parity to vouch for it, so once whole it can wait
   *   this many more images for a part that contradicts it.
   */
  async add(pieces, patience = 0) {
    /** @type {Outcome} */
    const outcome = { kept: [], repeated: 0, files: [], ended: [], forgotten: 0, refusal: null, isHopeless: false };
    /** @param {unknown} error */
    const refuse = (error) => {
      if (!(error instanceof RefusedError)) throw error;
      outcome.refusal = error;
      const keepsFailing = this.#failedFinishes >= MOST_FAILED_FINISHES && !this.#transfers.size;
      outcome.isHopeless ||= ++this.#refusedInARow >= MOST_REFUSED_IN_A_ROW || keepsFailing;
    };
    for (const piece of pieces) {
      if (piece.place) this.#addPart(piece, piece.place, outcome);
      else await this.#addPacket(piece, outcome).catch(refuse);
    }
    for (const [key, series] of [...this.#transfers]) {
      const isWhole = series instanceof Series && !series.isMixed && series.have === series.needed;
      if (isWhole && series.waited++ >= patience) await this.#finish(key, series, outcome).catch(refuse);
    }
    this.#forgetExcess(outcome);
    return outcome;
  }

  /** @type {(piece: Piece, outcome: Outcome) => Promise<void>} */
  async #addPacket(piece, outcome) {
    const packet = packetOf(piece.bytes);
    if (!packet) return;
    this.#refusedInARow = 0;
    const { digest, length, blockSize } = packet.stream;
    const key = `stream ${digest} ${length} ${blockSize}`;
    const assembly = this.#finished.has(key) ? null : this.#inView(key, () => new Assembly(packet.stream));
    if (!assembly?.add(packet)) return void outcome.repeated++;
    outcome.kept.push({ key, number: packet.number, piece });
    if (assembly.have === assembly.needed) await this.#finish(key, assembly, outcome);
  }

  /** @type {(piece: Piece, place: Place, outcome: Outcome) => void} */
  #addPart(piece, place, outcome) {
    if (place.index >= place.count) return;
    const key = `series ${place.count} ${place.parity}`;
    const known = this.#transfers.get(key) ?? this.#finished.get(key);
    const isRepeat = known instanceof Series && known.holds(place.index, piece.bytes);
    if (isRepeat && !known.isMixed) return void outcome.repeated++;
    const series = this.#inView(key, () => new Series(place));
    if (!series.isMixed) {
      series.add(place.index, piece.bytes);
      // The part that conflicts is kept too, under a number of its own, so that a replay refuses as well.
      outcome.kept.push({ key, number: series.isMixed ? place.count : place.index, piece });
    }
    if (!series.isMixed) return;
    outcome.refusal = new RefusedError(
      "two series are mixed, and cannot be told apart; start again with the codes of only one",
    );
    outcome.isHopeless ||= this.#transfers.size === 1;
  }

  /**
   * A transfer that is whole but unsound starts again.
   * @type {(key: string, transfer: Assembly | Series, outcome: Outcome) => Promise<void>}
   */
  async #finish(key, transfer, outcome) {
    this.#end(key, outcome);
    const { data, name } = await transfer.finish().catch((error) => {
      this.#failedFinishes++;
      throw error;
    });
    this.#failedFinishes = 0;
    this.#finished.set(key, transfer instanceof Series ? transfer : null);
    outcome.files.push({ key, name: safeName(name), data, pieceCount: transfer.needed });
  }

  /**
   * The transfer under `key`, or a fresh one, marked as the one seen last.
   * @template {Assembly | Series} Kind
   * @param {string} key
   * @param {() => Kind} fresh
   */
  #inView(key, fresh) {
    const transfer = /** @type {Kind | undefined} */ (this.#transfers.get(key)) ?? fresh();
    this.#transfers.delete(key);
    this.#transfers.set(key, transfer);
    return transfer;
  }

  /** @param {Outcome} outcome */
  #forgetExcess(outcome) {
    let heldBytes = this.transfers.reduce((sum, { bytes }) => sum + bytes, 0);
    for (const { key, bytes } of this.transfers) {
      if (this.#transfers.size <= this.#limits.transfers && heldBytes <= this.#limits.heldBytes) break;
      heldBytes -= bytes;
      this.#end(key, outcome);
      outcome.forgotten++;
    }
  }

  /** @type {(key: string, outcome: Outcome) => void} */
  #end(key, outcome) {
    this.#transfers.delete(key);
    outcome.ended.push(key);
  }
}
