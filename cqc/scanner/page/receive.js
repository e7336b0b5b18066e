// @ts-check
// Receive: frames and files go to the worker, until it has whole files.

import { adviceOn, liveAdvice } from "./advice.js";
import { Arrivals } from "./arrivals.js";
import { find, sizeInWords, wordsOf } from "./controls.js";
import { counted, element, notify, onChosen, sentence } from "./dom.js";
import { picturesOf, UnopenedError } from "./opening.js";
import { ask } from "./reader.js";
import { Viewfinder } from "./viewfinder.js";

/**
 * @import { Report } from "./arrivals.js"
 * @import { Server, Tool } from "./tabs.js"
 * @import { FrameReader } from "./viewfinder.js"
 */

/** What one chosen file has brought. */
class Tally {
  gained = 0;
  repeated = 0;
  codes = 0;
  /**
   * The codes of a photo that did not read whole.
   * @type {{ reason: string }[]}
   */
  unread = [];
  /** @type {string[]} */
  finished = [];
  fault = "";

  /** @param {Report} report */
  add({ gains, repeated, finished, refusal }) {
    this.gained += gains.length;
    this.repeated += repeated;
    this.finished.push(...finished.map((file) => file.name));
    this.fault = refusal ?? this.fault;
  }

  get isTroubled() {
    return !this.finished.length && Boolean(this.fault || this.unread.length || !(this.gained + this.repeated));
  }

  /** @returns {string[]} */
  sentences() {
    if (this.finished.length) return [`completed ${this.finished.join(" and ")}`];
    const [title, advice] = adviceOn(this.unread[0]?.reason);
    const troubles = [
      this.fault,
      this.unread.length
        ? `${counted(this.unread.length, "code")} did not read: ${title.toLowerCase()}. ${advice}`
        : "",
    ].filter(Boolean);
    if (this.gained) return [`added ${counted(this.gained, "packet")}`, ...troubles];
    if (this.repeated) return ["added nothing new: its packets were already here", ...troubles];
    if (troubles.length) return ["added nothing", ...troubles];
    return [`added nothing: ${this.codes ? "its codes are not part of a file" : "no code was found in it"}`];
  }
}

