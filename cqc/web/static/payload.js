// One payload, shown as text. A code is a stranger's input: it is never markup, and never opens itself.

import { bytesOf } from "./api.js";
import { counted, download, element } from "./dom.js";

const SHOWN_BYTES = 48;
const COPIED_MS = 1500;
// No spaces, and no control or direction marks, which could make a link look like another.
const WEB_ADDRESS = /^https?:\/\/[^\s\p{C}]+$/iu;

/** A payload's `text` and `data`, under a heading if there is one. `name` is the stem of its download. */
export function payloadView({ text, data }, name, heading = element("span")) {
  const bytes = bytesOf(data);
  const isText = text !== null;
  const file = new Blob([bytes], { type: "application/octet-stream" });
  const save = element("button", { type: "button" }, "Download");
  save.addEventListener("click", () => download(file, `${name}.${isText ? "txt" : "bin"}`));
  heading.append(element("small", {}, counted(bytes.length, "byte")));
  if (!bytes.length) return heading;
  const buttons = element("div", { className: "buttons" }, isText && navigator.clipboard ? copyButton(text) : "", save);
  const content = element("div", { className: "payload", dir: "auto" }, isText ? linked(text) : hexadecimal(bytes));
  return element("div", { className: "part" }, heading, buttons, content);
}

function linked(text) {
  const address = text.trim();
  if (!WEB_ADDRESS.test(address)) return text;
  try {
    // In "https://bank.example@elsewhere.example", what reads as the site is only a user name.
    const { href, username, password } = new URL(address);
    return username || password ? text : element("a", { href, target: "_blank", rel: "noopener noreferrer" }, text);
  } catch {
    return text;
  }
}

function hexadecimal(bytes) {
  const pairs = Array.from(bytes.slice(0, SHOWN_BYTES), (byte) => byte.toString(16).padStart(2, "0"));
  return element("code", {}, `Not text: ${pairs.join(" ")}${bytes.length > SHOWN_BYTES ? " …" : ""}`);
}

function copyButton(text) {
  const button = element("button", { type: "button", ariaLive: "polite" }, "Copy");
  button.addEventListener("click", async () => {
    button.textContent = await navigator.clipboard.writeText(text).then(() => "Copied", () => "Not allowed");
    setTimeout(() => (button.textContent = "Copy"), COPIED_MS);
  });
  return button;
}
