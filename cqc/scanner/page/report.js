// @ts-check
// "Save a report": what the browser, the camera and the reader did in a tool's last run. Nothing is sent anywhere.

import { find } from "./controls.js";
import { download, element } from "./dom.js";

/** @import { Sight } from "../worker/worker.js" */

/**
 * Nothing in it may tell what a code or a file holds.
 * @param {string} source
 * @param {number} workers
 */
const newRun = (source, workers) => ({
  source,
  workers,
  camera: {},
  frames: { read: 0, dropped: 0, withCodes: 0, skipped: 0 },
  unreadCodes: /** @type {Record<string, number>} */ ({}),
  transfer: { bytes: 0, seconds: 0, bytesASecond: 0 },
});

export class Evidence {
  /** @type {string[]} Why a camera did not start. */
  faults = [];
  #run = newRun("none", 0);
  /** @type {Sight | undefined} */
  #lastMiss;
  /** @type {{ time: number, number: number } | undefined} */
  #firstFrame;
  #dealt = 0;
  #firstGainTime = 0;

  /** @param {HTMLElement} panel */
  constructor(panel) {
    panel.append(find("#report", HTMLTemplateElement).content.cloneNode(true));
    const consent = find(".report input", HTMLInputElement, panel);
    find(".report button", HTMLButtonElement, panel).addEventListener("click", () => this.#save(consent.checked));
  }

  /** @type {(source: string, workers: number, track?: MediaStreamTrack) => void} */
  begin(source, workers, track) {
    this.#run = newRun(source, workers);
    [this.#lastMiss, this.#firstFrame, this.#dealt, this.#firstGainTime] = [undefined, undefined, 0, 0];
    // The ids would tell one device from another, and a shared window's label is its title.
    const settings = { ...track?.getSettings(), deviceId: undefined, groupId: undefined };
    if (track) this.#run.camera = { label: source === "camera" ? track.label : "", settings };
  }

  /**
   * @param {HTMLVideoElement} video
   * @param {object | null} frame as it was dealt to a worker, if it was
   * @param {number} [number] the browser's count of frames, which includes any that the page was too busy to see
   */
  countFrame(video, frame, number = this.#dealt + this.#run.frames.dropped) {
    const time = performance.now();
    this.#firstFrame ??= { time, number };
    const later = number - this.#firstFrame.number;
    if (frame) this.#dealt++;
    this.#run.frames.dropped = Math.max(later + 1 - this.#dealt, 0);
    const framesASecond = Math.round((1000 * later) / (time - this.#firstFrame.time));
    Object.assign(this.#run.camera, { width: video.videoWidth, height: video.videoHeight, framesASecond });
  }

  /** @param {Sight} sight */
  note(sight) {
    const { frames, unreadCodes } = this.#run;
    frames.read++;
    if (sight.codes.length) frames.withCodes++;
    else if (sight.skipped.length) frames.skipped++;
    for (const { reason } of sight.unread) unreadCodes[reason] = (unreadCodes[reason] ?? 0) + 1;
    // A code that did not read tells more than the floor that the camera saw as it was put down.
    const isTelling = sight.unread.length > 0 || (!sight.codes.length && !this.#lastMiss?.unread.length);
    if (sight.pixels && isTelling) this.#lastMiss = sight;
  }

  /**
   * The first gain only marks the start.
   * @param {number} bytes of a file
   */
  noteGain(bytes) {
    const [{ transfer }, time] = [this.#run, performance.now()];
    if (this.#firstGainTime) transfer.bytes += bytes;
    this.#firstGainTime ||= time;
    transfer.seconds = Math.round(time - this.#firstGainTime) / 1000;
    transfer.bytesASecond = Math.round(transfer.bytes / transfer.seconds) || 0;
  }

  /** @param {boolean} withPicture */
  #save(withPicture) {
    const report = {
      time: new Date().toISOString(),
      browser: navigator.userAgent,
      cores: navigator.hardwareConcurrency,
      faults: this.faults,
      ...this.#run,
      lastUnreadFrame: withPicture && this.#lastMiss?.pixels ? canvasWith(this.#lastMiss.pixels).toDataURL() : null,
    };
    download(new Blob([JSON.stringify(report, null, 2)], { type: "application/json" }), "cqc-report.json");
  }
}

/** @type {(pixels: ImageData) => HTMLCanvasElement} */
export function canvasWith(pixels) {
  const canvas = element("canvas", { width: pixels.width, height: pixels.height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}
