// Send: a file as moving pictures on this screen, or as a download to play or print elsewhere.

import { coalesced, post, postForFile } from "./api.js";
import { byId, counted, download, notify } from "./dom.js";
import { pictureMaker } from "./pictures.js";
import { durationOf, play } from "./player.js";

const form = byId("send-form");
const fields = form.elements;
const notice = byId("send-notice");
const downloads = byId("send-downloads").querySelectorAll("button");
let programme = null;

const queryFor = (file) => new URLSearchParams({ name: file.name, density: fields.density.value });

function setReady(ready) {
  programme = ready;
  for (const button of [byId("send-start"), ...downloads]) button.disabled = !ready;
}

const prepare = coalesced(form, async () => {
  const [file] = fields.sent.files;
  setReady(null);
  if (!file) return notify(notice, "choose a file to send");
  notify(notice, "preparing…");
  try {
    setReady(await post(`programme?${queryFor(file)}`, file));
    notify(notice, `${counted(file.size, "byte")}. Sending takes about ${durationOf(programme)}`, "good");
  } catch (error) {
    notify(notice, error.message, "bad");
  }
});

async function save(format) {
  const [file] = fields.sent.files;
  notify(notice, "making the download…");
  try {
    download(await postForFile(`send?${queryFor(file)}&format=${format}`, file), `${file.name}.${format}`);
    notify(notice, `saved as ${file.name}.${format}`, "good");
  } catch (error) {
    notify(notice, error.message, "bad");
  }
}

export function take([file]) {
  const chosen = new DataTransfer();
  chosen.items.add(file);
  fields.sent.files = chosen.files;
  prepare();
}

form.addEventListener("input", prepare);
byId("send-start").addEventListener("click", () => play(programme, pictureMaker(programme)));
for (const button of downloads) button.addEventListener("click", () => save(button.value));
