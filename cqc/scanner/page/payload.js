// One payload, shown as text. A code is a stranger's input: it is never markup, and never opens itself.

import { areEqual } from "../library/bytes.js";
import { counted, download, element } from "./dom.js";

const SHOWN_BYTES = 48;
const COPIED_MS = 1500;
// No spaces, and no control or direction marks, which could make a link look like another.
const WEB_ADDRESS = /^https?:\/\/[^\s\p{C}]+$/iu;

/** A payload's `text` and `data`, under a heading if there is one. `name` is the stem of its download. */
export function payloadView({ text, data: bytes }, name, heading = element("span")) {
  heading.append(element("small", {}, counted(bytes.length, "byte")));
  if (!bytes.length) return heading;
  const [content, ...buttons] = text === null ? [boxed(hexadecimal(bytes))] : textView(text);
  // A text file is UTF-8, whatever character set the code has. The code's own bytes are offered beside it.
  const asText = text === null ? null : new TextEncoder().encode(text);
  if (asText) buttons.push(saveButton("Download", asText, `${name}.txt`));
  if (!asText || !areEqual(asText, bytes)) buttons.push(saveButton(asText ? "Bytes" : "Download", bytes, `${name}.bin`));
  return element("div", { className: "part" }, heading, element("div", { className: "buttons" }, ...buttons), content);
}

/** The text in its box, and a button that copies it where the browser allows that. */
export const textView = (text) => [boxed(linked(text)), navigator.clipboard ? copyButton(text) : ""];

const boxed = (content) => element("div", { className: "payload", dir: "auto" }, content);

function saveButton(label, bytes, name) {
  const button = element("button", { type: "button" }, label);
  button.addEventListener("click", () => download(new Blob([bytes], { type: "application/octet-stream" }), name));
  return button;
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
