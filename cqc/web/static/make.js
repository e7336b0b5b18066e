// Make: the form, its live preview and the downloads.

import { coalesced, holdCopy } from "../../scanner/page/controls.js";
import { byId, canvasOf, counted, download, element, fileOf, notify, sentence } from "../../scanner/page/dom.js";
import { openTool } from "../../scanner/page/tabs.js";
import { base64Of, blobOf, post, urlOf } from "./api.js";
import { clearProblem, showProblem } from "./problems.js";

const VERSIONS = 40;
const LOGO_SIDE = 768;
const HOPELESS_BYTES = 100_000;
const PROMPTS = {
  text: "type something to see its code",
  shape: "type something to see its code",
  messages: "type a message in any layer to see the code",
  file: "choose a file to see its code",
};
const CONTENT_FIELDS = { text: "text", shape: "shortText", messages: "red", file: "file" };

const form = byId("make-form");
const fields = form.elements;
const downloads = byId("downloads").querySelectorAll("button");
const logos = new WeakMap();
const phoneColours = new Option("Set for a phone’s own reader", "");
let ownColours;

const mode = () => (fields.kind.value === "shape" ? "shape" : fields.holds.value);
const phoneMessage = () => (["text", "file"].includes(mode()) ? fields.phone.value : "");
const numberIn = (field) => (field.value === "" ? undefined : Number(field.value));
const sideOf = (version) => 17 + 4 * version;

/** The request's payload, or null while there is nothing to encode. */
async function payload() {
  if (mode() === "messages") {
    const messages = [fields.red.value, fields.green.value, fields.blue.value];
    return messages.some(Boolean) ? { messages } : null;
  }
  if (mode() === "file") {
    const [file] = fields.file.files;
    if (file?.size > HOPELESS_BYTES) {
      throw new Error(`the file is ${counted(file.size, "byte")}, and a code holds only a few thousand`);
    }
    return file ? { data: await base64Of(file) } : null;
  }
  const text = (mode() === "shape" ? fields.shortText : fields.text).value;
  return text ? { text } : null;
}

function settings() {
  const values = (...names) => Object.fromEntries(names.map((name) => [name, fields[name].value]));
  if (mode() === "shape") {
    return { ...values("outline", "glyph", "foreground", "background"), rotation_deg: numberIn(fields.rotation) };
  }
  return {
    error: fields.error.value,
    ...(phoneMessage() ? { phone: phoneMessage() } : values("colours")),
    version: numberIn(fields.version),
    palette: fields.palette.checked,
    scale: numberIn(fields.scale),
    width_mm: numberIn(fields.width),
  };
}

/** A small PNG, since it is sent with every keystroke. What the browser cannot draw is left to the server. */
async function logoOf(file) {
  const image = element("img", { src: URL.createObjectURL(file) });
  try {
    await image.decode();
    const gain = file.type === "image/svg+xml" ? LOGO_SIDE : 1;
    return base64Of(await fileOf(canvasOf(image, image.width * gain, image.height * gain, LOGO_SIDE)));
  } catch {
    return base64Of(file);
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

async function encode(format) {
  const [logo] = fields.logo.files;
  if (logo && !logos.has(logo)) logos.set(logo, logoOf(logo));
  const route = mode() === "shape" ? "encode-shape" : "encode";
  const [chosen, content] = [settings(), await payload()];
  return content && post(route, { ...content, ...chosen, logo: await logos.get(logo), format });
}

function showCapacity({ version, layers, glyphs }) {
  byId("layer-use").hidden = !layers;
  if (!layers) {
    byId("size").textContent = counted(glyphs, "glyph");
    byId("used").textContent = counted(new Blob([fields.shortText.value]).size, "byte");
    return;
  }
  const ownLayers = phoneMessage() ? [layers[0], layers[2]] : layers;
  const total = (name) => ownLayers.reduce((sum, layer) => sum + layer[name], 0);
  byId("size").textContent = `Version ${version}, ${sideOf(version)} × ${sideOf(version)}`;
  byId("used").textContent = `${total("used").toLocaleString("en")} of ${counted(total("capacity"), "byte")} used${phoneMessage() && " in red and blue"}`;
  for (const [index, { used, capacity }] of layers.entries()) {
    Object.assign(byId("layer-use").children[index], { max: capacity, value: used });
  }
}

function whoReads() {
  if (mode() === "shape") return "Only cqc reads a shape code.";
  if (phoneMessage()) return "A phone’s own reader sees the message that you gave it. cqc reads the content too.";
  if (fields.colours.value !== "compatible") {
    const remedy = mode() === "messages" ? "choose the compatible colours" : "give it a message under Settings";
    const part = mode() === "messages" ? "the green message" : "its middle third";
    return `A phone’s own reader shows nothing of this code, or only ${part}: the whole takes cqc. For any phone to read a part, ${remedy}.`;
  }
  return mode() === "messages" ? "A phone’s own reader sees the green message. cqc reads all three." : "";
}

function show(code, message, tone) {
  notify(byId("download-notice"), "");
  if (code) {
    byId("preview").src = urlOf(code.file);
    showCapacity(code);
  }
  byId("preview").hidden = byId("capacity").hidden = !code;
  byId("who-reads").textContent = whoReads();
  byId("who-reads").hidden = !code || !whoReads();
  notify(byId("make-warning"), code?.warnings?.map(sentence).join(" ") ?? "", "bad");
  for (const button of downloads) button.disabled = !code;
  notify(byId("make-notice"), code ? "" : message, tone);
}

const sendInstead = () =>
  openTool("send", mode() === "file" ? [...fields.file.files] : [new File([fields.text.value], "message.txt")]);

function showError(error) {
  if (showProblem(error.message, CONTENT_FIELDS[mode()], sendInstead)) show(null, "no code yet: see the marked field");
  else show(null, error.message, "bad");
}

function showCode(code) {
  clearProblem();
  show(code, PROMPTS[mode()]);
}

const refresh = coalesced(byId("result"), () => encode("svg").then(showCode, showError));

function showColours() {
  if (fields.colours.disabled === Boolean(phoneMessage())) return;
  fields.colours.disabled = Boolean(phoneMessage());
  if (fields.colours.disabled) {
    ownColours = fields.colours.value;
    fields.colours.add(phoneColours);
  } else {
    phoneColours.remove();
  }
  fields.colours.value = fields.colours.disabled ? "" : ownColours;
}

const hold = (input, file) => holdCopy(input, file).then(enter, showError);

export function take([file]) {
  fields.kind.value = "colour";
  fields.holds.value = "file";
  hold(fields.file, file);
}

export function enter() {
  for (const part of form.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.split(" ").includes(mode());
  byId("remove-logo").hidden = !fields.logo.files.length;
  showColours();
  refresh();
}

for (let version = 1; version <= VERSIONS; version++) {
  fields.version.add(new Option(`${version}: ${sideOf(version)} × ${sideOf(version)}`, version));
}
for (const button of downloads) {
  const save = (code) => code && download(blobOf(code.file), `code.${button.value}`);
  button.addEventListener("click", () => {
    notify(byId("download-notice"), "");
    encode(button.value).then(save, (error) => notify(byId("download-notice"), `not downloaded: ${error.message}`, "bad"));
  });
}
byId("remove-logo").addEventListener("click", () => {
  fields.logo.value = "";
  fields.logo.focus();
  enter();
});
form.addEventListener("input", ({ target }) => (target.files?.length ? hold(target, target.files[0]) : enter()));
