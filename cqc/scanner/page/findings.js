// What a scan found: outlines on the picture, and a numbered entry for each code.

import { button } from "./controls.js";
import { byId, canvasOf, counted, element, notify, sentence } from "./dom.js";
import { PICTURE_SIDE } from "./opening.js";
import { payloadView, utf8Of } from "./payload.js";

const KINDS = { cqc: "Colour code", qr: "QR code", ean13: "EAN-13 barcode", shape: "Shape code" };
const DOUBTS = {
  cqc: "Nothing in it confirms the order of its layers, so they may belong in another.",
  qr: "It may be one layer of a colour code that has lost the others.",
};
const REASONS = {
  "too-small": ["Too small", "Move closer, or use a larger copy."],
  blurred: ["Blurred", "Hold still, add light, and move back if the camera cannot focus."],
  "colour-lost": ["Colour lost", "Use a copy in colour."],
  "cut-off": ["Cut off", "Keep the whole code in the picture."],
  damaged: ["Not clear enough", "Hold still, let the camera focus, and try even light with no glare."],
};
// Nothing tells whether a code that was not found is blurred or far away, and coming closer mends only one.
const NO_CODE = "no code was found. A code must be in focus and whole, with a margin around it";
const LAYERS = ["Red", "Green", "Blue"];
const READ_COLOUR = "#11703a";
const UNREAD_COLOUR = "#c2410c";
const LIMITED = "a picture has more codes than can be read at once, so some are missing; photograph it in parts";

/** What to call a code that did not read, and what to do about it. */
export const adviceOn = (reason) => REASONS[reason] ?? REASONS.damaged;

export function clear() {
  byId("pages").replaceChildren();
  byId("findings").replaceChildren();
  byId("findings").hidden = true;
  byId("invitation").hidden = false;
}

/** `files` are as scan.js describes them. `join` takes them to Receive. */
export function showFindings(files, join) {
  let count = 0;
  const nameOf = (file) => (files.length > 1 ? file.name : "");
  const sheets = files.flatMap((file) =>
    file.sheets.map((sheet) => {
      const caption = [nameOf(file), sheet.place].filter(Boolean).join(", ");
      const findings = [...sheet.codes, ...sheet.unread].map((finding) => ({ ...finding, caption, number: ++count }));
      return { ...sheet, caption, findings };
    }),
  );
  const figures = (count ? sheets.filter((sheet) => sheet.findings.length) : sheets.slice(0, 1)).map((sheet) => {
    const caption = sheet.caption ? element("figcaption", {}, sheet.caption) : "";
    return element("figure", {}, outlined(sheet.picture, sheet, sheet.findings), caption);
  });
  const findings = sheets.flatMap((sheet) => sheet.findings);
  const [{ fault }] = files.length === 1 ? files : [{}];
  const notes = [
    ...sheets.filter((sheet) => sheet.caption && !sheet.findings.length).map(({ caption }) => `${caption}: no code was found.`),
    ...files.filter((file) => nameOf(file) && file.fault).map((file) => `${file.name}: ${file.fault}.`),
  ];
  byId("invitation").hidden = true;
  byId("pages").replaceChildren(...figures);
  byId("findings").replaceChildren(...findings.map((finding) => entry(finding, join)), ...notes.map((note) => element("li", { className: "blank" }, note)));
  byId("findings").hidden = !count && !notes.length;
  const words = [
    sheets.length || !fault ? summary(findings, files.some((file) => file.fault)) : "",
    sheets.some((sheet) => sheet.isLimited) ? LIMITED : "",
    fault,
  ].filter(Boolean);
  const isGood = words.length === 1 && findings.some((finding) => outcomeOf(finding) === "read");
  notify(byId("scan-notice"), words.map(sentence).join(" "), isGood ? "good" : "bad");
  byId("scan-notice").scrollIntoView({ block: "nearest" });
}

function outcomeOf({ reason, vouched }) {
  return reason ? "unread" : vouched === false ? "unconfirmed" : "read";
}

