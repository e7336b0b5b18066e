// @ts-check
// Choosing and opening a camera, and its torch and zoom.

import { find } from "./controls.js";

/**
 * @typedef {{ min: number, max: number, step?: number }} Range
 * @typedef {MediaTrackCapabilities & { torch?: boolean | boolean[], zoom?: Range, focusMode?: string[] }} Abilities
 */

const FULL_HD = { width: { ideal: 1920 }, height: { ideal: 1080 } };
/** Either way up. The densest streams need these pixels more than they need the frames. */
const AT_LEAST_FULL_HD = { width: { min: 1080, ideal: 1920 }, height: { min: 1080, ideal: 1080 } };
const CHOICE_KEY = "cqc-scanner camera";

/** Where the user's choice of camera is kept. A browser may forbid storage, and it then lasts for the visit. */
let kept = /** @type {Record<string, string>} */ ({});
try {
  kept = localStorage;
} catch {}

/** @param {string} id */
export const chooseCamera = (id) => Reflect.set(kept, CHOICE_KEY, id);

/** @param {MediaStream} media */
export function release(media) {
  for (const track of media.getTracks()) track.stop();
}

/** @type {(device: object) => Abilities} */
const abilitiesOf = (device) => Reflect.get(device, "getCapabilities")?.call(device) ?? {};

/** @param {MediaStream} media */
const hasFixedFocus = (media) => abilitiesOf(media.getVideoTracks()[0]).focusMode?.includes("continuous") === false;

/** They have names only once one has been allowed. */
export const allCameras = async () =>
  (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === "videoinput");

/**
 * The user's choice if it is still there, or else a back camera, and one that focuses if there is one.
 * @param {number} fps the frames a second to ask for
 */
export async function openCamera(fps) {
  const chosen = kept[CHOICE_KEY] && (await opened(kept[CHOICE_KEY], fps).catch(unlessRefused));
  if (chosen) return chosen;
  const first = await opened("", fps);
  if (!hasFixedFocus(first)) return first;
  const { deviceId: firstId } = first.getVideoTracks()[0].getSettings();
  const atBack = (await allCameras()).filter((camera) => abilitiesOf(camera).facingMode?.includes("environment"));
  const otherIds = atBack.map(({ deviceId }) => deviceId).filter((id) => id !== firstId);
  if (!otherIds.length) return first;
  // Only an open camera tells whether it focuses, and a phone lends one at a time.
  release(first);
  for (const id of otherIds) {
    const other = await opened(id, fps).catch(unlessRefused);
    if (other && !hasFixedFocus(other)) return other;
    if (other) release(other);
  }
  return opened("", fps);
}

/** @type {(id: string, fps: number) => Promise<MediaStream>} */
async function opened(id, fps) {
  /** @param {MediaTrackConstraints} video */
  const open = (video) => navigator.mediaDevices.getUserMedia({ video });
  /** @param {"exact" | "ideal"} how */
  const wanted = (how) => ({
    ...(id ? { deviceId: { exact: id } } : { facingMode: { [how]: "environment" } }),
    frameRate: { [how]: fps },
  });
  // iOS gives more than 30 frames a second only if nothing less will do.
  const fast = fps > 30 && (await open({ ...AT_LEAST_FULL_HD, ...wanted("exact") }).catch(unlessRefused));
  return fast || open({ ...FULL_HD, ...wanted("ideal") });
}

/**
 * A user who has said no is not asked again.
 * @param {Error} error
 */
function unlessRefused(error) {
  if (error.name === "NotAllowedError") throw error;
  return null;
}

/** @type {(track: MediaStreamTrack, panel: HTMLElement, signal: AbortSignal) => void} */
export function offerTorchAndZoom(track, panel, signal) {
  const abilities = abilitiesOf(track);
  const [torch, zoom] = [find(".torch", HTMLButtonElement, panel), find(".zoom input", HTMLInputElement, panel)];
  /**
   * Each call replaces the last one's constraints, so both go every time.
   * @type {Record<string, unknown>}
   */
  const wanted = {};
  /** @param {Record<string, unknown>} change */
  const apply = (change) => track.applyConstraints({ advanced: [Object.assign(wanted, change)] }).catch(() => {});

  torch.hidden = ![abilities.torch].flat().includes(true);
  const switchTorch = () => {
    apply({ torch: !wanted.torch });
    torch.setAttribute("aria-pressed", String(wanted.torch));
  };
  torch.setAttribute("aria-pressed", "false");
  torch.addEventListener("click", switchTorch, { signal });

  if (!abilities.zoom || abilities.zoom.min >= abilities.zoom.max) return;
  const { min, max, step } = abilities.zoom;
  Object.assign(zoom, { min, max, step: step || "any", value: Reflect.get(track.getSettings(), "zoom") ?? min });
  zoom.addEventListener("input", () => apply({ zoom: zoom.valueAsNumber }), { signal });
  find(".zoom", HTMLElement, panel).hidden = false;
}
