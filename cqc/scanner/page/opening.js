// @ts-check
// A chosen file as pictures, by whatever decoders the browser has, and the codes in them.

import { canvasOf } from "./dom.js";
import { ask } from "./reader.js";

/**
 * @import { Evidence } from "./report.js"
 * @import { Sheet } from "./scan.js"
 * @typedef {{ bitmap: ImageBitmap, place: string }} Picture  a photo has no place
 */

/** Of the copy that Scan shows. */
export const PICTURE_SIDE = 1200;
/** Safari on a phone will not make a larger canvas. */
const MOST_PIXELS = 4096 * 4096;
/** Seconds. The fastest streams need every frame of a film of 60 a second. One that repeats is a slower film. */
const VIDEO_STEP = 1 / 60;
/** A browser that cannot decode a video may never say so. */
const VIDEO_PATIENCE_MS = 15_000;

/** Enough of a file's start to tell its kind. */
const HEAD_BYTES = 4096;
const ANIMATIONS = { "image/gif": /^GIF8/, "image/webp": /^RIFF.{4}WEBPVP8X.*ANIM/s, "image/png": /^.PNG.*acTL/s };
const VIDEO = /^(.{4}(ftyp(?!he[iv]|m[is]f1|avi)|moov|mdat|wide)|.E\xdf\xa3|RIFF.{4}AVI |OggS)/s;
const UNREAD = "the file could not be read; it may be a folder, or have been moved";
/** @type {[RegExp, string][]} Why a file did not open, by how it starts. */
const FAULTS = [
  [/^$/, "the file is empty"],
  [/^%PDF/, "this page cannot open a PDF; give it photos or screenshots of the pages"],
  [
    /^(.{4}ftyp(he[iv]|m[is]f1)|II\*|MM.\*)/s,
    "this browser cannot open HEIC or TIFF pictures; save it as a JPEG or a PNG",
  ],
  [/^(.PNG|\xff\xd8|GIF8|RIFF.{4}WEBP|.{4}ftypavi)/s, "the picture is damaged or cut short; copy it again"],
  [VIDEO, "the video is damaged, or in a format that this browser cannot play"],
];

/** @type {(file: File, isStream: boolean, evidence: Evidence) => AsyncGenerator<Sheet>} */
export async function* sheetsOf(file, isStream, evidence) {
  if (isStream) await ask("begin");
  for await (const { bitmap, place } of picturesOf(file, isStream)) {
    const [{ width, height }, isOfFilm] = [bitmap, isStream && place !== ""];
    const picture = isStream ? undefined : canvasOf(bitmap, width, height, PICTURE_SIDE);
    const sight = await ask("look", bitmap, isOfFilm ? "stream" : "photo");
    evidence.note(sight);
    yield { ...sight, picture, width, height, place, isOfFilm };
  }
}

/**
 * Upright, and shrunk if it is too large to read.
 * @param {File} file
 */
async function photoOf(file) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  try {
    await new Promise((resolve, reject) => Object.assign(image, { onload: resolve, onerror: reject }));
    const scale = Math.sqrt(MOST_PIXELS / (image.width * image.height));
    if (scale >= 1) return await createImageBitmap(image);
    const [resizeWidth, resizeHeight] = [image.width, image.height].map((side) => Math.floor(side * scale));
    return await createImageBitmap(image, { resizeWidth, resizeHeight, resizeQuality: "high" });
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

/**
 * Every picture of a photo, an animation or, if `takesVideos`, a video.
 * @type {(file: File, takesVideos: boolean) => AsyncGenerator<Picture>}
 */
async function* picturesOf(file, takesVideos) {
  const unread = () => Promise.reject(new Error(UNREAD));
  const head = String.fromCharCode(...new Uint8Array(await file.slice(0, HEAD_BYTES).arrayBuffer().catch(unread)));
  // Safari would open a video as an image too, and give only its first frame.
  const isVideo = VIDEO.test(head) || (head !== "" && file.type.startsWith("video/"));
  if (isVideo && !takesVideos) throw new Error("this is a video; Scan reads pictures, and Receive a video of a stream");
  const [animation] = Object.entries(ANIMATIONS).find(([, start]) => start.test(head)) ?? [];
  const canAnimate = typeof ImageDecoder !== "undefined";
  let hasOpened = false;
  try {
    const frames = isVideo ? videoFrames(file) : animation && canAnimate && animationFrames(file, animation);
    for await (const picture of frames || [{ bitmap: await photoOf(file), place: "" }]) {
      hasOpened = true;
      yield picture;
    }
  } catch {
    const fault = FAULTS.find(([start]) => start.test(head))?.[1] ?? "the file is not a picture";
    throw new Error(hasOpened ? "the rest of it could not be opened" : fault);
  }
  if (animation && !canAnimate)
    throw new Error("this browser opens only the first frame of such a file, and it may have more");
}

/** @type {(file: File, type: string) => AsyncGenerator<Picture>} */
async function* animationFrames(file, type) {
  const decoder = new ImageDecoder({ data: await file.arrayBuffer(), type });
  try {
    await Promise.all([decoder.tracks.ready, decoder.completed]);
    const count = decoder.tracks.selectedTrack?.frameCount || 1;
    for (let frameIndex = 0; frameIndex < count; frameIndex++) {
      const { image } = await decoder.decode({ frameIndex });
      const place = count > 1 ? `frame ${frameIndex + 1} of ${count}` : "";
      yield { bitmap: await createImageBitmap(image).finally(() => image.close()), place };
    }
  } finally {
    decoder.close();
  }
}

/**
 * By seeking, since playing would drop the frames that a slow device has no time for.
 * @type {(file: File) => AsyncGenerator<Picture>}
 */
async function* videoFrames(file) {
  const video = Object.assign(document.createElement("video"), { muted: true, playsInline: true, preload: "auto" });
  /** @type {(event: string, cause: () => void) => Promise<void>} */
  const reach = (event, cause) =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(reject, VIDEO_PATIENCE_MS);
      video.onerror = reject;
      video.addEventListener(event, () => resolve(clearTimeout(timer)), { once: true });
      cause();
    });
  const address = URL.createObjectURL(file);
  try {
    await reach("loadedmetadata", () => Object.assign(video, { src: address }).load());
    let [lastStamp, isRepeat] = [0, false];
    // A browser's own recording gives no duration until its end has been reached.
    for (let time = VIDEO_STEP / 2; time < video.duration; time += (isRepeat ? 2 : 1) * VIDEO_STEP) {
      await reach("seeked", () => Object.assign(video, { currentTime: time }));
      const stamp = stampOf(video);
      isRepeat = stamp > 0 && stamp === lastStamp;
      lastStamp = stamp;
      const place = `${10 * Math.floor((10 * time) / video.duration)}%`;
      if (!isRepeat) yield { bitmap: await createImageBitmap(video), place };
      if (video.ended) break;
    }
  } finally {
    video.removeAttribute("src");
    video.load();
    URL.revokeObjectURL(address);
  }
}

/**
 * The time of the frame that a video shows, or 0 if the browser does not tell.
 * @param {HTMLVideoElement} video
 */
function stampOf(video) {
  try {
    const frame = new VideoFrame(video);
    frame.close();
    return frame.timestamp;
  } catch {
    return 0;
  }
}
