// @ts-check
// Decoding by the name of a character set. The web's decoders lack some sets, and take others for their
// Windows supersets, so those are built here.

const CP437_UPPER_HALF =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
  "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0";
/** Bytes 80 to 9F, with "?" for those that are not defined. Some releases of Node decode these as Latin-1. */
const WINDOWS_1252_SIGNS = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
/** Windows' Shift JIS has more characters than JIS X 0208, but gives these six other code points. */
const [WINDOWS_FORMS, JIS_FORMS] = ["\uff5e\u2225\uff0d\uffe0\uffe1\uffe2", "\u301c\u2016\u2212\xa2\xa3\xac"];
const LAST_CODE_POINT = 0x10ffff;

/**
 * @param {Uint8Array} bytes
 * @param {string} charset
 * @returns {string | null} null if the bytes are not valid in that set, or the platform lacks it
 */
export function decoded(bytes, charset) {
  if (charset.startsWith("utf-32")) return fromUtf32(bytes, charset.endsWith("le"));
  if (charset === "shift_jis") return fromShiftJis(bytes);
  if (!/^(ascii|cp437|iso-8859|windows)/.test(charset)) return byPlatform(bytes, charset);
  const letters = Array.from(bytes, (byte) => letterOf(byte, charset));
  return letters.includes(null) ? null : letters.join("");
}

/** @type {(byte: number, charset: string) => string | null} */
function letterOf(byte, charset) {
  const inLatin1 = String.fromCharCode(byte);
  if (byte < 0x80 || charset === "iso-8859-1") return inLatin1;
  if (charset === "ascii") return null;
  if (charset === "cp437") return CP437_UPPER_HALF[byte - 0x80];
  if (byte < 0xa0 && charset.startsWith("iso")) return inLatin1;
  const letter =
    charset === "windows-1252"
      ? (WINDOWS_1252_SIGNS[byte - 0x80] ?? inLatin1)
      : byPlatform(Uint8Array.of(byte), charset);
  // The web gives a byte that is not defined as a control, or as a character for private use.
  return letter === null || /[?\p{Cc}\p{Co}]/u.test(letter) ? null : letter;
}

/** @param {Uint8Array} bytes */
function fromShiftJis(bytes) {
  const text = byPlatform(bytes, "shift_jis");
  return text && Array.from(text, (letter) => JIS_FORMS[WINDOWS_FORMS.indexOf(letter)] ?? letter).join("");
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
    return new TextDecoder(charset, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return null;
  }
}
