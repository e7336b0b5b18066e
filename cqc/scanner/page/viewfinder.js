// @ts-check
// A live picture from a camera or a shared screen: its controls, its frames, and the outlines of the codes in it.

import { keepAwake } from "../../streams/saving/player/player.js";
import { allCameras, chooseCamera, offerTorchAndZoom, openCamera, release } from "./camera.js";
import { find, wordsOf } from "./controls.js";
import { canvasOf, notify } from "./dom.js";
import { ask } from "./reader.js";

/**
 * @import { Corners } from "../library/cqc.js"
 * @import { Manner, Sight } from "../worker/worker.js"
 * @import { Reader } from "./reader.js"
 * @import { Evidence } from "./report.js"
 * @typedef {"camera" | "screen"} Source
 * @typedef {(sight: Sight, signal: AbortSignal) => unknown} Follower  `signal` aborts at a stop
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

/**
 * @param {HTMLElement} panel a tool, with a button for each source, a notice and a place for the picture
 * @param {Evidence} evidence
 * @param {object} purpose
 * @param {Manner} purpose.manner
 * @param {number} purpose.fps the frames a second to ask for
 * @param {() => Reader[]} purpose.readers
 * @param {(source: Source) => Follower} purpose.follower called once the picture has started
 */
export function viewfinderIn(panel, evidence, { manner, fps, readers, follower }) {
  const [notice, view] = [find(".source .notice", HTMLElement, panel), find(".viewfinder", HTMLElement, panel)];
  view.append(find("#viewfinder", HTMLTemplateElement).content.cloneNode(true));
  // iOS plays a video by itself only if it is muted, which a copied attribute does not make it.
  const video = Object.assign(find("video", HTMLVideoElement, view), { muted: true });
  const cameras = find(".cameras", HTMLSelectElement, view);
  /** @param {string} source */
  const buttonFor = (source) => find(`button[value="${source}"]`, HTMLButtonElement, panel);
  /** @type {{ source: Source, stopper: AbortController } | null} */
  let run = null;

  function stop(message = "", tone = "") {
    if (!run) return;
    const { source, stopper } = run;
    run = null;
    stopper.abort();
    show();
    notify(notice, message || (source === "camera" ? "the camera is off" : "sharing has stopped"), tone);
  }

  /** @type {(read: Corners[], unread: Corners[]) => void} */
  function outline(read, unread) {
    const overlay = find("svg", SVGSVGElement, view);
    overlay.setAttribute("viewBox", `0 0 ${video.videoWidth} ${video.videoHeight}`);
    for (const [name, outlines] of Object.entries({ read, unread })) {
      const path = outlines.map((corners) => `M${corners.join("L")}Z`).join("");
      find(`path.${name}`, SVGPathElement, view).setAttribute("d", path);
    }
  }

  /** @param {Source} source */
  async function start(source) {
    if (!navigator.mediaDevices) return notify(notice, NEEDS_HTTPS, "bad");
    // A phone lends one camera at a time.
    stop();
    run = { source, stopper: new AbortController() };
    const { signal } = run.stopper;
    show();
    notify(notice, source === "camera" ? "starting the camera…" : "choose the window that shows the code");
    keepAwake(signal);
    try {
      const [media] = await Promise.all([
        source === "camera" ? openCamera(fps) : navigator.mediaDevices.getDisplayMedia({ video: { frameRate: fps } }),
        // If a reader has failed, the first frame will say so.
        ...readers().map((reader) => reader("begin").catch(() => {})),
      ]);
      if (signal.aborted) return release(media);
      await play(media, source, signal);
      evidence.begin(source, readers().length, media.getVideoTracks()[0]);
      await dealFrames(source, follower(source), signal);
    } catch (error) {
      if (signal.aborted) return;
      evidence.faults.push(String(error));
      stop(FAULTS[source][Object(error).name] ?? wordsOf(error), "bad");
    }
  }

  /** @type {(media: MediaStream, source: Source, signal: AbortSignal) => Promise<void>} */
  async function play(media, source, signal) {
    const [track] = media.getVideoTracks();
    signal.addEventListener("abort", () => {
      release(media);
      video.srcObject = null;
    });
    const ended = () => (source === "camera" ? stop("the camera was disconnected", "bad") : stop());
    track.addEventListener("ended", ended, { signal });
    // A phone may pause the picture while another program is in front.
    document.addEventListener("visibilitychange", () => document.hidden || video.play().catch(() => {}), { signal });
    video.srcObject = media;
    await video.play();
    view.scrollIntoView({ block: "nearest" });
    if (source === "screen") return;
    offerTorchAndZoom(track, panel, signal);
    const all = await allCameras();
    cameras.replaceChildren(
      ...all.map((each, index) => new Option(each.label || `Camera ${index + 1}`, each.deviceId)),
    );
    Object.assign(cameras, { value: track.getSettings().deviceId, hidden: all.length < 2 });
    signal.throwIfAborted();
  }

  /**
   * A worker gets frames until its hands are full, since it knows a repeat only of a picture that it has read itself.
   * @type {(source: Source, follow: Follower, signal: AbortSignal) => Promise<void>}
   */
  async function dealFrames(source, follow, signal) {
    const hands = readers().map((reader) => ({ reader, frames: 0 }));
    let [hand] = hands;
    /** @type {(hand: (typeof hands)[number], frame: ImageBitmap | VideoFrame) => Promise<void>} */
    const read = async (taker, frame) => {
      taker.frames++;
      const sight = await taker.reader("look", frame, manner).finally(() => taker.frames--);
      if (signal.aborted) return;
      evidence.note(sight);
      await follow(sight, signal);
    };
    for (;;) {
      const shown = await (source === "screen" ? ask("pause", SCREEN_PACE_MS) : nextFrame(video));
      if (signal.aborted) return;
      if (hand.frames >= FRAMES_IN_HAND) [hand] = hands.toSorted((one, other) => one.frames - other.frames);
      // There is no picture for a moment when a phone is turned, or a camera wakes.
      const frame = hand.frames < FRAMES_IN_HAND ? await frameOf(video).catch(() => null) : null;
      evidence.countFrame(video, frame, shown?.presentedFrames);
      if (frame) read(hand, frame).catch((error) => signal.aborted || stop(wordsOf(error), "bad"));
    }
  }

  function show() {
    for (const [source, [idle, running]] of Object.entries(LABELS)) {
      const isRunning = buttonFor(source).classList.toggle("running", run?.source === source);
      buttonFor(source).textContent = isRunning ? running : idle;
    }
    for (const control of [".cameras", ".torch", ".zoom"]) find(control, HTMLElement, view).hidden = true;
    view.hidden = !run;
    outline([], []);
  }

  for (const source of /** @type {Source[]} */ (["camera", "screen"])) {
    buttonFor(source).addEventListener("click", () => (run?.source === source ? stop() : start(source)));
  }
  buttonFor("screen").hidden = !navigator.mediaDevices?.getDisplayMedia;
  cameras.addEventListener("change", () => {
    chooseCamera(cameras.value);
    start("camera");
  });
  /** @param {number} longestSide */
  const snapshot = (longestSide) => canvasOf(video, video.videoWidth, video.videoHeight, longestSide);
  return { stop, outline, snapshot };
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
