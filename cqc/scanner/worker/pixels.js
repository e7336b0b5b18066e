// @ts-check
// A photo or a frame as the pixels that the core reads.

const TEST_COLOUR = [200, 120, 40, 255];
/** Of 255 levels. Some browsers add noise to what a page reads from a canvas, which does no harm. */
const MOST_NOISE = 16;
const BLANKED =
  "this browser hides pictures from the page, to guard against fingerprinting; " +
  "allow this site to use canvas data, or turn that protection off for it";

/** @type {OffscreenCanvas | undefined} */
let canvas;

/**
 * This closes the picture. The pixels last until the next call.
 * @param {ImageBitmap | VideoFrame} picture
 * @param {import("../library/core.js").Core} core
 */
export async function pixelsOf(picture, core) {
  try {
    if (picture instanceof ImageBitmap) return throughCanvas(picture);
    const image = core.blankImage(picture.displayWidth, picture.displayHeight);
    await picture.copyTo(image.data, { format: "RGBA" });
    return image;
  } finally {
    picture.close();
  }
}

/** @param {ImageBitmap} bitmap */
function throughCanvas(bitmap) {
  const { width, height } = bitmap;
  canvas ??= new OffscreenCanvas(width, height);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("the device has too little memory for this picture");
  Object.assign(context, { fillStyle: `rgb(${TEST_COLOUR})` }).fillRect(0, 0, width, 1);
  // A whole row, since Firefox gives random bytes, and one pixel of those may come near.
  const row = context.getImageData(0, 0, width, 1).data;
  const wrong = row.filter((level, at) => Math.abs(level - TEST_COLOUR[at % 4]) > MOST_NOISE);
  if (2 * wrong.length > row.length) throw new Error(BLANKED);
  // On white, since a code may be drawn on a transparent ground.
  Object.assign(context, { fillStyle: "#fff" }).fillRect(0, 0, width, height);
  context.drawImage(bitmap, 0, 0);
  return context.getImageData(0, 0, width, height);
}
