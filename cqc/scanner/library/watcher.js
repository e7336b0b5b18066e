// @ts-check
// Which of the codes in a video's frame may be believed.

import { hexOf } from "./bytes.js";
import { isPacket } from "./packets.js";

/** @import { Code, Corners, View } from "./cqc.js" */

/** The contents that wait for a second frame. A few frames' worth, even of a sheet of labels. */
const MOST_REMEMBERED = 256;

/**
 * A frame that was taken while the picture changed can show layers of two codes. So a code is believed only if
 * it has a check of its own, or once a second frame has shown the same.
 */
export class SecondLook {
  /** @type {Set<string>} The contents of earlier frames, the newest last. */
  #seen = new Set();

  /** @type {(view: View) => View & { pending: Corners[] }} */
  confirm({ codes, unread }) {
    const contents = codes.map((code) => (hasOwnCheck(code) ? null : `${code.sequence} ${code.layers.map(hexOf)}`));
    const isBelieved = contents.map((content) => content === null || this.#seen.has(content));
    for (const content of contents.filter((each) => each !== null)) {
      this.#seen.delete(content);
      this.#seen.add(content);
    }
    for (const oldest of [...this.#seen].slice(0, -MOST_REMEMBERED)) this.#seen.delete(oldest);
    return {
      codes: codes.filter((_, index) => isBelieved[index]),
      unread,
      pending: codes.filter((_, index) => !isBelieved[index]).map((code) => code.corners),
    };
  }
}

/** @param {Code} code */
const hasOwnCheck = (code) => code.sealed || code.layers.every(isPacket);
