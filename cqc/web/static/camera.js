// The live camera, for Scan and Receive. Its frames are sent to the server, which reads them.

import { post } from "./api.js";
import { canvasOf, fileOf, notify } from "./dom.js";

const FRAME_SIDE = 1920;
const FRAME_QUALITY = 0.92;
const BUSY_PAUSE_MS = 200;
const WANTED = { video: { facingMode: "environment", width: { ideal: 1920 }, height: { ideal: 1080 } } };
const FAULTS = {
  NotAllowedError: "the camera was not allowed; allow it in this site's settings, or choose a file",
  NotFoundError: "no camera was found",
  NotReadableError: "the camera could not be started; another program may be using it",
};

const release = (media) => media?.getTracks().forEach((track) => track.stop());
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export class Camera {
  #parts;
  // A token for the current run, or null. Answers that belong to another run are stale.
  #run = null;

  /** `button` starts it, by calling `start`, and stops it. `placeholder` is shown while `video` is not. */
  constructor(parts, start) {
    this.#parts = parts;
    parts.button.addEventListener("click", () => (this.#run ? this.stop() : start()));
  }

  /**
   * Post frames to `route` until stopped, and call `onAnswer(answer, frame)` for each. Only `inFlight`
   * frames are under way at once, and the rest are skipped, so a slow server never falls behind.
   */
  async run(route, onAnswer, inFlight = 1) {
    const { video, notice } = this.#parts;
    if (!navigator.mediaDevices) {
      return notify(notice, "a live camera needs HTTPS: start cqc serve with --phone, or choose a file", "bad");
    }
    const run = (this.#run = Symbol("run"));
    this.#show(true);
    notify(notice, "starting the camera…");
    const awake = navigator.wakeLock?.request("screen").catch(() => {});
    try {
      const granted = await navigator.mediaDevices.getUserMedia(WANTED);
      if (this.#run !== run) return release(granted);
      video.srcObject = granted;
      granted.getVideoTracks()[0].addEventListener("ended", () => this.stop("the camera was disconnected", "bad"));
      await video.play();
      await this.#postFrames(run, route, onAnswer, inFlight);
    } catch (error) {
      if (this.#run === run) this.stop(FAULTS[error.name] ?? error.message, "bad");
    } finally {
      awake?.then((lock) => lock?.release());
    }
  }

  stop(message = "the camera is off", tone = "") {
    if (!this.#run) return;
    const { video, notice } = this.#parts;
    release(video.srcObject);
    this.#run = video.srcObject = null;
    this.#show(false);
    notify(notice, message, tone);
  }

  async #postFrames(run, route, onAnswer, inFlight) {
    const { video } = this.#parts;
    const pending = new Set();
    while (this.#run === run) {
      // The pause ends the wait when no frame comes, as after a stop.
      await Promise.race([new Promise((resolve) => video.requestVideoFrameCallback?.(resolve)), pause(100)]);
      if (this.#run !== run || document.hidden || !video.videoWidth) continue;
      const frame = canvasOf(video, video.videoWidth, video.videoHeight, FRAME_SIDE);
      const sending = this.#postFrame(run, route, frame, onAnswer).finally(() => pending.delete(sending));
      pending.add(sending);
      if (pending.size >= inFlight) await Promise.race(pending);
    }
  }

  async #postFrame(run, route, frame, onAnswer) {
    try {
      const answer = await post(route, await fileOf(frame, "image/jpeg", FRAME_QUALITY));
      if (this.#run === run) onAnswer(answer, frame);
    } catch (error) {
      if (error.code === "busy") await pause(BUSY_PAUSE_MS);
      else if (this.#run === run) this.stop(error.message, "bad");
    }
  }

  #show(isOn) {
    const { button, placeholder, video } = this.#parts;
    button.textContent = isOn ? "Stop camera" : "Start camera";
    placeholder.hidden = isOn;
    video.hidden = !isOn;
  }
}
