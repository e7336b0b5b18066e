// @ts-check
// The tabs. The address names the open one, so that reloading and going back keep to it.

import { find } from "./controls.js";

/**
 * @import { Sheet } from "./scan.js"
 *
 * @typedef {{ enter?: () => void, leave?: () => void, take?: (files: File[]) => void }} Tool
 *
 * @typedef {object} Server  what `cqc serve` does for a file that the browser cannot open or read
 * @property {(file: File, isStream: boolean, signal: AbortSignal) => AsyncGenerator<Sheet>} pagesOf
 * @property {() => (picture: HTMLCanvasElement) => Promise<Sheet>} watcher
 * @property {(file: File, density: string, format: string) => Promise<Blob>} savedStream
 */

/** @type {Record<string, Tool>} */
let tools = {};
let current = "";

/** @param {string} name */
const tabOf = (name) => find(`#${name}-tab`, HTMLButtonElement);

function show() {
  const names = Object.keys(tools);
  const wanted = names.find((name) => location.hash === `#${name}`) ?? names[0];
  if (wanted === current) return;
  tools[current]?.leave?.();
  current = wanted;
  for (const name of names) {
    tabOf(name).setAttribute("aria-selected", String(name === current));
    tabOf(name).tabIndex = name === current ? 0 : -1;
    find(`#${name}-panel`, HTMLElement).hidden = name !== current;
  }
  tools[current].enter?.();
}

/**
 * Open a tool, with these files in hand.
 * @type {(name: string, files?: File[]) => void}
 */
export function openTool(name, files) {
  location.hash = name;
  show();
  if (files) tools[name].take?.(files);
}

/** @param {Record<string, Tool>} offered in the order of their tabs */
export function showTools(offered) {
  tools = offered;
  const names = Object.keys(tools);
  for (const [index, name] of names.entries()) {
    tabOf(name).addEventListener("click", () => openTool(name));
    tabOf(name).addEventListener("keydown", (event) => {
      const next = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
      if (next === undefined || event.altKey || event.metaKey) return;
      event.preventDefault();
      openTool(names[(next + names.length) % names.length]);
      tabOf(current).focus();
    });
  }
  find("#unstarted", HTMLElement).remove();
  takeDropsAndPastes();
  addEventListener("submit", (event) => event.preventDefault());
  addEventListener("hashchange", show);
  show();
}

/** A file dropped or pasted anywhere goes to the open tool, or to Scan if that tool takes none. */
function takeDropsAndPastes() {
  /** @type {(transfer: DataTransfer | null, event: Event) => void} */
  function handOver(transfer, event) {
    if (!transfer?.files.length) return;
    event.preventDefault();
    openTool(tools[current].take ? current : "scan", [...transfer.files]);
  }
  /** @type {(event: Event, selector: string) => boolean} */
  const isOver = ({ target }, selector) => target instanceof Element && target.matches(selector);
  /** @param {DragEvent} event */
  const isForTool = (event) => Boolean(event.dataTransfer?.types.includes("Files")) && !isOver(event, "[type=file]");
  /** @param {boolean} isDragging */
  const markDragging = (isDragging) => document.body.classList.toggle("dragging", isDragging);

  addEventListener("dragover", (event) => {
    if (markDragging(isForTool(event))) event.preventDefault();
  });
  addEventListener("dragleave", () => markDragging(false));
  addEventListener("drop", (event) => {
    markDragging(false);
    if (isForTool(event)) handOver(event.dataTransfer, event);
  });
  addEventListener("paste", (event) => {
    // Office programs copy a picture of the text along with the text.
    const isTyping = isOver(event, "textarea, [type=text]") && event.clipboardData?.types.includes("text/plain");
    if (!isTyping) handOver(event.clipboardData, event);
  });
}
