/** Pixels in RGBA order, row by row, as an `ImageData` has them. A still image may be transparent. */
export interface Image {
  data: Uint8Array | Uint8ClampedArray;
  width: number;
  height: number;
}

/** Four `[x, y]` in the image: the code's own top left, top right, bottom right and bottom left. */
export type Corners = [number, number][];

/** One code, read whole. */
export interface Code {
  /** "cqc" for a colour code, and "qr" for a plain one. */
  kind: "cqc" | "qr";
  /** The payload as text, or null if it is not text. */
  text: string | null;
  /** The payload: the layers joined, except for one that holds a phone's message. */
  data: Uint8Array;
  /** The bytes of the red, green and blue layers. A plain code has one item. */
  layers: Uint8Array[];
  /** Each layer as text, or null for one that is not text. */
  layerTexts: (string | null)[];
  corners: Corners;
  version: number;
  /** Whether a colour code's layers are three messages, and not one payload. */
  separate: boolean;
  /** Whether a seal in the code vouches for its layers and their order. */
  sealed: boolean;
  /** The message that the green layer holds for a phone's own reader. */
  phone: string | null;
  /** Set if the code carries only a piece of something larger, which a `Receiver` joins. */
  partOf: "stream" | "series" | null;
  /** In a series: the index of the code's first part, from 0, and the number of parts. */
  sequence: [number, number] | null;
  /** The byte that all parts of one series share. */
  parity: number | null;
  /** Whether the code marks its data as GS1 element strings. */
  gs1: boolean;
}

/** A code that was seen, but not read whole. */
export interface Unread {
  reason: "too-small" | "cut-off" | "colour-lost" | "unordered" | "blurred" | "damaged";
  corners: Corners;
  /** Red, green and blue: null for each that was not read. They are not the payload, nor surely in order. */
  layers: (Uint8Array | null)[];
  partOf: "stream" | null;
  /**
   * The code as it reads on an assumption that nothing in it confirms: that three layers with no seal, palette or
   * series headers are in the order red, green, blue, or that a plain code's faint ghost or many inks hide no layers.
   */
  unconfirmed: Code | null;
}

/** What one image shows. */
export interface View {
  codes: Code[];
  unread: Unread[];
  /** True if the image may hold more: reading stops at 4,096 codes in a still, and at 256 in a frame. */
  isLimited?: boolean;
}

/** Reads the frames of one camera or video. */
export interface Watcher {
  /**
   * The codes in the next frame. A frame may be torn between two pictures, so a code with no check of its
   * own is in `pending` until a second frame has shown the same content, or eight if it looks torn.
   */
  look(frame: Image): View & { pending: Corners[] };
}

/** A file whose hash has been checked, or the joined parts of a series. */
export interface ReceivedFile {
  /** Never a path, never hidden, and free of control characters. */
  name: string;
  data: Uint8Array;
}

export interface Progress {
  /** The useful packets so far, of the file that is nearest to whole. */
  have: number;
  /** The packets that this file needs, or null until one is seen. */
  needed: number | null;
  /** The file that this image completed. Each file is given once. */
  file: ReceivedFile | null;
  /** All the files that this image completed, since one image can show several streams. */
  files: ReceivedFile[];
}

/** Gathers streams and series from frames or photos, in any order. */
export interface Receiver {
  /**
   * Rejects with a `RefusedError` if what is in view cannot be accepted, and waiting will not help.
   * @param options `still` marks a photo, which is searched harder since no better frame will follow.
   */
  add(image: Image, options?: { still?: boolean }): Promise<Progress>;
}

export interface Cqc {
  /** The codes that a still image shows whole, in rows from the top. */
  scan(image: Image): Code[];
  /** `scan`, with the codes that did not read as well. */
  inspect(image: Image): View;
  watcher(): Watcher;
  receiver(): Receiver;
}

/** A stream is over the size limit, is in a later format, or keeps failing its hash. */
export class RefusedError extends Error {}

/** @param wasm The bytes of cqc.wasm, or its address. By default it is loaded from beside cqc.js, under Node too. */
export function load(wasm?: ArrayBuffer | Uint8Array | URL | string): Promise<Cqc>;
