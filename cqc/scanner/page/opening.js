// @ts-check
// A chosen file as pictures, by whatever decoders the browser has.

/** @typedef {{ bitmap: ImageBitmap, isStill: boolean, share: number }} Picture  `share` of the file is done */

/** Safari on a phone will not make a larger canvas. */
const MOST_PIXELS = 4096 * 4096;
/** Seconds. A camera films 30 frames a second, and a stream shows no more. */
const VIDEO_STEP = 1 / 30;
/** A browser that cannot decode a video may never say so. */
const VIDEO_PATIENCE_MS = 15_000;

/** The browser has no decoder for a file, or the file is damaged. */
export class UnopenedError extends Error {
  /** @param {File} file */
  constructor(file) {
    const isPdf = file.type === "application/pdf";
    super(
      isPdf ? "this page cannot open a PDF; give it photos or screenshots of the pages" : "this browser cannot open it",
    );
  }
}

/**
 * Upright, and shrunk if it is too large to read.
 * @param {File} file
 */
export async function photoOf(file) {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  try {
    await new Promise((resolve, reject) => Object.assign(image, { onload: resolve, onerror: reject }));
    const scale = Math.sqrt(MOST_PIXELS / (image.width * image.height));
    if (scale >= 1) return await createImageBitmap(image);
    const [resizeWidth, resizeHeight] = [image.width, image.height].map((side) => Math.floor(side * scale));
    return await createImageBitmap(image, { resizeWidth, resizeHeight, resizeQuality: "high" });
  } catch {
    throw new UnopenedError(file);
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

/**
 * Every picture of a photo, a GIF or a video.
 * @param {File} file
 * @returns {AsyncGenerator<Picture>}
 */
export async function* picturesOf(file) {
  const isGif =
    (await file
      .slice(0, 3)
      .text()
      .catch(() => "")) === "GIF";
  if (isGif) return yield* gifFrames(file);
  // Safari would open a video as an image too, and give only its first frame.
  const photo = file.type.startsWith("video/") ? null : await photoOf(file).catch(() => null);
  if (photo) yield { bitmap: photo, isStill: true, share: 1 };
  else yield* videoFrames(file);
}

/** @type {(file: File) => AsyncGenerator<Picture>} */
async function* gifFrames(file) {
  if (typeof ImageDecoder === "undefined") throw new UnopenedError(file);
  const decoder = new ImageDecoder({ data: await file.arrayBuffer(), type: "image/gif" });
  try {
    await Promise.all([decoder.tracks.ready, decoder.completed]);
    const count = decoder.tracks.selectedTrack?.frameCount ?? 1;
    for (let frameIndex = 0; frameIndex < count; frameIndex++) {
      const { image } = await decoder.decode({ frameIndex });
      const bitmap = await createImageBitmap(image).finally(() => image.close());
      yield { bitmap, isStill: count === 1, share: (frameIndex + 1) / count };
    }
  } catch {
    throw new UnopenedError(file);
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
    let lastStamp = 0;
    // A browser's own recording gives no duration until its end has been reached.
    for (let time = VIDEO_STEP / 2; time < video.duration; time += VIDEO_STEP) {
      await reach("seeked", () => Object.assign(video, { currentTime: time }));
      const stamp = stampOf(video);
      const isRepeat = stamp > 0 && stamp === lastStamp;
      lastStamp = stamp;
      if (!isRepeat) yield { bitmap: await createImageBitmap(video), isStill: false, share: time / video.duration };
      if (video.ended) break;
    }
  } catch {
    throw new UnopenedError(file);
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
