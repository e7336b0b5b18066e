// Try a channel: the sliders, and what the simulation gives back.

import { coalesced } from "../../scanner/page/controls.js";
import { post, urlOf } from "./api.js";
import { drawClusters } from "./clusters.js";
import { byId, counted, element, notify } from "../../scanner/page/dom.js";

const METHODS = {
  adaptive: "equaliser, taught by its own decisions",
  none: "midway between each channel’s extremes",
  threshold: "midway between black and white",
  euclidean: "nearest reference colour",
  mahalanobis: "nearest, allowing for each colour’s spread",
  kmeans: "clusters found in the code itself",
  pilots: "3 × 3 correction from coloured finders",
};
const DEGREES_PER_PIXEL = 0.6;

const valueOf = (id) => byId(id).valueAsNumber;
let seed = 0;
let clusters = [];

const draw = () => drawClusters(byId("clusters"), clusters, valueOf("turn"));

function row({ name, bit_errors: errors, bits, ber }, _, scores) {
  const counts = scores.map((score) => score.bit_errors);
  const isBest = errors === Math.min(...counts) && errors < Math.max(...counts);
  // No errors is an empty bar, and a coin toss a full one.
  const bar = element("progress", { max: Math.log1p(bits / 2), value: Math.log1p(errors), ariaHidden: "true" });
  const cells = [bar, errors ? `${(100 * ber).toFixed(2)}%` : "0", errors.toLocaleString("en")];
  const mark = isBest ? element("span", { className: "tag best" }, "Best") : "";
  const heading = element("th", { scope: "row" }, name, mark, element("small", {}, METHODS[name] ?? ""));
  return element("tr", {}, heading, ...cells.map((cell) => element("td", {}, cell)));
}

function show(answer) {
  Object.assign(byId("distorted"), { src: urlOf(answer.image), hidden: false });
  notify(byId("channel-notice"), answer.message, answer.read ? "good" : "bad");
  byId("scores").replaceChildren(...answer.classifiers.map(row));
  byId("bits").textContent = ` of ${counted(answer.classifiers[0].bits, "bit")}`;
  byId("command").textContent = `cqc simulate code.png -o out.png --seed ${seed} --channel "${answer.channel}"`;
  clusters = answer.clusters;
  draw();
}

export const enter = coalesced(byId("channel-panel"), () => {
  const [noise, blur_sigma_px, tilt_deg, ink] = ["noise", "blur", "tilt", "ink"].map(valueOf);
  const simulated = post("simulate", { psnr_db: -noise, blur_sigma_px, tilt_deg, ink: ink / 100, seed });
  return simulated.then(show, (error) => notify(byId("channel-notice"), error.message, "bad"));
});

byId("channel-form").addEventListener("input", enter);
byId("reseed").addEventListener("click", () => {
  seed += 1;
  enter();
});
byId("turn").addEventListener("input", draw);
byId("clusters").addEventListener("pointermove", (event) => {
  if (!event.buttons) return;
  byId("turn").value = (valueOf("turn") + event.movementX * DEGREES_PER_PIXEL + 360) % 360;
  draw();
});