/** @type {(server?: Server) => Tool} */
export function receiveTool(server) {
  const [panel, notice] = [find("#receive-panel", HTMLElement), find("#receive-notice", HTMLElement)];
  const [log, stopButton] = [find("#receive-log", HTMLElement), find("#receive-stop", HTMLButtonElement)];
  const viewfinder = new Viewfinder(panel, notice, watch);
  const arrivals = new Arrivals();
  /**
   * The chosen files that are still to be read, the one in hand first.
   * @type {File[]}
   */
  let queue = [];

  /** @returns {FrameReader} */
  function watch() {
    stopReading();
    log.replaceChildren();
    arrivals.begin();
    return async (frame, signal) => {
      const report = await ask("receive", frame, "live");
      arrivals.add(report, true);
      if (signal.aborted) return;
      const { codes, unread } = report.view;
      const [read, missed] = [codes, unread].map((all) => all.map((each) => each.corners));
      // Half the frames of a sound transfer are torn, which is no cause for alarm or for flicker.
      if (arrivals.isFlowing()) viewfinder.outline([...read, ...missed], []);
      else viewfinder.outline(read, missed);
      if (arrivals.isDone()) viewfinder.stop(received(), "good");
      else if (report.isHopeless) viewfinder.stop(report.refusal ?? "", "bad");
      else if (report.refusal) notify(notice, report.refusal, "bad");
      else if (arrivals.isFlowing()) notify(notice, "receiving; hold still");
      else if (unread.length) notify(notice, liveAdvice(unread));
      else if (report.repeated) notify(notice, "what is in view is already here");
      else notify(notice, codes.length ? "this code is not part of a file; Scan reads it" : "looking for a stream…");
    };
  }

  function received() {
    return `received ${arrivals.recent.map(({ name, blob }) => `${name}, ${sizeInWords(blob.size)}`).join("; ")}`;
  }

  /** @type {(file: File, tally: Tally, isWanted: () => boolean) => Promise<void>} */
  async function readInBrowser(file, tally, isWanted) {
    for await (const { bitmap, isStill, share } of picturesOf(file)) {
      if (!isWanted()) return bitmap.close();
      if (!isStill) notify(notice, `reading ${file.name}: ${10 * Math.floor(10 * share)}%…`);
      const report = await ask("receive", bitmap, "file", isStill);
      arrivals.add(report, false);
      tally.add(report);
      tally.codes += report.view.codes.length;
      // Many frames of any film are torn, which matters only if none reads.
      if (isStill || (!tally.codes && report.view.unread.length)) tally.unread = report.view.unread;
      else if (tally.codes) tally.unread = [];
      if (report.isHopeless) return;
    }
  }

  /** @type {(file: File, isWanted: () => boolean) => Promise<Tally>} */
  async function read(file, isWanted) {
    const tally = new Tally();
    const openingFault = await readInBrowser(file, tally, isWanted).catch((error) => error);
    const isCutShort = openingFault instanceof UnopenedError && tally.codes > 0;
    if (openingFault) tally.fault = isCutShort ? "the rest of it could not be opened" : wordsOf(openingFault);
    if (!server || !tally.isTroubled || !isWanted()) return tally;
    try {
      const { pieces, reasons, warning } = await server.piecesIn(file);
      const report = await ask("receivePieces", pieces, "file");
      arrivals.add(report, false);
      tally.fault = warning ?? "";
      tally.codes += pieces.length;
      if (reasons.length || pieces.length) tally.unread = reasons.map((reason) => ({ reason }));
      tally.add(report);
    } catch (error) {
      if (openingFault) tally.fault = wordsOf(error);
    }
    return tally;
  }

  /** @param {File[]} files */
  async function take(files) {
    viewfinder.stop();
    if (queue.length) return void queue.push(...files);
    const mine = [...files];
    queue = mine;
    const isWanted = () => queue === mine;
    showBusy(true);
    log.replaceChildren();
    arrivals.begin();
    let troubled = 0;
    for (; mine.length; mine.shift()) {
      notify(notice, `reading ${mine[0].name}…`);
      const tally = await read(mine[0], isWanted);
      if (!isWanted()) return;
      const words = tally.sentences().map(sentence).join(" ");
      log.append(
        element("li", { className: tally.isTroubled ? "bad" : "" }, element("strong", {}, mine[0].name), ` ${words}`),
      );
      troubled += Number(tally.isTroubled);
    }
    showBusy(false);
    const last = await ask("receivePieces", [], "end").catch(() => null);
    if (last) arrivals.add(last, false);
    summarise(troubled, last?.refusal);
  }

  /** @type {(troubled: number, refusal?: string | null) => void} */
  function summarise(troubled, refusal) {
    const done = arrivals.recent.length > 0 && arrivals.hasGained;
    const parts = [
      done && received(),
      refusal ?? arrivals.shortfall(),
      troubled && `${counted(troubled, "file")} gave nothing or only part; the list below says why`,
    ].filter((part) => typeof part === "string");
    notify(
      notice,
      parts.filter(Boolean).map(sentence).join(" ") || "nothing new was found",
      troubled || refusal ? "bad" : done ? "good" : "",
    );
    notice.scrollIntoView({ block: "nearest" });
  }

  /** @param {boolean} isBusy */
  function showBusy(isBusy) {
    panel.setAttribute("aria-busy", String(isBusy));
    stopButton.hidden = !isBusy;
  }

  function stopReading() {
    queue = [];
    showBusy(false);
  }

  onChosen("receive-choose", "receive-files", take);
  stopButton.addEventListener("click", () => {
    stopReading();
    notify(notice, "stopped; what was read so far is kept");
  });
  return {
    take,
    enter: () => arrivals.restore().catch((error) => notify(notice, wordsOf(error), "bad")),
    leave: () => viewfinder.stop(),
  };
}
