// @ts-check
// A live picture from a camera or a shared screen, with its controls and the outlines of the codes in it.

import { find, keepAwake, wordsOf } from "./controls.js";
import { notify } from "./dom.js";
import { ask } from "./reader.js";

/**
 * @import { Corners } from "../library/cqc.js"
 * @typedef {"camera" | "screen"} Source
 * @typedef {(frame: ImageBitmap, signal: AbortSignal) => Promise<void>} FrameReader  `signal` aborts at a stop
 * @typedef {{ min: number, max: number, step?: number }} Range
 * @typedef {MediaTrackCapabilities & { torch?: boolean | boolean[], zoom?: Range }} Abilities
 */

const FULL_HD = { width: { ideal: 1920 }, height: { ideal: 1080 }, frameRate: { ideal: 30 } };
/** One frame is copied while the worker reads the other. The rest are skipped, so a slow phone never lags. */
const FRAMES_IN_FLIGHT = 2;
/** A shared screen announces no frames while it is still, or while it covers this page. */
const SCREEN_PACE_MS = 25;
const LABELS = { camera: ["Start camera", "Stop camera"], screen: ["Share a screen", "Stop sharing"] };
/** @type {Record<Source, Record<string, string | undefined>>} */
const FAULTS = {
  camera: {
    NotAllowedError: "the camera was not allowed; allow it in this site's settings, or choose a file",
    NotFoundError: "no camera was found",
    NotReadableError: "the camera could not be started; another program may be using it",
    OverconstrainedError: "that camera is no longer there; start again to use another",
  },
  screen: { NotAllowedError: "no screen was shared" },
};
const NEEDS_HTTPS = "a live camera needs HTTPS: use an https address, as cqc serve --phone gives, or choose a file";

/** @param {MediaStream} media */
function release(media) {
  for (const track of media.getTracks()) track.stop();
}

export class Viewfinder {
  #panel;
  #notice;
  #video;
  #readerFor;
  #cameraId = "";
  /** @type {{ source: Source, stopper: AbortController } | null} */
  #run = null;

  /**
   * @param {HTMLElement} panel a tool, with a button for each source and a place for the picture
   * @param {HTMLElement} notice
   * @param {() => FrameReader} readerFor called at each start
   */
  constructor(panel, notice, readerFor) {
    this.#panel = panel;
    this.#notice = notice;
    this.#readerFor = readerFor;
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
      this.#cameraId = cameras.value;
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

  /** @param {Source} source */
  async #start(source) {
    if (!navigator.mediaDevices) return notify(this.#notice, NEEDS_HTTPS, "bad");
    // A phone lends one camera at a time.
    this.stop();
    this.#run = { source, stopper: new AbortController() };
    const { signal } = this.#run.stopper;
    const read = this.#readerFor();
    this.#show();
    notify(this.#notice, source === "camera" ? "starting the camera…" : "choose the window that shows the code");
    keepAwake(signal);
    try {
      const media = await this.#open(source);
      if (signal.aborted) return release(media);
      await this.#play(media, source, signal);
      await this.#readFrames(source, read, signal);
    } catch (error) {
      if (signal.aborted) return;
      this.#cameraId = "";
      this.stop((error instanceof Error && FAULTS[source][error.name]) || wordsOf(error), "bad");
    }
  }

  /** @param {Source} source */
  #open(source) {
    if (source === "screen") return navigator.mediaDevices.getDisplayMedia({ video: { frameRate: FULL_HD.frameRate } });
    const which = this.#cameraId ? { deviceId: { exact: this.#cameraId } } : { facingMode: "environment" };
    return navigator.mediaDevices.getUserMedia({ video: { ...FULL_HD, ...which } });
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
    this.#offerTorchAndZoom(track, signal);
    await this.#offerCameras(track);
  }

  /**
   * Cameras have names only once one has been allowed.
   * @param {MediaStreamTrack} track
   */
  async #offerCameras(track) {
    const all = (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === "videoinput");
    const cameras = this.#part(".cameras", HTMLSelectElement);
    cameras.replaceChildren(
      ...all.map((each, index) => new Option(each.label || `Camera ${index + 1}`, each.deviceId)),
    );
    Object.assign(cameras, { value: track.getSettings().deviceId, hidden: all.length < 2 });
  }

  /** @type {(track: MediaStreamTrack, signal: AbortSignal) => void} */
  #offerTorchAndZoom(track, signal) {
    /** @type {Abilities} */
    const abilities = track.getCapabilities?.() ?? {};
    const [torch, zoom] = [this.#part(".torch", HTMLButtonElement), this.#part(".zoom input", HTMLInputElement)];
    /**
     * Each call replaces the last one's constraints, so both go every time.
     * @type {Record<string, unknown>}
     */
    const wanted = {};
    /** @param {Record<string, unknown>} change */
    const apply = (change) => track.applyConstraints({ advanced: [Object.assign(wanted, change)] }).catch(() => {});

    torch.hidden = ![abilities.torch].flat().includes(true);
    const switchTorch = () => {
      apply({ torch: !wanted.torch });
      torch.setAttribute("aria-pressed", String(wanted.torch));
    };
    torch.setAttribute("aria-pressed", "false");
    torch.addEventListener("click", switchTorch, { signal });

    if (!abilities.zoom || abilities.zoom.min >= abilities.zoom.max) return;
    const { min, max, step } = abilities.zoom;
    Object.assign(zoom, { min, max, step: step || "any", value: Reflect.get(track.getSettings(), "zoom") ?? min });
    zoom.addEventListener("input", () => apply({ zoom: zoom.valueAsNumber }), { signal });
    this.#part(".zoom", HTMLElement).hidden = false;
  }

  /** @type {(source: Source, read: FrameReader, signal: AbortSignal) => Promise<void>} */
  async #readFrames(source, read, signal) {
    /** @type {Promise<void>[]} */
    const inFlight = [];
    while (!signal.aborted) {
      await (source === "screen" ? ask("pause", SCREEN_PACE_MS) : this.#nextFrame(signal));
      // There is no picture for a moment when a phone is turned, or a camera wakes.
      const frame = await createImageBitmap(this.#video).catch(() => null);
      if (!frame || signal.aborted) continue;
      inFlight.push(read(frame, signal).catch((error) => void (signal.aborted || this.stop(wordsOf(error), "bad"))));
      if (inFlight.length >= FRAMES_IN_FLIGHT) await inFlight.shift();
    }
  }

  /** @param {AbortSignal} signal */
  #nextFrame(signal) {
    return new Promise((resolve) => {
      const arrive = () => resolve(signal.removeEventListener("abort", arrive));
      signal.addEventListener("abort", arrive);
      if (this.#video.requestVideoFrameCallback) this.#video.requestVideoFrameCallback(arrive);
      else requestAnimationFrame(arrive);
    });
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
