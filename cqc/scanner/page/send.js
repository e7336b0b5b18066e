// @ts-check
// Send: a file or a text as moving pictures on this screen, or as a download that the server makes.

import { bytesOf, pictureMaker } from "../../streams/saving/player/pictures.js";
import { durationOf, play } from "../../streams/saving/player/player.js";
import { inflated, MOST_FILE_BYTES } from "../library/envelope.js";
import { coalesced, find, holdCopy, sizeInWords, wordsOf } from "./controls.js";
import { download, notify } from "./dom.js";
import { ask } from "./reader.js";

/**
 * @import { Server, Tool } from "./tabs.js"
 *
 * @typedef {{ blockSize: number, codes: number, side: number, fps: number, holdEvery: number | null }} Settings
 * @typedef {Settings & Record<"blank" | "places", number>} Layout  site.py's `layouts` gives its form
 * @typedef {Settings & Record<"blank" | "places" | "envelope" | "digest", Uint8Array>} Programme
 */

const LAYERS = 3;
const TEXT_NAME = "message.txt";
/** CSS pixels. A screen with a shorter side than this is a phone's. */
const SMALL_SCREEN = 600;
/** As `cqc send --fps 30` plays. */
const FASTER = { fps: 30, holdEvery: 10 };
/** Milliseconds between refreshes, with a little slack. On a slower screen, some pictures would get only one. */
const SLOWEST_REFRESH_MS = 1100 / (2 * FASTER.fps);
const TIMED_REFRESHES = 15;

/** @type {{ densities: Record<string, Layout[]>, tables: string[] }} */
const { densities, tables } = JSON.parse(find("#layouts", HTMLScriptElement).text);

/**
 * What the player takes, with larger modules if one code then still holds the file.
 * @type {(file: File, density: string) => Promise<Programme>}
 */
async function programmeOf(file, density) {
  if (file.size > MOST_FILE_BYTES) {
    throw new Error(`the file is ${sizeInWords(file.size)}, and a stream carries up to 67 MB; split it first`);
  }
  const { envelope, digest } = await ask("wrap", file);
  const offered = densities[density];
  const layout = offered.find(({ blockSize }) => LAYERS * blockSize >= envelope.length) ?? offered[offered.length - 1];
  const [blank, places] = await Promise.all(
    [layout.blank, layout.places].map((index) => inflated(bytesOf(tables[index]), MOST_FILE_BYTES)),
  );
  const steps = new DataView(places.buffer);
  for (let at = 2; at < places.length; at += 2) steps.setUint16(at, steps.getUint16(at - 2) + steps.getUint16(at));
  return { ...layout, blank, places, envelope, digest };
}

/** @type {(server?: Server) => Tool} */
export function sendTool(server) {
  const [form, notice] = [find("#send-form", HTMLFormElement), find("#send-notice", HTMLElement)];
  const [picker, text] = [find("[name=sent]", HTMLInputElement), find("[name=message]", HTMLTextAreaElement)];
  const [density, sendsFile] = [find("[name=density]", HTMLSelectElement), find("[name=sends]", HTMLInputElement)];
  const [start, downloads] = [find("#send-start", HTMLButtonElement), find("#send-downloads", HTMLFieldSetElement)];
  const [faster, saved] = [find("[name=faster]", HTMLInputElement), find("#send-saved", HTMLElement)];
  /** @type {{ file: File, programme: Programme } | null} */
  let ready = null;
  /** @type {File | undefined} One that has been chosen or dropped, and is still to be copied. */
  let offered;
  let isSaving = false;

  /** @param {() => boolean} isStale */
  async function makeReady(isStale) {
    const newFile = offered;
    offered = undefined;
    if (newFile) await holdCopy(picker, newFile);
    const file = sendsFile.checked ? picker.files?.[0] : text.value && new File([text.value], TEXT_NAME);
    if (!file) return notify(notice, sendsFile.checked ? "choose a file to send" : "type or paste a text to send");
    if (sendsFile.checked) notify(notice, "preparing…");
    const programme = { ...(await programmeOf(file, density.value)), ...(faster.checked && FASTER) };
    if (isStale()) return;
    [ready, start.disabled, downloads.disabled] = [{ file, programme }, false, isSaving];
    notify(notice, `${sizeInWords(file.size)}. Sending takes about ${durationOf(programme)}`, "good");
  }
  const refresh = coalesced(form, (isStale) =>
    makeReady(isStale).catch((error) => notify(notice, wordsOf(error), "bad")),
  );

  function prepare(file = offered) {
    [offered, ready, start.disabled, downloads.disabled] = [file, null, true, true];
    find("#sent-file", HTMLElement).hidden = !sendsFile.checked;
    find("#sent-text", HTMLElement).hidden = sendsFile.checked;
    if (!isSaving) notify(saved, "");
    refresh();
  }

  /**
   * One at a time, since the server cannot drop a download that it has begun.
   * @param {string} format
   */
  async function save(format) {
    if (!ready || !server) return;
    const { file } = ready;
    const name = `${file.name}.${format}`;
    [isSaving, downloads.disabled] = [true, true];
    notify(saved, `making ${name}…`);
    try {
      download(await server.savedStream(file, density.value, format), name);
      notify(saved, file === ready?.file ? `saved as ${name}` : "", "good");
    } catch (error) {
      notify(saved, `${name} was not made: ${wordsOf(error)}`, "bad");
    }
    [isSaving, downloads.disabled] = [false, !ready];
  }

  if (Math.min(screen.width, screen.height) < SMALL_SCREEN) density.value = "low";
  downloads.hidden = !server;
  form.addEventListener("input", ({ target }) => prepare(target === picker ? picker.files?.[0] : undefined));
  start.addEventListener("click", () => ready && play(ready.programme, pictureMaker(ready.programme)));
  for (const each of downloads.querySelectorAll("button")) {
    // A small download is done before the second half of a double click.
    each.addEventListener("click", ({ detail: clicks }) => clicks > 1 || save(each.value));
  }
  return {
    async enter() {
      /** @type {number[]} */
      const times = [];
      while (times.length <= TIMED_REFRESHES) times.push(await new Promise(requestAnimationFrame));
      const intervals = times.slice(1).map((time, index) => time - times[index]);
      // A busy page misses refreshes, so the shorter intervals tell the screen's own.
      const refreshMs = intervals.sort((one, other) => one - other)[Math.floor(TIMED_REFRESHES / 4)];
      if (refreshMs <= SLOWEST_REFRESH_MS) find("#send-faster", HTMLElement).hidden = false;
    },
    take([file]) {
      sendsFile.checked = true;
      prepare(file);
    },
  };
}
