// @ts-check
// What the tools' forms have in common.

import { MOST_FILE_BYTES } from "../library/envelope.js";

/** @type {<Kind extends Element>(selector: string, kind: new () => Kind, within?: ParentNode) => Kind} */
export function find(selector, kind, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`the page has no ${kind.name} at ${selector}`);
  return found;
}

/** @param {unknown} error */
export const wordsOf = (error) => (error instanceof Error ? error.message : String(error));

/** @type {(label: string, act: () => unknown, className?: string) => HTMLButtonElement} */
export function button(label, act, className = "") {
  const made = Object.assign(document.createElement("button"), { type: "button", textContent: label, className });
  made.addEventListener("click", act);
  return made;
}

/**
 * Three figures at most, as in "1.25 MB".
 * @param {number} bytes
 */
export function sizeInWords(bytes) {
  if (bytes < 1000) return `${Math.round(bytes)} byte${bytes === 1 ? "" : "s"}`;
  const [unit, size] = bytes < 999_500 ? ["KB", 1e3] : ["MB", 1e6];
  return `${Number((bytes / size).toPrecision(3))} ${unit}`;
}

/**
 * Put a copy of a file in a file input. A browser cannot read a chosen file once it has been edited, and
 * takes choosing it again for no change. A copy can always be read, and differs from whatever is chosen next.
 * @param {HTMLInputElement} input
 * @param {File} file
 */
export async function holdCopy(input, file) {
  const chosen = new DataTransfer();
  try {
    const content = file.size > MOST_FILE_BYTES ? file : await file.arrayBuffer();
    chosen.items.add(new File([content], file.name, { type: file.type }));
  } catch {
    throw new Error(`${file.name} could not be opened; if it is a folder, put it in a ZIP file first`);
  } finally {
    input.files = chosen.files;
  }
}

/**
 * A function that asks for `work` to be done. Calls made during a run are answered by one more run, so a slider
 * never queues requests. `element` is marked busy until the last has finished.
 * @type {(element: Element, work: (isStale: () => boolean) => Promise<unknown>) => () => Promise<void>}
 */
export function coalesced(element, work) {
  let isWanted = false;
  return async () => {
    isWanted = true;
    if (element.getAttribute("aria-busy") === "true") return;
    element.setAttribute("aria-busy", "true");
    while (isWanted) {
      isWanted = false;
      await work(() => isWanted).catch(reportError);
    }
    element.setAttribute("aria-busy", "false");
  };
}

/**
 * A function that stops a tool's last reading, marks the tool as busy or not, and gives a signal for the next.
 * @param {Element} panel
 */
export function turnsOf(panel) {
  let reading = new AbortController();
  return (/** @type {boolean} */ isBusy) => {
    reading.abort();
    reading = new AbortController();
    panel.setAttribute("aria-busy", String(isBusy));
    return reading.signal;
  };
}
