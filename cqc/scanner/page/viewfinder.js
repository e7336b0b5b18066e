// @ts-check
// A live picture from a camera or a shared screen: its controls, its frames, and the outlines of the codes in it.

import { allCameras, chooseCamera, offerTorchAndZoom, openCamera, release } from "./camera.js";
import { find, keepAwake, wordsOf } from "./controls.js";
import { canvasOf, notify } from "./dom.js";
import { ask } from "./reader.js";

/**
 * @import { Corners } from "../library/cqc.js"
 * @import { Manner, Sight } from "../worker/worker.js"
 * @import { Reader } from "./reader.js"
 * @import { Evidence } from "./report.js"
 * @typedef {"camera" | "screen"} Source
 * @typedef {(sight: Sight, signal: AbortSignal) => unknown} Follower  `signal` aborts at a stop
 *
 * @typedef {object} Purpose
 * @property {Manner} manner
 * @property {number} fps  the frames a second to ask for
 * @property {() => Reader[]} readers
 * @property {(source: Source) => Follower} follower  called once the picture has started
 */

/** A worker reads one frame while the next waits for it. The rest are dropped, so a slow phone never lags. */
const FRAMES_IN_HAND = 2;
/** A shared screen announces no frames while it is still, or while it covers this page. */
const SCREEN_PACE_MS = 25;
const LABELS = { camera: ["Start camera", "Stop camera"], screen: ["Share a screen", "Stop sharing"] };
/** @type {Record<Source, Record<string, string | undefined>>} */
const FAULTS = {
  camera: {
    NotAllowedError: "the camera was not allowed; allow it in this site's settings, or choose a file",
    NotFoundError: "no camera was found",
    // WebKit's word for the same.
    OverconstrainedError: "no camera was found",
    NotReadableError: "the camera could not be started; another program may be using it",
  },
  screen: { NotAllowedError: "no screen was shared" },
};
const NEEDS_HTTPS = "a live camera needs HTTPS: use an https address, as cqc serve --phone gives, or choose a file";

export class Viewfinder {
  #panel;
  #notice;
  #video;
  #evidence;
  #purpose;
  /** @type {{ source: Source, stopper: AbortController } | null} */
  #run = null;

