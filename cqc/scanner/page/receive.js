// @ts-check
// Receive: frames and files go to the workers, until they have whole files.

import * as arrivals from "./arrivals.js";
import { find, turnsOf, wordsOf } from "./controls.js";
import { counted, element, notify, onChosen, sentence } from "./dom.js";
import { adviceOn } from "./findings.js";
import { sheetsOf } from "./opening.js";
import { ask, streamReaders } from "./reader.js";
import { Evidence } from "./report.js";
import { viewfinderIn } from "./viewfinder.js";

/**
 * @import { Code } from "../library/cqc.js"
 * @import { Origin, Report } from "../worker/inbox.js"
 * @import { Sheet } from "./scan.js"
 * @import { Server, Tool } from "./tabs.js"
 * @import { Follower, Source } from "./viewfinder.js"
 */

/** What one chosen file has brought. */
class Tally {
  gained = 0;
  repeated = 0;
  codes = 0;
  /**
   * The codes that did not read whole.
   * @type {Sheet["unread"]}
   */
  unread = [];
  /** @type {string[]} */
  finished = [];
  isKnown = false;
  fault = "";

  /** @type {(sheet: Sheet, report: Report) => void} */
  add({ codes, unread, isOfFilm }, { gains, repeated, finished, known, refusal }) {
    this.codes += codes.length;
    // Many frames of any film are torn, which matters only if none reads.
    if (!isOfFilm) this.unread.push(...unread);
    else if (this.codes) this.unread = [];
    else if (unread.length) this.unread = unread;
    this.gained += gains.length;
    this.repeated += repeated;
    this.finished.push(...finished.map((file) => file.name));
    this.isKnown ||= known.length > 0;
    this.fault = refusal ?? this.fault;
  }

  get isTroubled() {
    if (this.finished.length || this.isKnown) return false;
    return Boolean(this.fault || this.unread.length || !(this.gained + this.repeated));
  }

  sentences() {
    if (this.finished.length) return [`completed ${this.finished.join(" and ")}`];
    const [title, advice] = adviceOn(this.unread[0]?.reason);
    const unread = `${counted(this.unread.length, "code")} did not read: ${title.toLowerCase()}. ${advice}`;
    const troubles = [this.fault, this.unread.length ? unread : ""].filter(Boolean);
    if (this.gained) return [`added ${counted(this.gained, "packet")}`, ...troubles];
    if (this.isKnown) return ["added nothing new: its file is already here"];
    if (this.repeated) return ["added nothing new: its packets had been read already", ...troubles];
    if (troubles.length) return ["added nothing", ...troubles];
    return [`added nothing: ${this.codes ? "its codes are not part of a file" : "no code was found in it"}`];
  }
}

