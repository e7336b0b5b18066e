// @ts-check
// Scan: the codes in photos, or the first that a camera or a shared screen shows.

import { find, turnsOf, wordsOf } from "./controls.js";
import { fileOf, notify, onChosen } from "./dom.js";
import { adviceOn, clear, showFindings } from "./findings.js";
import { sheetsOf } from "./opening.js";
import { ask } from "./reader.js";
import { canvasWith, Evidence } from "./report.js";
import { openTool } from "./tabs.js";
import { viewfinderIn } from "./viewfinder.js";

/**
 * @import { Code, Unread } from "../library/cqc.js"
 * @import { Server, Tool } from "./tabs.js"
 * @import { Follower } from "./viewfinder.js"
 *
 * @typedef {Omit<Code | Unread, "reason"> & Partial<Omit<Code, "layers">> & { reason?: string }} Finding
 *
 * @typedef {object} Sheet  a photo, a frame or a page
 * @property {Finding[]} codes
 * @property {Finding[]} unread
 * @property {CanvasImageSource} [picture]  of any size; the corners are in `width` and `height`
 * @property {number} [width]
 * @property {number} [height]
 * @property {string} [place]  in a file of several, such as "page 2 of 3"
 * @property {boolean} [isOfFilm]
 * @property {boolean} [isLimited]  whether it has more codes than are read at once
 *
 * @typedef {{ name: string, sheets: Sheet[], fault: string }} Scanned  `fault` says why there are no more sheets
 */

/** The server is asked about a live picture once the browser has had this long, and then no more often. */
const SERVER_AFTER_MS = 700;
const LIVE_SIDE = 1920;
/** Of an animation. The server has the same limit. */
const MOST_SHEETS = 20;
/** The next frames may show what confirms a code, such as its palette. */
const UNCONFIRMED_AFTER_MS = 1000;

/** @param {Scanned} scanned */
const codeCount = ({ sheets }) => sheets.flatMap((sheet) => sheet.codes).length;

/** @type {(server?: Server) => Tool} */
export function scanTool(server) {
  const [panel, notice] = [find("#scan-panel", HTMLElement), find("#scan-notice", HTMLElement)];
  const evidence = new Evidence(panel);
  const viewfinder = viewfinderIn(panel, evidence, { manner: "camera", fps: 30, readers: () => [ask], follower });
  const turn = turnsOf(panel);

  /** @type {(name: string, sheets: AsyncIterable<Sheet>, signal: AbortSignal) => Promise<Scanned>} */
  async function gather(name, sheets, signal) {
    /** @type {Scanned} */
    const scanned = { name, sheets: [], fault: "" };
    try {
      for await (const sheet of sheets) {
        signal.throwIfAborted();
        if (scanned.sheets.length === MOST_SHEETS) {
          throw new Error(`only the first ${MOST_SHEETS} frames were read; Receive reads a whole stream`);
        }
        scanned.sheets.push(sheet);
        if (sheet.place) notify(notice, `reading ${name}: ${sheet.place}…`);
      }
    } catch (error) {
      scanned.fault = wordsOf(error);
    }
    return scanned;
  }

  /** @param {File[]} files */
  async function take(files) {
    viewfinder.stop();
    const signal = turn(true);
    const join = () => openTool("receive", files);
    evidence.begin("files", 1);
    clear();
    const results = [];
    for (const file of files) {
      notify(notice, files.length > 1 ? `reading ${file.name}…` : "reading…");
      let scanned = await gather(file.name, sheetsOf(file, false, evidence), signal);
      if (server && file.size && !signal.aborted) {
        if (files.length === 1 && codeCount(scanned)) showFindings([scanned], join);
        scanned = better(scanned, await gather(file.name, server.pagesOf(file, false, signal), signal));
      }
      if (signal.aborted) return;
      results.push(scanned);
    }
    turn(false);
    showFindings(results, join);
  }

  /** The first frame with a whole code stays on the page, and the camera is let go. @returns {Follower} */
  function follower() {
    turn(false);
    clear();
    let [lastContent, since] = ["", 0];
    const watchOnServer = server?.watcher();
    let serverTime = performance.now() + SERVER_AFTER_MS;

    /**
     * Show a frame's codes, and then any that the server finds beside them.
     * @param {Sheet & { picture: HTMLCanvasElement }} sheet
     */
    async function finishWith(sheet) {
      viewfinder.stop();
      const join = async () => openTool("receive", [new File([await fileOf(sheet.picture)], "the scanned frame")]);
      const [signal, scanned] = [turn(Boolean(server)), { name: "", sheets: [sheet], fault: "" }];
      showFindings([scanned], join);
      try {
        const more = (await watchOnServer?.(sheet.picture))?.codes ?? [];
        sheet.codes.push(...more.filter(({ text }) => !sheet.codes.some((own) => own.text === text)));
      } catch (error) {
        scanned.fault = unsearched(wordsOf(error));
      }
      if (!server || signal.aborted) return;
      turn(false);
      showFindings([scanned], join);
    }

    /**
     * Barcodes, shape codes and the hardest pictures.
     * @param {AbortSignal} signal
     */
    async function askServer(signal) {
      if (!watchOnServer || performance.now() < serverTime) return;
      serverTime = Number.POSITIVE_INFINITY;
      const picture = viewfinder.snapshot(LIVE_SIDE);
      // The browser goes on reading even if the server has gone.
      const sheet = await watchOnServer(picture).catch(() => null);
      if (sheet?.codes.length && !signal.aborted) finishWith({ ...sheet, picture });
      serverTime = performance.now() + SERVER_AFTER_MS;
    }

    return (sight, signal) => {
      const { codes, unread, pending, pixels } = sight;
      const content = codes.map(({ data }) => data).join(" ");
      const isRepeat = content === lastContent;
      if (codes.length && !isRepeat) [lastContent, since] = [content, performance.now()];
      const isBelieved =
        codes.some((code) => code.vouched !== false) || performance.now() > since + UNCONFIRMED_AFTER_MS;
      // A neighbour that waits for its second frame is given that one frame.
      const isSettled = codes.length > 0 && isBelieved && (!pending.length || isRepeat);
      if (isSettled && pixels) {
        return finishWith({ ...sight, picture: canvasWith(pixels), width: pixels.width, height: pixels.height });
      }
      const [read, missed] = [codes, unread].map((all) => all.map((each) => each.corners));
      viewfinder.outline([...read, ...pending], missed);
      notify(notice, unread.length ? adviceOn(unread[0].reason).join(". ") : "looking for a code…");
      return codes.length || pending.length || askServer(signal);
    };
  }

  onChosen("choose", "scan-file", take);
  onChosen("photograph", "scan-photo", take);
  return { take, leave: () => viewfinder.stop() };
}

/** @param {string} fault the server's */
const unsearched = (fault) => `${fault}. So only this browser has looked, and only for colour codes and QR codes`;

/**
 * The server reads more kinds of file and of code, so its result stands unless it is the poorer.
 * @type {(own: Scanned, served: Scanned) => Scanned}
 */
function better(own, served) {
  if (!own.sheets.length) return served;
  if (served.sheets.length && codeCount(served) >= codeCount(own)) return served;
  return { ...own, fault: own.fault || (served.fault && unsearched(served.fault)) };
}
