// @ts-check
// A message's bytes to text: by the declared character set, or else by what they can be.
// The rules are those of cqc/qr/text.py, which gives the reasons.

import { joined } from "./bytes.js";
import { decoded } from "./charsets.js";

/** @typedef {{ eci: number | null, bytes: Uint8Array }} Run  bytes, and the ECI number of their set if any */

export const SHIFT_JIS_ECI = 20;
export const UTF8_ECI = 26;
export const GB2312_ECI = 29;
/** In place of an ECI number: Kanji mode, which is Shift JIS unless a generator packed other bytes in it. */
export const KANJI_MODE = -1;

/** @type {Record<number, string | undefined>} */
const ECI_CHARSETS = {
  [KANJI_MODE]: "shift_jis",
  0: "cp437",
  1: "iso-8859-1",
  2: "cp437",
  ...Object.fromEntries(
    [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16].map((part) => [part + 2, `iso-8859-${part}`]),
  ),
  [SHIFT_JIS_ECI]: "shift_jis",
  21: "windows-1250",
  22: "windows-1251",
  23: "windows-1252",
  24: "windows-1256",
  25: "utf-16be",
  [UTF8_ECI]: "utf-8",
  27: "ascii",
  28: "big5",
  [GB2312_ECI]: "gb18030",
  30: "euc-kr",
  31: "gbk",
  32: "gb18030",
  33: "utf-16le",
  34: "utf-32be",
  35: "utf-32le",
  170: "ascii",
};

/**
 * The runs as one string, or null if they are not text. Bytes with no ECI are UTF-8 where they can be, and
 * then, with `mayGuess`, Shift JIS, Latin-1 or Windows-1252.
 * @param {Run[]} runs
 * @param {boolean} mayGuess
 */
export function textOf(runs, mayGuess) {
  const stretches = withNeighboursJoined(runs);
  const hasKanji = runs.some(({ eci }) => eci === KANJI_MODE);
  const mayBePacked = hasKanji && runs.every(({ eci }) => [null, KANJI_MODE, UTF8_ECI].includes(eci));
  const packed = mayBePacked ? decoded(joined(runs.map((run) => run.bytes)), "utf-8") : null;
  if (packed !== null) return packed;
  const pieces = stretches.map(({ eci, bytes }) => {
    if (eci === null) return undeclaredText(bytes, mayGuess, hasKanji);
    const charset = ECI_CHARSETS[eci];
    return charset ? decoded(bytes, charset) : null;
  });
  return pieces.includes(null) ? null : pieces.join("");
}

/**
 * Other generators cut a character between segments or layers.
 * @param {Run[]} runs
 */
function withNeighboursJoined(runs) {
  /** @type {Run[]} */
  const stretches = [];
  for (const { eci, bytes } of runs) {
    const last = stretches.at(-1);
    if (last?.eci === eci) last.bytes = joined([last.bytes, bytes]);
    else stretches.push({ eci, bytes });
  }
  return stretches;
}

/** @type {(bytes: Uint8Array, mayGuess: boolean, isBesideKanji: boolean) => string | null} */
function undeclaredText(bytes, mayGuess, isBesideKanji) {
  const text = decoded(bytes, "utf-8") ?? (isBesideKanji ? decoded(bytes, "shift_jis") : null);
  return text ?? (mayGuess ? likeliestText(bytes) : null);
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: control characters are what it looks for
const NOT_IN_TEXT = /[\x00-\x08\x0b\x0c\x0e-\x1c\x1f\x7f-\x9f\ue000-\uf8ff]/;
const JAPANESE_RUN = /[\u3000-\u9fff\uff01-\uff5e]{2}|[\uff66-\uff9f]{3}/;
const ACCENT_IN_A_WORD = /[A-Za-z][\xe0-\xff][a-z]/;
const BEYOND_LATIN_1 = /[\u0100-\uffff]/;
const LEAST_ASCII_SHARE = 0.75;
const WORD = String.raw`\p{L}\p{N}_`;
/** Where Western text has each sign that Windows-1252 adds to Latin-1. */
const TYPOGRAPHY = new RegExp(
  [
    "€",
    String.raw`(?<=[${WORD}.,!?…])’|(?<!\S)’(?=\d)`, // apostrophes
    `(?<![${WORD}])(“(?=.+”)|‘(?=.+’)|„(?=.+[“”])|‚(?=.+[‘’])|‹(?=.+›))`, // opening quotes
    `(?<![${WORD}])(”(?=[!-~].*”)|’(?=[!-~].*’))`, // as in Swedish
    String.raw`(?<=\S)[”’“‘›](?![${WORD}@\[\\^\x60{|}~\xa1-\xff])`, // closing quotes
    String.raw`(?<=[${WORD} ,.’”])[–—](?=[\sA-Za-z0-9“‘€£$]|$)`, // dashes
    String.raw`[–—•†‡](?=\s)|^[•…](?=[A-Za-z]{2})`, // bullets
    String.raw`[…™†‡‰](?=[\s.,;:!?)”’]|$)|(?<=[a-z])…(?=[A-Za-z])`, // marks after a word
    String.raw`(?<!\d)[ŠŽŒ](?=[A-Za-zà-ÿ][${WORD}])|(?<=[A-Z]{2})[ŠŽŸ](?![\xa1-\xff])`, // letters, in words
    `(?<=[A-Za-zà-ÿ])[šžœ]|[šžœ](?=[a-zà-ÿ][${WORD}])`,
  ].join("|"),
  "gsu",
);

/**
 * Null if the bytes look like binary data.
 * @param {Uint8Array} bytes
 */
function likeliestText(bytes) {
  const [western, japanese] = ["windows-1252", "shift_jis"].map((charset) => {
    const text = decoded(bytes, charset);
    return text === null || NOT_IN_TEXT.test(text) ? null : text;
  });
  if (western === null) return japanese;
  if (BEYOND_LATIN_1.test(western)) {
    const isTypographic = !BEYOND_LATIN_1.test(western.replace(TYPOGRAPHY, ""));
    const isMostlyAscii = bytes.filter((byte) => byte < 0x80).length > LEAST_ASCII_SHARE * bytes.length;
    return isTypographic || (japanese === null && isMostlyAscii) ? western : japanese;
  }
  const hasAccents = !/[\x80-\xff]{3}/.test(western) || ACCENT_IN_A_WORD.test(western);
  const isJapanese = japanese !== null && JAPANESE_RUN.test(japanese) && !hasAccents;
  return isJapanese ? japanese : western;
}
