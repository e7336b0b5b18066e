// Scan: where images come from, a file or the live camera.

import { blobOf, coalesced, newSession, post } from "./api.js";
import { Camera } from "./camera.js";
import { byId, notify, onChosen } from "./dom.js";
import { clear, showFindings } from "./findings.js";

const notice = byId("scan-notice");
const parts = { video: byId("video"), button: byId("camera"), placeholder: byId("invitation"), notice };
const camera = new Camera(parts, startCamera);
// The newest file, or null if the camera is newer. Answers about any other file are stale.
let newest = null;

const scanFile = coalesced(byId("pages"), async () => {
  const file = newest;
  if (!file) return;
  try {
    const answer = await post("scan?preview=true", file);
    const pictures = await Promise.all(answer.pages.map((page) => createImageBitmap(blobOf(page.preview))));
    if (newest === file) showFindings(answer, pictures);
  } catch (error) {
    if (newest === file) notify(notice, error.message, "bad");
  }
});

export function take([file]) {
  camera.stop();
  newest = file;
  clear("reading…");
  scanFile();
}

function startCamera() {
  newest = null;
  clear("");
  camera.run(`watch?session=${newSession()}`, showFrame);
}

/** The first frame with a complete code stays on the page, and the camera is let go. */
function showFrame(answer, frame) {
  if (answer.codes.length) {
    camera.stop();
    showFindings(answer, [frame]);
  } else {
    notify(notice, answer.unreadable[0]?.message ?? "looking for a code…", answer.unreadable.length ? "bad" : "");
  }
}

export const leave = () => camera.stop();

onChosen("choose", "scan-file", take);
onChosen("photograph", "scan-photo", take);
