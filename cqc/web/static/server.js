// @ts-check
// What the scanner's tools ask of the server: the files and codes that a browser cannot read, and downloads.

import { fileOf } from "../../scanner/page/dom.js";
import { bytesOf } from "../../streams/saving/player/pictures.js";
import { blobOf, post, postForLines } from "./api.js";

/**
 * @import { Finding, Sheet } from "../../scanner/page/scan.js"
 * @import { Server } from "../../scanner/page/tabs.js"
 *
 * @typedef {{ text: string | null, data: string }} Payload
 * @typedef {Finding & Partial<Payload> & { layers: (Payload | null)[], part_of: Finding["partOf"] }} CodeRecord
 * @typedef {{ codes: CodeRecord[], unreadable: CodeRecord[], pages: { width: number, height: number }[] }} Answer
 */

const FRAME_QUALITY = 0.92;
/** What the page can do about a file that is too large. The server's own advice names the command. */
const WAYS_OUT = {
  codes: "choose a smaller picture or fewer pages, or open Receive if it is a backup or a stream",
  layers: "choose it in smaller parts, or point the camera at it",
  send: "press Play on this screen, which takes the largest files",
};

/** @type {(route: keyof typeof WAYS_OUT, error: unknown) => never} */
function rethrow(route, error) {
  const isTooLarge = error instanceof Error && Reflect.get(error, "code") === "too-large";
  throw isTooLarge ? new Error(`${error.message.split(";")[0]}; ${WAYS_OUT[route]}`) : error;
}

/** @type {(record: CodeRecord) => Finding} */
function findingOf(record) {
  const layers = /** @type {(Payload | null)[]} */ (record.layers);
  return {
    ...record,
    data: bytesOf(record.data ?? ""),
    layers: layers.map((layer) => layer && bytesOf(layer.data)),
    layerTexts: layers.map((layer) => layer?.text ?? null),
    partOf: record.part_of,
  };
}

/** @type {(answer: Answer, picture?: CanvasImageSource) => Sheet} */
function sheetOf({ codes, unreadable, pages: [{ width, height }] }, picture) {
  return { codes: codes.map(findingOf), unread: unreadable.map(findingOf), picture, width, height };
}

/** @type {Server} */
export const server = {
  async *pagesOf(file, isStream, signal) {
    const wanted = isStream ? "layers" : "codes";
    let number = 0;
    try {
      for await (const [answer, headers] of postForLines(`page-by-page/${wanted}`, file, signal)) {
        const [{ preview }, count] = [answer.pages[0], Number(headers.get("Page-Count"))];
        const place = count ? `page ${++number} of ${count}` : `frame ${++number}`;
        const picture = preview ? await createImageBitmap(blobOf(preview)) : undefined;
        yield {
          ...sheetOf(answer, picture),
          place: count === 1 ? "" : place,
          isOfFilm: !count,
          isLimited: Boolean(answer.warning),
        };
      }
    } catch (error) {
      rethrow(wanted, error);
    }
  },

  watcher() {
    const route = `watch?session=${crypto.randomUUID()}`;
    return async (frame) => sheetOf(await post(route, await fileOf(frame, "image/jpeg", FRAME_QUALITY)), frame);
  },

  savedStream(file, density, format) {
    const query = new URLSearchParams({ name: file.name, density, format });
    return post(`send?${query}`, file, (answer) => answer.blob()).catch((error) => rethrow("send", error));
  },
};
