// @ts-check
// Which of the codes in a video's frames may be believed.

import { STILL_FRAMES } from "../../core/bindings.js";
import { hexOf } from "./bytes.js";
import { viewFrom } from "./codes.js";
import { isPacket } from "./packets.js";

/** The contents whose frames are counted. A few frames' worth, even of a sheet of labels. */
const MOST_REMEMBERED = 256;

/** @param {import("./cqc.js").Code} code */
const contentOf = (code) => `${code.sequence} ${code.layers.map(hexOf)}`;

/**
 * A frame that was taken while the picture changed can show layers of two codes. So a code with no check of its own
 * waits for a second frame. That may be a copy of the first, so one in which the core sees signs of a mixture
 * (see twins.c) has to stand still for longer.
 * @type {(core: import("./core.js").Core) => import("./cqc.js").Watcher}
 */
export function watcherOf(core) {
  const follow = core.follower(false);
  /** @type {Map<string, number>} How many frames have shown each content, the newest last. */
  const counts = new Map();
  return {
    look(frame) {
      const scan = follow(frame);
      const { codes, unread, ...rest } = viewFrom(scan);
      const read = [...codes, ...unread.flatMap((symbol) => symbol.unconfirmed ?? [])];
      const unchecked = read.filter((code) => !(code.sealed || code.layers.every(isPacket)));
      for (const content of new Set(unchecked.map(contentOf))) {
        const count = counts.get(content) ?? 0;
        counts.delete(content);
        counts.set(content, count + 1);
      }
      const mayBeMixed = scan.sightings.filter((sighting) => sighting.mayBeMixed).map(({ corners }) => corners);
      const pending = unchecked
        .filter((code) => (counts.get(contentOf(code)) ?? 0) < (mayBeMixed.includes(code.corners) ? STILL_FRAMES : 2))
        .map((code) => code.corners);
      for (const oldest of [...counts.keys()].slice(0, -MOST_REMEMBERED)) counts.delete(oldest);
      return {
        ...rest,
        codes: codes.filter(({ corners }) => !pending.includes(corners)),
        unread: unread.filter(({ corners }) => !pending.includes(corners)),
        pending,
      };
    },
  };
}