function summary(findings, hasFaults) {
  if (!findings.length) return hasFaults ? "no code was found" : NO_CODE;
  const tally = (outcome) => findings.filter((finding) => outcomeOf(finding) === outcome).length;
  const [read, unconfirmed, missed] = ["read", "unconfirmed", "unread"].map(tally);
  const got = [read && counted(read, "code"), unconfirmed && counted(unconfirmed, "unconfirmed code")].filter(Boolean);
  const parts = [got.length && `read ${got.join(" and ")}`, missed && `could not read ${counted(missed, "code")}`];
  return parts.filter(Boolean).join(", but ");
}

function outlined(picture, page, findings) {
  // Small pictures are enlarged, so that the outlines are as sharp on every one.
  const scale = PICTURE_SIDE / Math.max(page.width, page.height);
  const canvas = canvasOf(picture, page.width * scale, page.height * scale);
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", `The scanned image, with ${counted(findings.length, "code")} outlined`);
  for (const finding of findings.filter(({ corners }) => corners.length)) {
    const points = finding.corners.map(([x, y]) => [x * scale, y * scale]);
    outline(canvas.getContext("2d"), points, finding.number, outcomeOf(finding) === "read" ? READ_COLOUR : UNREAD_COLOUR);
  }
  return canvas;
}

function outline(context, points, number, colour) {
  const radius = 30;
  const within = (value, side) => Math.min(Math.max(value, radius), side - radius);
  const [x, y] = [within(points[0][0], context.canvas.width), within(points[0][1], context.canvas.height)];
  const [edge, badge] = [new Path2D(`M${points.join("L")}Z`), new Path2D()];
  badge.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { lineJoin: "round", textAlign: "center", textBaseline: "middle", font: "bold 36px sans-serif" });
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 16 }).stroke(edge);
  Object.assign(context, { strokeStyle: colour, lineWidth: 9 }).stroke(edge);
  Object.assign(context, { strokeStyle: "#fff", lineWidth: 7 }).stroke(badge);
  Object.assign(context, { fillStyle: colour }).fill(badge);
  Object.assign(context, { fillStyle: "#fff" }).fillText(number, x, y + 2);
}

function entry(finding, join) {
  const { number, kind, version, caption, partOf } = finding;
  const outcome = outcomeOf(finding);
  const [title, advice] = outcome === "unread" ? adviceOn(finding.reason) : [KINDS[kind] ?? kind, outcome !== "read" && (DOUBTS[kind] ?? DOUBTS.qr)];
  const details = [version && `version ${version}`, caption].filter(Boolean).join(", ");
  const badge = element("span", { className: "number" }, number);
  const heading = element("h3", {}, badge, outcome === "unconfirmed" ? `${title}, unconfirmed` : title, element("small", {}, details));
  const notes = [advice ? element("p", {}, advice) : "", partOf ? partNotice(finding, join) : ""];
  return element("li", { className: outcome }, heading, ...notes, ...contents(finding, outcome));
}

function partNotice({ partOf, sequence }, join) {
  const text =
    partOf === "series"
      ? `This is only part of a message: it starts at part ${sequence[0] + 1} of ${sequence[1]}. `
      : "This is only part of a file that was sent as a stream. ";
  return element("p", { className: "notice" }, text, button("Receive joins the parts", join));
}

function contents(finding, outcome) {
  const { separate, phone, layers, layerTexts, partOf } = finding;
  const isWhole = outcome === "read" && !partOf;
  const layerAt = (index) =>
    layers[index] && { data: layers[index], text: layerTexts?.[index] ?? utf8Of(layers[index]) };
  if (typeof phone === "string") {
    const heading = element("h4", { className: "layer green" }, "For a phone’s own reader ");
    return [payloadView(finding, "payload", isWhole), payloadView(layerAt(1), "phone", isWhole, heading)];
  }
  const isOnePayload = outcome === "read" ? !separate : layers.length === 1;
  if (isOnePayload) return [payloadView(finding, "payload", isWhole)];
  const mark = { unread: "incomplete", unconfirmed: "unconfirmed" }[outcome];
  return layers.map((_, index) => layerView(layerAt(index), index, mark, isWhole));
}

function layerView(layer, index, mark, isWhole) {
  const name = LAYERS[index].toLowerCase();
  const heading = element("h4", { className: `layer ${name}` }, `${LAYERS[index]} layer `);
  if (!layer) heading.append(element("small", {}, "not read"));
  else if (mark) heading.append(element("span", { className: "tag" }, mark), " ");
  return layer ? payloadView(layer, name, isWhole, heading) : heading;
}
