// @ts-check
// What Receive shows: a row for each file in progress, with its rate, and one for each that has arrived.

import { button, find, sizeInWords } from "./controls.js";
import { counted, download, element, notify, sentence } from "./dom.js";
import { isReadable, textView, utf8Of } from "./payload.js";
import { ask } from "./reader.js";

/**
 * @import { Inbox, KeptFile, Progress } from "../worker/inbox.js"
 * @typedef {Awaited<ReturnType<Inbox["add"]>>} Report
 */

/** A rate is the mean over this long, and a stream that has brought nothing for this long is out of view. */
const RECENT_MS = 3000;
/** A file is read whole, to be copied, only if this much of its start is text. */
const SAMPLED_BYTES = 1000;
/** About as many of a page's packets turn out to tell nothing new. */
const SPARE_PACKETS = 2;
const PACKETS_A_CODE = 3;
const NOT_KEPT = "this browser is not storing what arrives, so keep the page open until you have saved your file";
const MOMENT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium" });

/** @param {number} seconds */
const timeInWords = (seconds) => (seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`);

/**
 * A file's name is inside it, so until it is whole it goes by its size and the start of its digest.
 * @param {Progress} transfer
 */
function titleOf(transfer) {
  const { key, kind, have, needed, bytes } = transfer;
  if (kind === "series") return `A message in ${needed} parts`;
  const mark = key.split(" ")[1].slice(0, 4).toUpperCase();
  return `${paperOf(transfer) ? "Backup" : "File"} ${mark} (about ${sizeInWords((bytes * needed) / have)})`;
}

/** @param {Progress} transfer */
const unitOf = ({ kind }) => (kind === "series" ? "part" : "packet");

/**
 * A screen shows a file that fits one code at any block size, so such a file may not be from paper.
 * @param {Progress} transfer
 */
const paperOf = ({ paper, needed }) => (needed > PACKETS_A_CODE ? paper : undefined);

/** @param {Progress} transfer */
function needOf(transfer) {
  const [paper, missing] = [paperOf(transfer), transfer.needed - transfer.have];
  if (!paper) return `needs ${counted(missing, `more ${unitOf(transfer)}`)}`;
  const more = counted(Math.ceil((missing + SPARE_PACKETS) / paper.packetsAPage), "more page");
  const whole = Object.keys(paper.counts).filter((page) => paper.counts[Number(page)] === paper.packetsAPage);
  const pages = whole.length === 1 ? `page ${whole} has` : `pages ${whole.join(", ")} have`;
  return `needs about ${more}${whole.length ? `; ${pages} been read whole` : ""}`;
}

export class Arrivals {
  /** @type {Progress[]} */
  #transfers = [];
  /** @type {Map<string, KeptFile>} */
  #files = new Map();
  /** @type {Record<"gained" | "arrived" | "seenAgain", Set<string>>} The keys of what has come since `begin`. */
  #keys = { gained: new Set(), arrived: new Set(), seenAgain: new Set() };
  /** @type {string[]} The files that are not folded away under "Received earlier". */
  #recentKeys = [];
  /** @type {{ key: string, time: number }[]} What live frames have brought lately. */
  #lateGains = [];
  /** @type {Map<string, HTMLElement>} */
  #rows = new Map();
  #forgotten = 0;
  #isRestored = false;
  #onDiscard;

  /** @param {() => void} onDiscard */
  constructor(onDiscard) {
    this.#onDiscard = onDiscard;
  }

  /** The files that have been completed since `begin`. */
  get arrived() {
    return [...this.#keys.arrived].flatMap((key) => this.#files.get(key) ?? []);
  }

  /** The older files that have been shown again since `begin`, or by a live picture last. */
  get seenAgain() {
    return [...this.#keys.seenAgain].flatMap((key) => this.#files.get(key) ?? []);
  }

  async restore() {
    if (this.#isRestored) return;
    this.#isRestored = true;
    const report = await ask("restore");
    const latest = report.finished.sort((one, other) => one.time - other.time).at(-1);
    if (latest && !report.transfers.length) this.#recentKeys = [latest.key];
    this.#show(report);
  }

  /** A camera has started, or files have been chosen. */
  begin() {
    for (const keys of Object.values(this.#keys)) keys.clear();
    this.#lateGains = [];
    // If the reader has failed, the first picture will say so.
    ask("beginReceiving").catch(() => {});
  }

  /** @type {(report: Report, isLive: boolean) => void} */
  add(report, isLive) {
    const [{ gains, finished, known, forgotten }, { gained, arrived, seenAgain }] = [report, this.#keys];
    // Otherwise a browser may clear what is stored whenever it wants the room.
    if (gains.length && !gained.size) navigator.storage?.persist?.().catch(() => {});
    if ([gains, finished, known].flat().length) {
      if (isLive) seenAgain.clear();
      for (const { key } of gains) gained.add(key);
      for (const { key } of finished) arrived.add(key);
      for (const key of known.filter((each) => !arrived.has(each))) seenAgain.add(key);
      this.#recentKeys = [...arrived, ...seenAgain];
    }
    const time = performance.now();
    const timed = isLive ? gains.map(({ key }) => ({ key, time })) : [];
    this.#lateGains = [...this.#lateGains.filter((gain) => time - gain.time < RECENT_MS), ...timed];
    this.#forgotten += forgotten;
    this.#show(report);
  }

  /** Whether a file in progress is gaining from the live picture. */
  isFlowing() {
    return this.#transfers.some(({ key }) => this.#lateGains.some((gain) => gain.key === key));
  }

  /** Whether a file has arrived since `begin`, and no other is on its way. */
  isDone() {
    return this.arrived.length > 0 && !this.isFlowing();
  }

  /** What is missing of the files that gained since `begin`, in words. */
  shortfall() {
    const open = this.#transfers.filter(({ key, have, needed }) => this.#keys.gained.has(key) && have < needed);
    if (open.length !== 1) return open.length ? `${open.length} files are not yet whole` : "";
    return `${titleOf(open[0])} ${needOf(open[0])}`;
  }

  /** @param {Report} report */
  #show({ transfers, finished, isKept }) {
    this.#transfers = transfers;
    for (const file of finished) this.#files.set(file.key, file);
    const rowKeys = new Set([...transfers.map(({ key }) => `open ${key}`), ...this.#files.keys()]);
    for (const [key, row] of this.#rows) {
      if (rowKeys.has(key)) continue;
      row.remove();
      this.#rows.delete(key);
    }
    for (const transfer of transfers) {
      const row = this.#place(`open ${transfer.key}`, "#transfers", () => this.#transferRow(transfer));
      this.#describe(row, transfer);
    }
    for (const [key, file] of this.#files) {
      this.#place(key, this.#recentKeys.includes(key) ? "#arrived" : "#earlier ul", () => this.#fileRow(file));
    }
    const earlier = find("#earlier ul", HTMLElement).childElementCount;
    find("#earlier", HTMLElement).hidden = !earlier;
    find("#earlier summary", HTMLElement).textContent = `Received earlier: ${counted(earlier, "file")}`;
    find("#nothing-yet", HTMLElement).hidden = rowKeys.size > 0;
    const dropped = `too much was in progress, so ${counted(this.#forgotten, "unfinished file")} had to be dropped`;
    const unkept = isKept || !rowKeys.size ? "" : NOT_KEPT;
    notify(find("#receive-warning", HTMLElement), this.#forgotten ? dropped : unkept, "bad");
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

  /** @param {Progress} transfer */
  #transferRow(transfer) {
    const row = document.importNode(find("li", HTMLElement, find("#transfer", HTMLTemplateElement).content), true);
    find("strong", HTMLElement, row).textContent = titleOf(transfer);
    const discard = () => this.#discard(transfer.key, "Discard what has been received of this file?");
    find("button", HTMLElement, row).addEventListener("click", discard);
    return row;
  }

  /** @type {(row: HTMLElement, transfer: Progress) => void} */
  #describe(row, transfer) {
    const { key, kind, have, needed, bytes, source, time } = transfer;
    Object.assign(find("progress", HTMLProgressElement, row), { max: needed, value: have });
    find(".share", HTMLElement, row).textContent = `${Math.floor((100 * have) / needed)}%`;
    const facts = [`${have.toLocaleString("en")} of ${counted(needed, unitOf(transfer))}`];
    const gains = this.#lateGains.filter((gain) => gain.key === key);
    // The first frame's packets only mark the start.
    const later = gains.filter((gain) => gain.time > gains[0].time);
    if (kind === "stream" && later.length) {
      const perSecond = later.length / ((performance.now() - gains[0].time) / 1000);
      facts.push(`${sizeInWords((perSecond * bytes) / have)}/s`, `${timeInWords((needed - have) / perSecond)} left`);
    }
    find(".count", HTMLElement, row).textContent = facts.map((fact) => fact.replaceAll(" ", "\xa0")).join(" · ");
    const notes = [
      paperOf(transfer) ? `it ${needOf(transfer)}` : "",
      source ? `last from ${source}, ${MOMENT.format(time)}` : "",
    ];
    find(".history", HTMLElement, row).textContent = notes.filter(Boolean).map(sentence).join(" ");
  }

  /** @param {KeptFile} file */
  #fileRow({ key, name, blob, time }) {
    const save = button("Download", () => download(blob, name), "primary");
    const remove = button("Remove", () =>
      this.#discard(key, `Remove ${name} from this page? A downloaded copy stays.`),
    );
    save.setAttribute("aria-label", `Download ${name}`);
    remove.setAttribute("aria-label", `Remove ${name}`);
    const facts = element("span", {}, `${sizeInWords(blob.size)} · ${MOMENT.format(time)}`);
    const title = element("p", { className: "spread" }, element("strong", {}, name), facts);
    textIn(blob).then((text) => {
      if (!text) return;
      const [view, copy] = textView(text, true);
      title.after(view);
      save.after(copy);
    });
    return element("li", {}, title, element("div", { className: "buttons" }, save, remove));
  }

  /** @type {(key: string, question: string) => Promise<void>} */
  async #discard(key, question) {
    if (!confirm(question)) return;
    const report = await ask("discard", key);
    this.#files.delete(key);
    this.#forgotten = 0;
    this.#show(report);
    this.#onDiscard();
  }
}

/** @param {Blob} blob */
async function textIn(blob) {
  if (!isReadable(await blob.slice(0, SAMPLED_BYTES).text())) return null;
  return utf8Of(new Uint8Array(await blob.arrayBuffer()));
}
