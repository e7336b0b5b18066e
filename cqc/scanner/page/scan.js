// @ts-check
// Scan: the codes in photos, or the first that a camera or a shared screen shows.

import { decoded } from "../library/charsets.js";
import { liveAdvice } from "./advice.js";
import { find, wordsOf } from "./controls.js";
import { canvasOf, notify, onChosen } from "./dom.js";
import { clear, PICTURE_SIDE, showFindings } from "./findings.js";
import { photoOf } from "./opening.js";
import { ask } from "./reader.js";
import { Viewfinder } from "./viewfinder.js";

/**
 * @import { Corners, View } from "../library/cqc.js"
 * @import { Server, Tool } from "./tabs.js"
 * @import { FrameReader } from "./viewfinder.js"
 *
 * @typedef {object} Sheet  a photo, a frame or a page, with its codes under the keys of `cqc decode --json`
 * @property {{ corners: Corners }[]} codes
 * @property {{ corners: Corners, reason: string }[]} unreadable
 * @property {CanvasImageSource} [picture]  of any size; the corners are in `width` and `height`
 * @property {number} [width]
 * @property {number} [height]
 * @property {string} [caption]
 * @property {string} [warning]  about the file that it is from
 * @property {string} [fault]  why there is no picture
 */

/** The server is asked about a live picture once the browser has had this long, and then no more often. */
const SERVER_AFTER_MS = 700;
const LIVE_SIDE = 1920;

/** @type {(view: View, picture: HTMLCanvasElement, size: { width: number, height: number }) => Sheet} */
function sheetOf({ codes, unread }, picture, { width, height }) {
  return {
    picture,
    width,
    height,
    codes: codes.map((code) => ({
      ...code,
      part_of: code.partOf,
      layers: code.layers.map((data, index) => ({ data, text: code.layerTexts[index] })),
    })),
    unreadable: unread.map((miss) => ({
      ...miss,
      part_of: miss.partOf,
      layers: miss.layers.map((data) => data && { data, text: decoded(data, "utf-8") }),
    })),
  };
}

/** @param {File} file @returns {Promise<Sheet>} */
async function readInBrowser(file) {
  try {
    const photo = await photoOf(file);
    const { width, height } = photo;
    const picture = canvasOf(photo, width, height, PICTURE_SIDE);
    return sheetOf(await ask("inspect", photo), picture, { width, height });
  } catch (error) {
    return { codes: [], unreadable: [], fault: wordsOf(error) };
  }
}

/** @type {(file: File, server?: Server) => Promise<Sheet[]>} */
async function sheetsOf(file, server) {
  const own = await readInBrowser(file);
  const isReadWhole = own.codes.length > 0 && !own.unreadable.length;
  if (isReadWhole || !server) return [own];
  try {
    const sheets = await server.scan(file);
    return sheets.flatMap((sheet) => sheet.codes).length >= own.codes.length ? sheets : [own];
  } catch (error) {
    return [own.fault ? { ...own, fault: wordsOf(error) } : own];
  }
}

/** @type {(server?: Server) => Tool} */
export function scanTool(server) {
  const [panel, notice] = [find("#scan-panel", HTMLElement), find("#scan-notice", HTMLElement)];
  const viewfinder = new Viewfinder(panel, notice, watch);
  /**
   * The files that are being read. Answers about any others are stale.
   * @type {File[] | null}
   */
  let newest = null;

  /** @param {File[] | null} files */
  function turnTo(files) {
    newest = files;
    panel.setAttribute("aria-busy", String(files !== null));
  }

  /** @param {File[]} files */
  async function take(files) {
    viewfinder.stop();
    turnTo(files);
    const sheets = [];
    for (const file of files) {
      clear(files.length > 1 ? `reading ${file.name}…` : "reading…");
      const pages = await sheetsOf(file, server);
      if (newest !== files) return;
      for (const [index, page] of pages.entries()) {
        const names = [files.length > 1 && file.name, pages.length > 1 && `page ${index + 1} of ${pages.length}`];
        sheets.push({ ...page, caption: names.filter(Boolean).join(", ") });
      }
    }
    turnTo(null);
    showFindings(sheets);
  }

  /** The first frame with a whole code stays on the page, and the camera is let go. @returns {FrameReader} */
  function watch() {
    turnTo(null);
    clear("");
    // If the reader has failed, the first frame will say so.
    ask("startWatching").catch(() => {});
    let hasRead = false;
    const watchOnServer = server?.watcher();
    let serverTime = performance.now() + SERVER_AFTER_MS;

    /** @type {(sheet: Sheet, signal: AbortSignal) => void} */
    function finishWith(sheet, signal) {
      if (signal.aborted || !sheet.codes.length) return;
      viewfinder.stop();
      showFindings([sheet]);
    }

    /**
     * Barcodes, shape codes and the hardest pictures.
     * @type {(frame: ImageBitmap, signal: AbortSignal) => Promise<void>}
     */
    async function askServer(frame, signal) {
      if (!watchOnServer || performance.now() < serverTime) return;
      serverTime = Number.POSITIVE_INFINITY;
      // The browser goes on reading even if the server has gone.
      const sheet = await watchOnServer(canvasOf(frame, frame.width, frame.height, LIVE_SIDE)).catch(() => null);
      if (sheet) finishWith(sheet, signal);
      serverTime = performance.now() + SERVER_AFTER_MS;
    }

    return async (frame, signal) => {
      try {
        const view = await ask("watch", await createImageBitmap(frame));
        if (signal.aborted) return;
        // A neighbour that waits for its second frame is given that one frame.
        const isSettled = view.codes.length > 0 && (!view.pending.length || hasRead);
        hasRead ||= view.codes.length > 0;
        if (isSettled) {
          return finishWith(sheetOf(view, canvasOf(frame, frame.width, frame.height, PICTURE_SIDE), frame), signal);
        }
        const [read, unread] = [view.codes, view.unread].map((all) => all.map((each) => each.corners));
        viewfinder.outline([...read, ...view.pending], unread);
        notify(notice, unread.length ? liveAdvice(view.unread) : "looking for a code…");
        if (!view.pending.length) askServer(frame, signal);
      } finally {
        frame.close();
      }
    };
  }

  onChosen("choose", "scan-file", take);
  onChosen("photograph", "scan-photo", take);
  return { take, leave: () => viewfinder.stop() };
}
