// What a scan found: outlines on the picture, and a numbered entry for each code.

import { adviceOn } from "./advice.js";
import { byId, canvasOf, counted, element, notify, sentence } from "./dom.js";
import { payloadView } from "./payload.js";

const KINDS = { cqc: "Colour code", qr: "QR code", ean13: "EAN-13 barcode", shape: "Shape code" };
const LAYERS = ["Red", "Green", "Blue"];
const READ_COLOUR = "#11703a";
const UNREAD_COLOUR = "#c2410c";
export const PICTURE_SIDE = 1200;

export function clear(message) {
  byId("pages").replaceChildren();
  byId("findings").replaceChildren();
  byId("findings").hidden = true;
  byId("invitation").hidden = false;
  notify(byId("scan-notice"), message);
}

/** `sheets` are photos, pages or a frame, as scan.js describes them. */
export function showFindings(sheets) {
  let count = 0;
  const numbered = sheets.map(({ codes, unreadable, caption }) =>
    [...codes, ...unreadable].map((finding) => ({ ...finding, caption, number: ++count })),
  );
  const figures = sheets.flatMap((sheet, index) => {
    if (!numbered[index].length && (count || index || sheet.fault)) return [];
    const caption = sheet.caption ? [element("figcaption", {}, sheet.caption)] : [];
    return element("figure", {}, outlined(sheet.picture, sheet, numbered[index]), ...caption);
  });
  const [read, missed] = ["codes", "unreadable"].map((name) => sheets.flatMap((sheet) => sheet[name]).length);
  const blanks = sheets.filter((_, index) => sheets.length > 1 && !numbered[index].length);
  const notes = blanks.map(({ caption, fault }) => `${caption}: ${fault ?? "no code was found"}.`);
  notes.push(...new Set(sheets.flatMap(({ warning }) => (warning ? sentence(warning) : []))));
  byId("invitation").hidden = true;
  byId("pages").replaceChildren(...figures);
  byId("findings").replaceChildren(...numbered.flat().map(entry), ...notes.map((note) => element("li", { className: "blank" }, note)));
  byId("findings").hidden = !count && !notes.length;
  notify(byId("scan-notice"), (sheets.length === 1 && sheets[0].fault) || summary(read, missed), read ? "good" : "bad");
  byId("scan-notice").scrollIntoView({ block: "nearest" });
}

function summary(read, missed) {
  if (!read && !missed) return "no code was found. Get closer, and leave a margin around the code";
  const parts = [read && `read ${counted(read, "code")}`, missed && `could not read ${counted(missed, "code")}`];
  return parts.filter(Boolean).join(", but ");
}

function outlined(picture, page, findings) {
  // Small pictures are enlarged, so that the outlines are as sharp on every one.
  const scale = PICTURE_SIDE / Math.max(page.width, page.height);
  const canvas = canvasOf(picture, page.width * scale, page.height * scale);
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", `The scanned image, with ${counted(findings.length, "code")} outlined`);
  for (const { corners, number, reason } of findings.filter((finding) => finding.corners.length)) {
    const points = corners.map(([x, y]) => [x * scale, y * scale]);
    outline(canvas.getContext("2d"), points, number, reason ? UNREAD_COLOUR : READ_COLOUR);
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

function entry(finding) {
  const { number, reason, kind, version, caption, message } = finding;
  const [title, advice] = reason ? adviceOn(reason) : [KINDS[kind] ?? kind];
  const details = [version && `version ${version}`, caption].filter(Boolean).join(", ");
  const badge = element("span", { className: "number" }, number);
  const item = element("li", {}, element("h3", {}, badge, title, element("small", {}, details)));
  if (reason) {
    item.className = "unreadable";
    item.append(element("p", {}, message ? `${sentence(message)} ${advice}` : advice));
  }
  if (finding.part_of) item.append(partNotice(finding));
  item.append(...contents(finding));
  return item;
}

function partNotice({ part_of, sequence }) {
  const text =
    part_of === "series"
      ? `This is only part of a message: it starts at part ${sequence[0] + 1} of ${sequence[1]}. `
      : "This is only part of a file that was sent as a stream. ";
  return element("p", { className: "notice" }, text, element("a", { href: "#receive" }, "Receive joins the parts."));
}

function contents(finding) {
  const { reason, separate, phone, layers } = finding;
  if (typeof phone === "string") {
    const heading = element("h4", { className: "layer green" }, "For a phone’s own reader ");
    return [payloadView(finding, "payload"), payloadView(layers[1], "phone", heading)];
  }
  return reason || separate ? layers.map(layerView) : [payloadView(finding, "payload")];
}

function layerView(layer, index) {
  const name = LAYERS[index].toLowerCase();
  const heading = element("h4", { className: `layer ${name}` }, `${LAYERS[index]} layer `);
  if (!layer) heading.append(element("small", {}, "not read"));
  return layer ? payloadView(layer, name, heading) : heading;
}
