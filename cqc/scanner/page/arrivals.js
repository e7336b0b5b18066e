// @ts-check
// What Receive shows: a row for each file in progress, with its rate, and one for each that has arrived.

import { decoded } from "../library/charsets.js";
import { button, find, sizeInWords } from "./controls.js";
import { counted, download, element, notify } from "./dom.js";
import { textView } from "./payload.js";
import { ask } from "./reader.js";

/**
 * @import { Transfer } from "../library/collector.js"
 * @import { Holdings, Inbox, KeptFile } from "../worker/inbox.js"
 * @typedef {Awaited<ReturnType<Inbox["add"]>>} Report
 */

/** A rate is the mean over this long, and a stream that has brought nothing for this long is out of view. */
const RECENT_MS = 3000;
const MOST_SHOWN_TEXT_BYTES = 20_000;
const NOT_KEPT = "this browser is not storing what arrives, so keep the page open until you have saved your file";

/** @param {number} seconds */
const timeInWords = (seconds) => (seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`);

/**
 * A file's name is inside it, so until it is whole it goes by its size.
 * @param {Transfer} transfer
 */
const titleOf = ({ kind, have, needed, bytes }) =>
  kind === "series" ? `A message in ${needed} parts` : `A file of about ${sizeInWords((bytes * needed) / have)}`;

/** @param {Transfer} transfer */
const unitOf = ({ kind }) => (kind === "series" ? "part" : "packet");

export class Arrivals {
  /** @type {Holdings} */
  #holdings = { transfers: [], files: [], isKept: true };
  /**
   * The files that are not folded away under "Received earlier".
   * @type {Set<string>}
   */
  #recentKeys = new Set();
  /**
   * The transfers that gained since `begin`.
   * @type {Set<string>}
   */
  #gainedKeys = new Set();
  /**
   * What live frames have brought lately.
   * @type {{ key: string, bytes: number, time: number }[]}
   */
  #lateGains = [];
  /** @type {Map<string, HTMLElement>} */
  #rows = new Map();
  #forgotten = 0;
  #isRestored = false;

  /** Whether anything has come since `begin`. */
  get hasGained() {
    return this.#gainedKeys.size > 0;
  }

  get recent() {
    return this.#holdings.files.filter(({ key }) => this.#recentKeys.has(key));
  }

  async restore() {
    if (this.#isRestored) return;
    this.#isRestored = true;
    const holdings = await ask("holdings");
    const [latest] = holdings.files.toSorted((one, other) => other.time - one.time);
    if (latest && !holdings.transfers.length) this.#recentKeys.add(latest.key);
    this.#show(holdings);
  }

  /** A camera has started, or files have been chosen. */
  begin() {
    this.#gainedKeys.clear();
    this.#lateGains = [];
  }

  /** @type {(report: Report, isLive: boolean) => void} */
  add({ holdings, gains, finished, forgotten }, isLive) {
    if (gains.length + finished.length && !this.hasGained) {
      this.#recentKeys.clear();
      // Otherwise a browser may clear what is stored whenever it wants the room.
      navigator.storage?.persist?.().catch(() => {});
    }
    for (const { key } of [...gains, ...finished]) this.#gainedKeys.add(key);
    for (const { key } of finished) this.#recentKeys.add(key);
    const time = performance.now();
    const timed = isLive ? gains.map((gain) => ({ ...gain, time })) : [];
    this.#lateGains = [...this.#lateGains.filter((gain) => time - gain.time < RECENT_MS), ...timed];
    this.#forgotten += forgotten;
    this.#show(holdings);
  }

  /** Whether a file in progress is gaining from the live picture. */
  isFlowing() {
    return this.#holdings.transfers.some(({ key }) => this.#lateGains.some((gain) => gain.key === key));
  }

  /** Whether a file has arrived since `begin`, and no other is on its way. */
  isDone() {
    return this.hasGained && this.recent.length > 0 && !this.isFlowing();
  }

  /** What is missing of the files that gained since `begin`, in words. */
  shortfall() {
    const open = this.#holdings.transfers.filter(({ key, have, needed }) => this.#gainedKeys.has(key) && have < needed);
    if (open.length !== 1) return open.length ? `${open.length} files are not yet whole` : "";
    const [transfer] = open;
    return `${titleOf(transfer)} needs ${counted(transfer.needed - transfer.have, `more ${unitOf(transfer)}`)}`;
  }

  /** @param {Holdings} holdings */
  #show(holdings) {
    this.#holdings = holdings;
    const { transfers, files, isKept } = holdings;
    const keys = new Set([...transfers, ...files].map(({ key }) => key));
    const rowKeys = new Set([...transfers.map(({ key }) => `open ${key}`), ...files.map(({ key }) => key)]);
    for (const [key, row] of this.#rows) {
      if (rowKeys.has(key)) continue;
      row.remove();
      this.#rows.delete(key);
    }
    for (const transfer of transfers) {
      this.#describe(
        this.#place(`open ${transfer.key}`, "#transfers", () => this.#transferRow(transfer)),
        transfer,
      );
    }
    for (const file of files.toSorted((one, other) => one.time - other.time)) {
      this.#place(file.key, this.#recentKeys.has(file.key) ? "#arrived" : "#earlier ul", () => this.#fileRow(file));
    }
    const earlier = files.length - this.recent.length;
    find("#earlier", HTMLElement).hidden = !earlier;
    find("#earlier summary", HTMLElement).textContent = `Received earlier: ${counted(earlier, "file")}`;
    find("#nothing-yet", HTMLElement).hidden = keys.size > 0;
    const dropped = `too much was in progress, so ${counted(this.#forgotten, "unfinished file")} had to be dropped`;
    notify(find("#receive-warning", HTMLElement), this.#forgotten ? dropped : isKept ? "" : NOT_KEPT, "bad");
  }

  /**
   * A row is made once and then left in place, so that a press on it is not lost.
   * @type {(key: string, list: string, make: () => HTMLElement) => HTMLElement}
   */
  #place(key, list, make) {
    const [row, parent] = [this.#rows.get(key) ?? make(), find(list, HTMLElement)];
    this.#rows.set(key, row);
    if (row.parentElement !== parent) parent.prepend(row);
    return row;
  }

  /** @param {Transfer} transfer */
  #transferRow(transfer) {
    const question = "Discard what has been received of this file?";
    return element(
      "li",
      {},
      element(
        "p",
        { className: "spread" },
        element("strong", {}, titleOf(transfer)),
        element("b", { className: "share" }),
      ),
      element("progress", { ariaLabel: "Received so far" }),
      element(
        "div",
        { className: "with-button" },
        element("small", { className: "count" }),
        button("Discard", () => this.#discard(transfer.key, question)),
      ),
    );
  }

  /** @type {(row: HTMLElement, transfer: Transfer) => void} */
  #describe(row, transfer) {
    const { key, kind, have, needed, bytes } = transfer;
    Object.assign(find("progress", HTMLProgressElement, row), { max: needed, value: have });
    find(".share", HTMLElement, row).textContent = `${Math.floor((100 * have) / needed)}%`;
    const facts = [`${have.toLocaleString("en")} of ${counted(needed, unitOf(transfer))}`];
    const gains = this.#lateGains.filter((gain) => gain.key === key);
    // The first frame's packets only mark the start.
    const later = gains.filter(({ time }) => time > gains[0].time);
    if (kind === "stream" && later.length) {
      const perSecond = later.length / ((performance.now() - gains[0].time) / 1000);
      facts.push(`${sizeInWords((perSecond * bytes) / have)}/s`, `${timeInWords((needed - have) / perSecond)} left`);
    }
    find(".count", HTMLElement, row).textContent = facts.map((fact) => fact.replaceAll(" ", "\xa0")).join(" · ");
  }

  /** @param {KeptFile} file */
  #fileRow({ key, name, blob }) {
    const save = button("Download", () => download(blob, name), "primary");
    const remove = button("Remove", () =>
      this.#discard(key, `Remove ${name} from this page? A downloaded copy stays.`),
    );
    save.setAttribute("aria-label", `Download ${name}`);
    remove.setAttribute("aria-label", `Remove ${name}`);
    const title = element(
      "p",
      { className: "spread" },
      element("strong", {}, name),
      element("span", {}, sizeInWords(blob.size)),
    );
    const buttons = element("div", { className: "buttons" }, save, remove);
    if (blob.size <= MOST_SHOWN_TEXT_BYTES) {
      blob.arrayBuffer().then((content) => {
        const text = decoded(new Uint8Array(content), "utf-8");
        if (!text || /[^\P{Cc}\s]/u.test(text)) return;
        const [view, copy] = textView(text);
        title.after(view);
        save.after(copy);
      });
    }
    return element("li", {}, title, buttons);
  }

  /** @type {(key: string, question: string) => Promise<void>} */
  async #discard(key, question) {
    if (confirm(question)) this.#show(await ask("discard", key));
  }
}
