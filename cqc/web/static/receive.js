// Receive: frames from the camera, or files, until the server has the whole file.

import { blobOf, newSession, post } from "./api.js";
import { Camera } from "./camera.js";
import { byId, counted, download, notify, onChosen } from "./dom.js";

// One frame is compressed and uploaded while the server reads the other.
const FRAMES_IN_FLIGHT = 2;

const notice = byId("receive-notice");
const parts = { video: byId("receive-video"), button: byId("receive-camera"), placeholder: byId("receive-hint"), notice };
const camera = new Camera(parts, startCamera);
// The transfer under way. It outlasts a stop of the camera, so that photos and frames add up.
let session = newSession();
let received = null;
let uploads = Promise.resolve();

function startCamera() {
  camera.run(`receive?session=${session}&live=true`, showFrame, FRAMES_IN_FLIGHT);
}

function showFrame(answer) {
  if (answer.file) camera.stop();
  show(answer, answer.needed ? "receiving; hold the camera still" : "looking for a stream…");
}

export function take(files) {
  camera.stop();
  const transfer = session;
  for (const file of files) uploads = uploads.then(() => transfer === session && upload(file, transfer));
}

async function upload(file, transfer) {
  notify(notice, `reading ${file.name}…`);
  try {
    const answer = await post(`receive?session=${transfer}`, file);
    if (transfer === session) show(answer, answer.message, answer.needed ? "" : "bad");
  } catch (error) {
    if (transfer === session) notify(notice, `could not use ${file.name}: ${error.message}`, "bad");
  }
}

function show({ have, needed, file }, message, tone) {
  showProgress(have, needed);
  if (!file) return notify(notice, message, tone);
  session = newSession();
  received = { name: file.name, blob: blobOf(file) };
  byId("receive-save").hidden = false;
  byId("receive-save").textContent = `Download ${file.name}`;
  notify(notice, `received ${file.name}, ${counted(received.blob.size, "byte")}`, "good");
}

function showProgress(have, needed) {
  byId("receive-reset").hidden = !needed || have === needed;
  Object.assign(byId("receive-bar"), { max: needed ?? 1, value: have });
  byId("receive-share").textContent = `${Math.floor((100 * have) / (needed ?? 1))}%`;
  byId("receive-count").textContent = needed ? `${have.toLocaleString("en")} of ${counted(needed, "packet")}` : "";
}

export const leave = () => camera.stop();

onChosen("receive-choose", "receive-files", take);
byId("receive-save").addEventListener("click", () => download(received.blob, received.name));
byId("receive-reset").addEventListener("click", () => {
  camera.stop();
  session = newSession();
  showProgress(0, null);
  notify(notice, "what was received has been dropped");
});
