// Scan: where images come from, a file or the live camera.

import { blobOf, coalesced, post } from "./api.js";
import { byId, canvasOf, fileOf, notify } from "./dom.js";
import { clear, showFindings } from "./findings.js";

const FRAME_SIDE = 1920;
const FRAME_QUALITY = 0.95;
const FRAME_PAUSE_MS = 150;
const CAMERA = { video: { facingMode: "environment", width: { ideal: 1920 }, height: { ideal: 1080 } } };
const CAMERA_FAULTS = {
  NotAllowedError: "the camera was not allowed; allow it in this site's settings, or choose a photo",
  NotFoundError: "no camera was found",
  NotReadableError: "the camera could not be started; another program may be using it",
};

const video = byId("video");
const notice = byId("scan-notice");
// The newest source: a file, or a token for one run of the camera. Answers about any other are stale.
let source = null;
let stream = null;

const scanFile = coalesced(byId("pages"), async () => {
  const file = source;
  if (!(file instanceof Blob)) return;
  try {
    const answer = await post("scan?preview=true", file);
    const pictures = await Promise.all(answer.pages.map((page) => createImageBitmap(blobOf(page.preview))));
    if (source === file) showFindings(answer, pictures);
  } catch (error) {
    if (source === file) notify(notice, error.message, "bad");
  }
});

export function read(file) {
  stopCamera();
  source = file;
  clear("reading…");
  scanFile();
}

function showCamera(isOn) {
  byId("camera").textContent = isOn ? "Stop camera" : "Start camera";
  byId("invitation").hidden = isOn;
  video.hidden = !isOn;
}

const release = (media) => media?.getTracks().forEach((track) => track.stop());

function stopCamera() {
  if (video.hidden) return;
  release(stream);
  source = stream = video.srcObject = null;
  showCamera(false);
  notify(notice, "the camera is off");
}

async function startCamera() {
  if (!navigator.mediaDevices) {
    const remedy = "start cqc serve with --certificate, or take a photo instead";
    return notify(notice, `a live camera needs HTTPS: ${remedy}`, "bad");
  }
  const run = (source = Symbol("camera"));
  clear("starting the camera…");
  showCamera(true);
  try {
    const granted = await navigator.mediaDevices.getUserMedia(CAMERA);
    if (source !== run) return release(granted);
    video.srcObject = stream = granted;
    stream.getVideoTracks()[0].addEventListener("ended", stopCamera);
    await video.play();
    while (source === run) {
      await scanFrame(run);
      await new Promise((resolve) => setTimeout(resolve, FRAME_PAUSE_MS));
    }
  } catch (error) {
    if (source !== run) return;
    stopCamera();
    notify(notice, CAMERA_FAULTS[error.name] ?? error.message, "bad");
  }
}

/** The first frame with a complete code stays on the page, and the camera is let go. */
async function scanFrame(run) {
  if (document.hidden || !video.videoWidth) return;
  const frame = canvasOf(video, video.videoWidth, video.videoHeight, FRAME_SIDE);
  const answer = await post("scan", await fileOf(frame, "image/jpeg", FRAME_QUALITY)).catch((error) => {
    if (error.code !== "busy") throw error;
  });
  if (source !== run || !answer) return;
  if (answer.codes.length) {
    stopCamera();
    showFindings(answer, [frame]);
  } else {
    notify(notice, answer.unreadable[0]?.message ?? "looking for a code…", answer.unreadable.length ? "bad" : "");
  }
}

export const leave = stopCamera;

for (const [button, picker] of [["choose", "scan-file"], ["photograph", "scan-photo"]]) {
  byId(button).addEventListener("click", () => byId(picker).click());
  byId(picker).addEventListener("change", ({ target }) => {
    if (target.files.length) read(target.files[0]);
    target.value = "";
  });
}
byId("camera").addEventListener("click", () => (video.hidden ? startCamera() : stopCamera()));
