// @ts-check
// What to call a code that did not read, and what to do about it.

/** @type {Record<string, [string, string] | undefined>} */
const REASONS = {
  "too-small": ["Too small", "Move closer, or use a larger copy."],
  blurred: ["Blurred", "Hold still, add light, and let the camera focus."],
  "colour-lost": ["Colour lost", "Use a copy in colour."],
  "cut-off": ["Cut off", "Keep the whole code in the picture."],
  unordered: ["Order unknown", "Show the strips of colour around the code, which put its layers in order."],
};

/** @type {(reason: string) => [title: string, advice: string]} */
export const adviceOn = (reason) =>
  REASONS[reason] ?? ["Not clear enough", "Hold still, let the camera focus, and try even light with no glare."];

/**
 * For a live picture.
 * @param {{ reason: string }[]} unread at least one
 */
export function liveAdvice([{ reason }]) {
  const [title, advice] = adviceOn(reason);
  return `${title}. ${advice}`;
}
