// @ts-check
// The script of page.html, which holds its programme as JSON.

import { bytesOf, pictureMaker } from "./pictures.js";
import { durationOf, play } from "./player.js";

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const programme = JSON.parse(element("programme").textContent);
for (const key of ["envelope", "digest", "blank", "places"]) programme[key] = bytesOf(programme[key]);
const pictureAt = pictureMaker(programme);
element("name").textContent = programme.name || "A file";
element("facts").textContent =
  `${programme.size.toLocaleString("en")} bytes. Sending takes about ${durationOf(programme)}.`;
element("start").addEventListener("click", () => play(programme, pictureAt));
