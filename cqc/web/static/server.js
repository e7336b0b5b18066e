// @ts-check
// What the scanner's tools ask of the server: the files that a browser cannot open or read, and downloads.

import { piecesIn } from "../../scanner/library/collector.js";
import { fileOf } from "../../scanner/page/dom.js";
import { blobOf, bytesOf, newSession, post, postForFile } from "./api.js";

/**
 * @import { Corners } from "../../scanner/library/cqc.js"
 * @import { Sheet } from "../../scanner/page/scan.js"
 * @import { Server } from "../../scanner/page/tabs.js"
 *
 * @typedef {{ text: string | null, data: string }} Payload
 * @typedef {Partial<Payload> & { layers: (Payload | null)[], corners: Corners, page: number, reason: string }} Finding
 * @typedef {{ width: number, height: number, preview: object }} Page
 * @typedef {{ codes: Finding[], unreadable: Finding[], pages: Page[], warning?: string }} ScanAnswer
 * @typedef {{ layers: string[], sequence: [number, number] | null, parity: number | null, separate: boolean }} Layers
 */

const FRAME_QUALITY = 0.92;

/** @param {Finding} finding */
const withBytes = (finding) => ({
  ...finding,
  data: bytesOf(finding.data ?? ""),
  layers: finding.layers.map((layer) => layer && { ...layer, data: bytesOf(layer.data) }),
});

/** @type {(answer: ScanAnswer, index: number, picture: CanvasImageSource) => Sheet} */
function sheetOf({ codes, unreadable, pages, warning }, index, picture) {
  /** @param {Finding[]} findings */
  const here = (findings) => findings.filter(({ page }) => page === index).map(withBytes);
  return { ...pages[index], picture, warning, codes: here(codes), unreadable: here(unreadable) };
}

/** @type {Server} */
export const server = {
  async scan(file) {
    /** @type {ScanAnswer} */
    const answer = await post("scan?preview=true", file);
    const pictures = await Promise.all(answer.pages.map((page) => createImageBitmap(blobOf(page.preview))));
    return pictures.map((picture, index) => sheetOf(answer, index, picture));
  },

  watcher() {
    const route = `watch?session=${newSession()}`;
    return async (frame) => {
      /** @type {ScanAnswer} */
      const answer = await post(route, await fileOf(frame, "image/jpeg", FRAME_QUALITY));
      // A watched code's page is the number of its frame.
      for (const finding of [...answer.codes, ...answer.unreadable]) finding.page = 0;
      return sheetOf(answer, 0, frame);
    };
  },

  async piecesIn(file) {
    /** @type {{ codes: Layers[], reasons: string[], warning: string | null }} */
    const { codes, reasons, warning } = await post("layers", file);
    const view = { codes: codes.map((code) => ({ ...code, layers: code.layers.map(bytesOf) })), unread: [] };
    return { pieces: piecesIn(view), reasons, warning };
  },

  savedStream: (file, density, format) =>
    postForFile(`send?${new URLSearchParams({ name: file.name, density, format })}`, file),
};
