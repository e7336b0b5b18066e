// The tabs. The address names the open one, so that reloading and going back keep to it.

import * as channel from "./channel.js";
import { byId } from "./dom.js";
import * as make from "./make.js";
import * as receive from "./receive.js";
import * as scan from "./scan.js";
import * as send from "./send.js";

const TOOLS = { make, scan, send, receive, channel };
const NAMES = Object.keys(TOOLS);
let current;

function show() {
  const wanted = NAMES.find((name) => location.hash === `#${name}`) ?? NAMES[0];
  if (wanted === current) return;
  TOOLS[current]?.leave?.();
  current = wanted;
  for (const name of NAMES) {
    byId(`${name}-tab`).setAttribute("aria-selected", name === current);
    byId(`${name}-tab`).tabIndex = name === current ? 0 : -1;
    byId(`${name}-panel`).hidden = name !== current;
  }
  TOOLS[current].enter?.();
}

function open(name) {
  location.hash = name;
  show();
}

for (const [index, name] of NAMES.entries()) {
  const tab = byId(`${name}-tab`);
  tab.addEventListener("click", () => open(name));
  tab.addEventListener("keydown", (event) => {
    const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
    if (next === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    open(NAMES.at(next % NAMES.length));
    byId(`${current}-tab`).focus();
  });
}

for (const slider of document.querySelectorAll("[data-unit]")) {
  const describe = () => {
    const text = Math.abs(slider.value) + slider.dataset.unit;
    byId(`${slider.id}-value`).textContent = text;
    slider.setAttribute("aria-valuetext", text);
  };
  slider.addEventListener("input", describe);
  describe();
}

// A file dropped or pasted anywhere goes to the open tool, or to Scan if that tool takes none.
function handOver(transfer, event) {
  if (!transfer.files.length) return;
  event.preventDefault();
  if (!TOOLS[current].take) open("scan");
  TOOLS[current].take([...transfer.files]);
}

const isForTool = (event) => event.dataTransfer.types.includes("Files") && event.target.type !== "file";
const markDragging = (isOver) => document.body.classList.toggle("dragging", isOver);

addEventListener("dragover", (event) => {
  markDragging(isForTool(event));
  if (isForTool(event)) event.preventDefault();
});
addEventListener("dragleave", () => markDragging(false));
addEventListener("drop", (event) => {
  markDragging(false);
  if (isForTool(event)) handOver(event.dataTransfer, event);
});
addEventListener("paste", (event) => {
  // Office programs copy a picture of the text along with the text.
  const isTyping = current === "make" && event.clipboardData.types.includes("text/plain");
  if (!isTyping) handOver(event.clipboardData, event);
});
addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", show);
show();
