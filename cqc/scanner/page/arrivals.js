// @ts-check
// What Receive shows: a row for each file in progress, with its rate, and one for each that has arrived.

import { button, find, sizeInWords } from "./controls.js";
import { counted, download, element, notify, sentence } from "./dom.js";
import { isReadable, textView, utf8Of } from "./payload.js";
import { ask } from "./reader.js";

/** @import { KeptFile, Progress, Report } from "../worker/inbox.js" */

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

/** @type {Progress[]} */
let transfers = [];
/** @type {Map<string, KeptFile>} */
const files = new Map();
/** @type {Set<string>[]} The keys of what has come since `begin`. */
const [gained, arrived, seenAgain] = [new Set(), new Set(), new Set()];
/** @type {string[]} The files that are not folded away under "Received earlier". */
let recentKeys = [];
/** @type {{ key: string, time: number }[]} What live frames have brought lately. */
let lateGains = [];
/** @type {Map<string, HTMLElement>} */
const rows = new Map();
let forgotten = 0;
let isRestored = false;

/** @type {(heading: string, keys: Set<string>) => string} */
function listed(heading, keys) {
  const kept = [...keys].flatMap((key) => files.get(key) ?? []);
  return kept.length
    ? `${heading} ${kept.map(({ name, blob }) => `${name}, ${sizeInWords(blob.size)}`).join("; ")}`
    : "";
}

/** The files that have been completed since `begin`, in words. */
export const received = () => listed("received", arrived);

/** The older files that have been shown again since `begin`, or by a live picture last, in words. */
export const alreadyHere = () => listed("already here:", seenAgain);

/** Whether a file in progress is gaining from the live picture. */
export const isFlowing = () => transfers.some(({ key }) => lateGains.some((gain) => gain.key === key));

/** What is missing of the files that gained since `begin`, in words. */
export function shortfall() {
  const open = transfers.filter(({ key, have, needed }) => gained.has(key) && have < needed);
  if (open.length !== 1) return open.length ? `${open.length} files are not yet whole` : "";
  return `${titleOf(open[0])} ${needOf(open[0])}`;
}

export async function restore() {
  if (isRestored) return;
  isRestored = true;
  const report = await ask("restore");
  const latest = report.finished.sort((one, other) => one.time - other.time).at(-1);
  if (latest && !report.transfers.length) recentKeys = [latest.key];
  show(report);
}

/** A camera has started, or files have been chosen. */
export function begin() {
  for (const keys of [gained, arrived, seenAgain]) keys.clear();
  lateGains = [];
  // If the reader has failed, the first picture will say so.
  ask("beginReceiving").catch(() => {});
}

/** @type {(report: Report, isLive: boolean) => void} */
export function add(report, isLive) {
  const { gains, finished, known } = report;
  // Otherwise a browser may clear what is stored whenever it wants the room.
  if (gains.length && !gained.size) navigator.storage?.persist?.().catch(() => {});
  if ([gains, finished, known].flat().length) {
    if (isLive) seenAgain.clear();
    for (const { key } of gains) gained.add(key);
    for (const { key } of finished) arrived.add(key);
    for (const key of known.filter((each) => !arrived.has(each))) seenAgain.add(key);
    recentKeys = [...arrived, ...seenAgain];
  }
  const time = performance.now();
  const timed = isLive ? gains.map(({ key }) => ({ key, time })) : [];
  lateGains = [...lateGains.filter((gain) => time - gain.time < RECENT_MS), ...timed];
  forgotten += report.forgotten;
  show(report);
}

/** @param {Report} report */
function show(report) {
  transfers = report.transfers;
  for (const file of report.finished) files.set(file.key, file);
  const rowKeys = new Set([...transfers.map(({ key }) => `open ${key}`), ...files.keys()]);
  for (const [key, row] of rows) {
    if (rowKeys.has(key)) continue;
    row.remove();
    rows.delete(key);
  }
  for (const transfer of transfers) showTransfer(transfer);
  for (const [key, file] of files) {
    place(key, recentKeys.includes(key) ? "#arrived" : "#earlier ul", () => fileRow(file));
  }
  const earlier = find("#earlier ul", HTMLElement).childElementCount;
  find("#earlier", HTMLElement).hidden = !earlier;
  find("#earlier summary", HTMLElement).textContent = `Received earlier: ${counted(earlier, "file")}`;
  find("#nothing-yet", HTMLElement).hidden = rowKeys.size > 0;
  const dropped = `too much was in progress, so ${counted(forgotten, "unfinished file")} had to be dropped`;
  const unkept = report.isKept || !rowKeys.size ? "" : NOT_KEPT;
  notify(find("#receive-warning", HTMLElement), forgotten ? dropped : unkept, "bad");
}

/**
 * A row is made once and then left in place, so that a press on it is not lost.
 * @type {(key: string, list: string, make: () => HTMLElement) => HTMLElement}
 */
function place(key, list, make) {
  const [row, parent] = [rows.get(key) ?? make(), find(list, HTMLElement)];
  rows.set(key, row);
  if (row.parentElement !== parent) parent.prepend(row);
  return row;
}

/** @param {Progress} transfer */
function showTransfer(transfer) {
  const { key, kind, have, needed, bytes, source, time } = transfer;
  const row = place(`open ${key}`, "#transfers", () => {
    const made = document.importNode(find("li", HTMLElement, find("#transfer", HTMLTemplateElement).content), true);
    find("strong", HTMLElement, made).textContent = titleOf(transfer);
    find("button", HTMLElement, made).onclick = () => discard(key, "Discard what has been received of this file?");
    return made;
  });
  Object.assign(find("progress", HTMLProgressElement, row), { max: needed, value: have });
  find(".share", HTMLElement, row).textContent = `${Math.floor((100 * have) / needed)}%`;
  const facts = [`${have.toLocaleString("en")} of ${counted(needed, unitOf(transfer))}`];
  const gains = lateGains.filter((gain) => gain.key === key);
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
function fileRow({ key, name, blob, time }) {
  const save = button("Download", () => download(blob, name), "primary");
  const remove = button("Remove", () => discard(key, `Remove ${name} from this page? A downloaded copy stays.`));
  save.setAttribute("aria-label", `Download ${name}`);
  remove.setAttribute("aria-label", `Remove ${name}`);
  const facts = element("span", {}, `${sizeInWords(blob.size)} · ${MOMENT.format(time)}`);
  const title = element("p", { className: "spread" }, element("strong", {}, name), facts);
  const sample = blob.slice(0, SAMPLED_BYTES);
  sample.text().then(async (start) => {
    const text = isReadable(start) && utf8Of(new Uint8Array(await blob.arrayBuffer()));
    if (!text) return;
    const [view, copy] = textView(text, true);
    title.after(view);
    save.after(copy);
  });
  return element("li", {}, title, element("div", { className: "buttons" }, save, remove));
}

/** @type {(key: string, question: string) => Promise<void>} */
async function discard(key, question) {
  if (!confirm(question)) return;
  const report = await ask("discard", key);
  files.delete(key);
  forgotten = 0;
  show(report);
  find("#receive-panel", HTMLElement).dispatchEvent(new Event("discard"));
}
