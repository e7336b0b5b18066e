// One payload, shown as text. A code is a stranger's input: it is never markup, and never opens itself.

import { areEqual } from "../library/bytes.js";
import { button } from "./controls.js";
import { counted, download, element } from "./dom.js";

const SHOWN_BYTES = 48;
const SHOWN_LETTERS = 20_000;
const COPIED_MS = 1500;
// No spaces, and no control or direction marks, which could make a link look like another.
const WEB_ADDRESS = /^https?:\/\/([^\s\p{C}/?#]+)[^\s\p{C}]*$/iu;
// U+FFFD stands for bytes that were not UTF-8.
const CONTROLS = /[^\P{Cc}\t\n\r]|\ufffd/gu;
const UNSEEN = /([^\P{Cc}\t\n\r]|[\p{Bidi_Control}\u00ad\u200b\u2028\u2029\u2060-\u2064]|(?!^)\ufeff)/u;
// Labels in industry separate their fields by controls, but have far fewer than this.
const MOST_CONTROL_SHARE = 0.25;

/** Null for bytes that are not UTF-8. */
export function utf8Of(bytes) {
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  return text.includes("\ufffd") && !areEqual(new TextEncoder().encode(text), bytes) ? null : text;
}

export const isReadable = (text) =>
  !text.includes("\0") && (text.match(CONTROLS)?.length ?? 0) <= MOST_CONTROL_SHARE * text.length;

/**
 * A payload's `text` and `data`, under a heading if there is one. `name` is the stem of its download.
 * Only a payload that `isWhole` becomes a link, since a part of an address may name another site.
 */
export function payloadView({ text, data: bytes }, name, isWhole, heading = element("span")) {
  heading.append(element("small", {}, counted(bytes.length, "byte")));
  if (!bytes.length) return heading;
  const isText = text !== null && isReadable(text);
  const [content, ...buttons] = isText ? textView(text, isWhole) : [boxed(hexadecimal(bytes))];
  // A text file is UTF-8, whatever character set the code has. The code's own bytes are offered beside it.
  const asText = isText ? new TextEncoder().encode(text) : null;
  if (asText) buttons.push(saveButton("Download", asText, `${name}.txt`));
  if (!asText || !areEqual(asText, bytes)) buttons.push(saveButton(asText ? "Bytes" : "Download", bytes, `${name}.bin`));
  return element("div", { className: "part" }, heading, element("div", { className: "buttons" }, ...buttons), content);
}

/** The text in its box, and a button that copies it where the browser allows that. */
export function textView(text, isWhole) {
  const shown = text.slice(0, SHOWN_LETTERS).split(UNSEEN).map((piece, index) => (index % 2 ? marked(piece) : piece));
  const cut = text.length > SHOWN_LETTERS ? element("small", {}, "Only the start is shown. Copy takes all of it.") : "";
  const view = element("div", { className: "text" }, boxed(...shown), cut, isWhole ? linkTo(text.trim()) : "");
  return [view, navigator.clipboard ? copyButton(text) : ""];
}

const boxed = (...content) => element("div", { className: "payload", dir: "auto" }, ...content);

const marked = (letter) =>
  element("mark", { dir: "ltr" }, `U+${letter.codePointAt(0).toString(16).toUpperCase().padStart(4, "0")}`);

const saveButton = (label, bytes, name) =>
  button(label, () => download(new Blob([bytes], { type: "application/octet-stream" }), name));

/** The link names the host that will open, which look-alike letters or a backslash can hide in the text. */
function linkTo(address) {
  try {
    const [[, written], { href, host, username, password }] = [address.match(WEB_ADDRESS), new URL(address)];
    // In "https://bank.example@elsewhere.example", what reads as the site is only a user name.
    if (username || password) return "";
    const link = element("a", { href, target: "_blank", rel: "noopener noreferrer" }, "Open ", element("b", {}, host));
    if (written.toLowerCase().replace(/:(80|443)$/, "") === host) return link;
    return element("p", { className: "notice bad" }, "The site’s real name is not as the text shows it. ", link);
  } catch {
    return "";
  }
}

function hexadecimal(bytes) {
  const pairs = Array.from(bytes.slice(0, SHOWN_BYTES), (byte) => byte.toString(16).padStart(2, "0"));
  return element("code", {}, `Not text: ${pairs.join(" ")}${bytes.length > SHOWN_BYTES ? " …" : ""}`);
}

function copyButton(text) {
  const copy = button("Copy", async () => {
    copy.textContent = await navigator.clipboard.writeText(text).then(() => "Copied", () => "Not allowed");
    setTimeout(() => (copy.textContent = "Copy"), COPIED_MS);
  });
  return Object.assign(copy, { ariaLive: "polite" });
}
