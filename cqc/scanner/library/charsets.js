// @ts-check
// Decoding by the name of a character set, to the text that Python gives. The web's decoders lack some sets,
// take others for their Windows supersets, and differ between Node and browsers.

/**
 * Where a platform would give something else. Each string holds the characters from its code on, with "?" for
 * one that is not defined.
 * @type {Record<string, Record<number, string> | undefined>}
 */
// biome-ignore format: the codes read better in rows
const CORRECTIONS = {
  cp437: {
    128: "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐",
    192: "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0",
  },
  "iso-8859-16": {
    160: "\xa0ĄąŁ€„Š§š©Ș«Ź\xadźŻ°±ČłŽ”¶·žčș»ŒœŸżÀÁÂĂÄĆÆÇÈÉÊËÌÍÎÏĐŃÒÓÔŐÖŚŰÙÚÛÜĘȚßàáâăäćæçèéêëìíîïđńòóôőöśűùúûüęțÿ",
  },
  "windows-1252": { 128: "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ" },
  shift_jis: { 33120: "\u301c\u2016", 33148: "\u2212", 33169: "¢£", 33226: "¬", 61177: "¬", 64084: "¬" },
  "euc-kr": { 41702: "€®", 42196: "?" },
  big5: {
    41285: "•", 41294: "\uff64", 41410: "\u203e", 41443: "\u223c", 41458: "♁☉", 41537: "\uff0f\uff3c",
    41540: "¥", 41542: "¢£",
    50849: "ヾゝゞ々ぁあぃいぅうぇえぉおかがきぎくぐけげこごさざしじすずせぜそぞただちぢっつづてでとどなに",
    50896: "ぬねのはばぱひびぴふぶぷへべぺほぼぽまみむめもゃやゅゆょよらりるれろゎわゐゑをんァアィイゥウェ",
    51008: "エォオカガキギクグケゲコゴサザシジスズセゼソゾタダチヂッツヅテデ",
    51040: "トドナニヌネノハバパヒビピフブプヘベペホボポマミムメモャヤュユ",
    51105: "ョヨラリルレロヮワヰヱヲンヴヵヶДЕЁЖЗИЙКЛМУФХЦЧШЩЪЫЬЭЮЯабвгд",
    51149: "еёжзийклмнопрстуфхцчшщъыьэюя①②③④⑤⑥⑦⑧⑨⑩⑴⑵⑶⑷⑸⑹⑺⑻⑼⑽",
  },
  // As in the edition of 2000.
  gb18030: {
    41888: "\ue5e5", 42713: "\ue78d\ue78e\ue78f\ue790\ue791\ue792\ue793", 42732: "\ue794\ue795", 42739: "\ue796",
    43196: "\ue7c7", 65113: "\ue81e", 65121: "\ue826", 65126: "\ue82b\ue82c", 65133: "\ue832", 65150: "\ue843",
    65168: "\ue854", 65184: "\ue864", 2167796791: "ḿ",
  },
};
/** @type {Record<string, RegExp | undefined>} One character's bytes, where there may be several. */
const CHARACTER = {
  shift_jis: /[\x81-\x9f\xe0-\xfc].|./gs,
  "euc-kr": /\xa4\xd4(\xa4.){3}|[\x81-\xfe].|./gs,
  big5: /[\x81-\xfe].|./gs,
  gbk: /[\x81-\xfe].|./gs,
  gb18030: /[\x81-\xfe](\d..|.)|./gs,
};
/** KS X 1001, annex 3: a filler and three letters spell a Korean syllable that has no code of its own. */
const SPELT_SYLLABLE_BYTES = 8;
const [INITIALS, VOWELS] = ["ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ", "ㅏㅐㅑㅒㅓㅔㅕㅖㅗㅘㅙㅚㅛㅜㅝㅞㅟㅠㅡㅢㅣ"];
const FINALS = "\u3164ㄱㄲㄳㄴㄵㄶㄷㄹㄺㄻㄼㄽㄾㄿㅀㅁㅂㅄㅅㅆㅇㅈㅊㅋㅌㅍㅎ";
const FIRST_SYLLABLE = 0xac00;
const LAST_CODE_POINT = 0x10ffff;

/** @type {Record<string, TextDecoder>} */
const decoders = {};

/**
 * @param {Uint8Array} bytes
 * @param {string} charset
 * @returns {string | null} null if the bytes are not valid in that set, or the platform lacks it
 */
export function decoded(bytes, charset) {
  if (charset.startsWith("utf-32")) return fromUtf32(bytes, charset.endsWith("le"));
  if (charset.startsWith("utf")) return byPlatform(bytes, charset);
  let text = "";
  for (const { 0: match, index } of String.fromCharCode(...bytes).matchAll(CHARACTER[charset] ?? /./gs)) {
    const character = match < "\x80" ? match : characterOf(bytes.subarray(index, index + match.length), charset);
    if (character === null) return null;
    text += character;
  }
  return text;
}

/** @type {(bytes: Uint8Array, charset: string) => string | null} For the bytes of one character beyond ASCII. */
function characterOf(bytes, charset) {
  if (charset === "ascii") return null;
  if (bytes.length === SPELT_SYLLABLE_BYTES) return syllableOf(byPlatform(bytes.subarray(2), charset) ?? "");
  const code = bytes.reduce((sum, byte) => 256 * sum + byte, 0);
  for (const [first, characters] of Object.entries(CORRECTIONS[charset] ?? {})) {
    const corrected = characters[code - Number(first)];
    if (corrected) return corrected === "?" ? null : corrected;
  }
  const isAsInLatin1 = /^(iso-8859-1|windows-1252)$/.test(charset) || (charset.startsWith("iso") && code < 0xa0);
  if (isAsInLatin1) return String.fromCharCode(code);
  const character = byPlatform(bytes, charset);
  // The web gives a code that is not defined as a control, or as a character for private use.
  const definesPrivateUse = charset === "shift_jis" || charset === "gb18030";
  const isUndefined = character === null || (!definesPrivateUse && /[\p{Cc}\p{Co}]/u.test(character));
  return isUndefined ? null : character;
}

/** @param {string} letters */
function syllableOf([first, second, third]) {
  const [initial, vowel, final] = [INITIALS.indexOf(first), VOWELS.indexOf(second), FINALS.indexOf(third)];
  if (Math.min(initial, vowel, final) < 0) return null;
  return String.fromCharCode(FIRST_SYLLABLE + (initial * VOWELS.length + vowel) * FINALS.length + final);
}

/** @type {(bytes: Uint8Array, isLittleEndian: boolean) => string | null} */
function fromUtf32(bytes, isLittleEndian) {
  if (bytes.length % 4) return null;
  const view = new DataView(bytes.slice().buffer);
  const points = Array.from({ length: bytes.length / 4 }, (_, index) => view.getUint32(4 * index, isLittleEndian));
  /** @param {number} point */
  const isCharacter = (point) => point < 0xd800 || (point > 0xdfff && point <= LAST_CODE_POINT);
  return points.every(isCharacter) ? String.fromCodePoint(...points) : null;
}

/** @type {(bytes: Uint8Array, charset: string) => string | null} */
function byPlatform(bytes, charset) {
  try {
    decoders[charset] ??= new TextDecoder(charset, { fatal: true, ignoreBOM: true });
    return decoders[charset].decode(bytes);
  } catch {
    delete decoders[charset]; // It may still hold the bytes that it refused.
    return null;
  }
}
