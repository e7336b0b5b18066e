// @ts-check
// What to call a code that did not read, and what to do about it.

/** @type {Record<string, [string, string] | undefined>} */
const REASONS = {
  "too-small": ["Too small", "Move closer, or use a larger copy."],
  blurred: ["Blurred", "Hold still, add light, and move back if the camera cannot focus."],
  "colour-lost": ["Colour lost", "Use a copy in colour."],
  "cut-off": ["Cut off", "Keep the whole code in the picture."],
};

/** Nothing tells whether a code that was not found is blurred or far away, and coming closer mends only one. */
export const NO_CODE = "no code was found. A code must be in focus and whole, with a margin around it";

/** @type {(reason?: string) => [title: string, advice: string]} */
export const adviceOn = (reason = "") =>
  REASONS[reason] ?? ["Not clear enough", "Hold still, let the camera focus, and try even light with no glare."];