/** @type {(server?: Server) => Tool} */
export function receiveTool(server) {
  const [panel, notice] = [find("#receive-panel", HTMLElement), find("#receive-notice", HTMLElement)];
  const [log, stopButton] = [find("#receive-log", HTMLElement), find("#receive-stop", HTMLButtonElement)];
  const evidence = new Evidence(panel);
  const viewfinder = viewfinderIn(panel, evidence, { manner: "stream", fps: 60, readers: streamReaders, follower });
  /**
   * The chosen files that are still to be read, the one in hand first.
   * @type {File[]}
   */
  let queue = [];
  const turn = turnsOf(panel);

  function clearNotices() {
    log.replaceChildren();
    if (!queue.length) notify(notice, "");
  }

  /** @type {(sheet: Sheet, origin: Origin, source: string) => Promise<Report>} */
  async function collect({ codes, unread }, origin, source) {
    const report = await ask("collect", { codes: /** @type {Code[]} */ (codes), unread }, origin, source);
    arrivals.add(report, origin === "live");
    if (report.gains.length) evidence.noteGain(report.gains.reduce((sum, { bytes }) => sum + bytes, 0));
    return report;
  }

  /** @type {(source: Source) => Follower} */
  function follower(source) {
    turnTo([]);
    clearNotices();
    arrivals.begin();
    /** What to say of the last picture that was read, which stands while its repeats are skipped. */
    let [words, isKnown] = ["", false];
    return async (sight, signal) => {
      const report = await collect(sight, "live", source === "camera" ? "the camera" : "a shared screen");
      if (signal.aborted) return;
      const { codes, unread, skipped } = sight;
      const [read, missed] = [codes, unread].map((all) => all.map((each) => each.corners));
      // Half the frames of a sound transfer are torn, which is no cause for alarm or for flicker.
      if (arrivals.isFlowing()) viewfinder.outline([...read, ...skipped, ...missed], []);
      else viewfinder.outline([...read, ...skipped], missed);
      if (codes.length || !skipped.length) [words, isKnown] = [wordsOn(sight, report), report.known.length > 0];
      if (arrivals.received() && !arrivals.isFlowing()) viewfinder.stop(arrivals.received(), "good");
      else if (report.isHopeless) viewfinder.stop(report.refusal ?? "", "bad");
      else if (report.refusal) notify(notice, report.refusal, "bad");
      else if (arrivals.isFlowing()) notify(notice, "receiving; hold still");
      else notify(notice, (isKnown && arrivals.alreadyHere()) || words);
    };
  }

  /** @type {(file: File, signal: AbortSignal) => Promise<Tally>} */
  async function read(file, signal) {
    const tally = new Tally();
    /** @param {AsyncIterable<Sheet>} sheets */
    async function readAll(sheets) {
      tally.fault = "";
      let isFirst = true;
      try {
        for await (const sheet of sheets) {
          if (signal.aborted) return;
          if (sheet.place) notify(notice, `reading ${file.name}: ${sheet.place}…`);
          // What the server could not read replaces what the browser could not.
          if (isFirst && sheet.codes.length + sheet.unread.length) [tally.unread, isFirst] = [[], false];
          const report = await collect(sheet, "file", file.name);
          tally.add(sheet, report);
          if (report.isHopeless) return;
        }
      } catch (error) {
        tally.fault = wordsOf(error);
      }
    }
    await readAll(sheetsOf(file, true, evidence));
    if (server && file.size && tally.isTroubled) await readAll(server.pagesOf(file, true, signal));
    return tally;
  }

  /** @param {File[]} files */
  async function take(files) {
    viewfinder.stop();
    if (queue.length) return void queue.push(...files);
    const signal = turnTo([...files]);
    clearNotices();
    arrivals.begin();
    evidence.begin("files", 1);
    let troubled = 0;
    for (; queue.length; queue.shift()) {
      const [file] = queue;
      notify(notice, `reading ${file.name}…`);
      const tally = await read(file, signal);
      if (signal.aborted) return;
      const words = tally.sentences().map(sentence).join(" ");
      log.append(
        element("li", { className: tally.isTroubled ? "bad" : "" }, element("strong", {}, file.name), ` ${words}`),
      );
      troubled += Number(tally.isTroubled);
    }
    const last = await collect({ codes: [], unread: [] }, "end", "").catch(() => null);
    if (signal.aborted) return;
    turnTo([]);
    const parts = [
      arrivals.received(),
      arrivals.alreadyHere(),
      last?.refusal ?? arrivals.shortfall(),
      troubled ? `${counted(troubled, "file")} gave nothing or only part; the list below says why` : "",
    ];
    const tone = troubled || last?.refusal ? "bad" : arrivals.received() ? "good" : "";
    notify(notice, parts.filter(Boolean).map(sentence).join(" ") || "nothing new was found", tone);
    notice.scrollIntoView({ block: "nearest" });
  }

  /** @param {File[]} files */
  function turnTo(files) {
    [queue, stopButton.hidden] = [files, !files.length];
    return turn(files.length > 0);
  }

  panel.addEventListener("discard", clearNotices);
  onChosen("receive-choose", "receive-files", take);
  stopButton.addEventListener("click", () => {
    turnTo([]);
    notify(notice, "stopped; what was read so far is kept");
  });
  return {
    take,
    enter: () => arrivals.restore().catch((error) => notify(notice, wordsOf(error), "bad")),
    leave: () => viewfinder.stop(),
  };
}

/** @type {(sheet: Sheet, report: Report) => string} */
function wordsOn({ codes, unread: [miss] }, { refusal, gains, repeated }) {
  if (refusal || gains.length + repeated) return refusal ?? "nothing new is in view";
  if (miss) return adviceOn(miss.reason).join(". ");
  return codes.length ? "this code is not part of a file; Scan reads it" : "looking for a stream…";
}