  /**
   * @param {HTMLElement} panel a tool, with a button for each source, a notice and a place for the picture
   * @param {Evidence} evidence
   * @param {Purpose} purpose
   */
  constructor(panel, evidence, purpose) {
    this.#panel = panel;
    this.#notice = this.#part(".source .notice", HTMLElement);
    this.#evidence = evidence;
    this.#purpose = purpose;
    this.#part(".viewfinder", HTMLElement).append(find("#viewfinder", HTMLTemplateElement).content.cloneNode(true));
    // iOS plays a video by itself only if it is muted, which a copied attribute does not make it.
    this.#video = Object.assign(this.#part("video", HTMLVideoElement), { muted: true });
    for (const source of /** @type {Source[]} */ (["camera", "screen"])) {
      const toggle = () => (this.#run?.source === source ? this.stop() : this.#start(source));
      this.#button(source).addEventListener("click", toggle);
    }
    this.#button("screen").hidden = !navigator.mediaDevices?.getDisplayMedia;
    const cameras = this.#part(".cameras", HTMLSelectElement);
    cameras.addEventListener("change", () => {
      chooseCamera(cameras.value);
      this.#start("camera");
    });
  }

  stop(message = "", tone = "") {
    if (!this.#run) return;
    const { source, stopper } = this.#run;
    this.#run = null;
    stopper.abort();
    this.#show();
    notify(this.#notice, message || (source === "camera" ? "the camera is off" : "sharing has stopped"), tone);
  }

  /** @type {(read: Corners[], unread: Corners[]) => void} */
  outline(read, unread) {
    const overlay = this.#part("svg", SVGSVGElement);
    overlay.setAttribute("viewBox", `0 0 ${this.#video.videoWidth} ${this.#video.videoHeight}`);
    for (const [name, outlines] of Object.entries({ read, unread })) {
      const path = outlines.map((corners) => `M${corners.join("L")}Z`).join("");
      this.#part(`path.${name}`, SVGPathElement).setAttribute("d", path);
    }
  }

  /** @type {(longestSide: number) => HTMLCanvasElement} */
  snapshot(longestSide) {
    return canvasOf(this.#video, this.#video.videoWidth, this.#video.videoHeight, longestSide);
  }

  /** @param {Source} source */
  async #start(source) {
    if (!navigator.mediaDevices) return notify(this.#notice, NEEDS_HTTPS, "bad");
    // A phone lends one camera at a time.
    this.stop();
    this.#run = { source, stopper: new AbortController() };
    const [{ signal }, { fps, readers, follower }] = [this.#run.stopper, this.#purpose];
    this.#show();
    notify(this.#notice, source === "camera" ? "starting the camera…" : "choose the window that shows the code");
    keepAwake(signal);
    try {
      const [media] = await Promise.all([
        source === "camera" ? openCamera(fps) : navigator.mediaDevices.getDisplayMedia({ video: { frameRate: fps } }),
        // If a reader has failed, the first frame will say so.
        ...readers().map((reader) => reader("begin").catch(() => {})),
      ]);
      if (signal.aborted) return release(media);
      await this.#play(media, source, signal);
      this.#evidence.begin(source, readers().length, media.getVideoTracks()[0]);
      await this.#dealFrames(source, follower(source), signal);
    } catch (error) {
      if (signal.aborted) return;
      this.#evidence.faults.push(String(error));
      this.stop(FAULTS[source][Object(error).name] ?? wordsOf(error), "bad");
    }
  }

  /** @type {(media: MediaStream, source: Source, signal: AbortSignal) => Promise<void>} */
  async #play(media, source, signal) {
    const [video, [track]] = [this.#video, media.getVideoTracks()];
    signal.addEventListener("abort", () => {
      release(media);
      video.srcObject = null;
    });
    const ended = () => (source === "camera" ? this.stop("the camera was disconnected", "bad") : this.stop());
    track.addEventListener("ended", ended, { signal });
    // A phone may pause the picture while another program is in front.
    document.addEventListener("visibilitychange", () => document.hidden || video.play().catch(() => {}), { signal });
    video.srcObject = media;
    await video.play();
    this.#part(".viewfinder", HTMLElement).scrollIntoView({ block: "nearest" });
    if (source === "screen") return;
    offerTorchAndZoom(track, this.#panel, signal);
    const [all, list] = [await allCameras(), this.#part(".cameras", HTMLSelectElement)];
    list.replaceChildren(...all.map((each, index) => new Option(each.label || `Camera ${index + 1}`, each.deviceId)));
    Object.assign(list, { value: track.getSettings().deviceId, hidden: all.length < 2 });
    signal.throwIfAborted();
  }

  /**
   * A worker gets frames until its hands are full, since it knows a repeat only of a picture that it has read itself.
   * @type {(source: Source, follow: Follower, signal: AbortSignal) => Promise<void>}
   */
  async #dealFrames(source, follow, signal) {
    const hands = this.#purpose.readers().map((reader) => ({ reader, frames: 0 }));
    let [hand] = hands;
    /** @type {(hand: (typeof hands)[number], frame: ImageBitmap | VideoFrame) => Promise<void>} */
    const read = async (taker, frame) => {
      taker.frames++;
      const sight = await taker.reader("look", frame, this.#purpose.manner).finally(() => taker.frames--);
      if (signal.aborted) return;
      this.#evidence.note(sight);
      await follow(sight, signal);
    };
    for (;;) {
      const shown = await (source === "screen" ? ask("pause", SCREEN_PACE_MS) : nextFrame(this.#video));
      if (signal.aborted) return;
      if (hand.frames >= FRAMES_IN_HAND) [hand] = hands.toSorted((one, other) => one.frames - other.frames);
      // There is no picture for a moment when a phone is turned, or a camera wakes.
      const frame = hand.frames < FRAMES_IN_HAND ? await frameOf(this.#video).catch(() => null) : null;
      this.#evidence.countFrame(this.#video, frame, shown?.presentedFrames);
      if (frame) read(hand, frame).catch((error) => signal.aborted || this.stop(wordsOf(error), "bad"));
    }
  }

  #show() {
    for (const [source, [start, stop]] of Object.entries(LABELS)) {
      const isRunning = this.#button(source).classList.toggle("running", this.#run?.source === source);
      this.#button(source).textContent = isRunning ? stop : start;
    }
    for (const control of [".cameras", ".torch", ".zoom"]) this.#part(control, HTMLElement).hidden = true;
    this.#part(".viewfinder", HTMLElement).hidden = !this.#run;
    this.outline([], []);
  }

  /** @param {string} source */
  #button(source) {
    return this.#part(`button[value="${source}"]`, HTMLButtonElement);
  }

  /** @type {<Kind extends Element>(selector: string, kind: new () => Kind) => Kind} */
  #part(selector, kind) {
    return find(selector, kind, this.#panel);
  }
}

/** @type {(video: HTMLVideoElement) => Promise<VideoFrameCallbackMetadata | undefined>} */
const nextFrame = (video) =>
  new Promise((resolve) => {
    if (video.requestVideoFrameCallback) video.requestVideoFrameCallback((_, about) => resolve(about));
    else requestAnimationFrame(() => resolve(undefined));
  });

/**
 * The camera's own frame, uncopied, where a worker can turn that straight into upright RGBA. Otherwise a copy.
 * @param {HTMLVideoElement} video
 */
async function frameOf(video) {
  let frame;
  try {
    frame = new VideoFrame(video);
    const isUpright = !Reflect.get(frame, "rotation") && frame.displayWidth === video.videoWidth;
    // A browser that cannot convert gives the size of the frame as it is, which may be BGRA.
    const converts = frame.allocationSize({ format: "RGBA" }) === 4 * video.videoWidth * video.videoHeight;
    if (isUpright && converts && !frame.format?.startsWith("BGR")) return frame;
  } catch {}
  frame?.close();
  return createImageBitmap(video);
}
