// Small helpers for the page. Text only ever enters it as text, never as markup.

const DOWNLOAD_MS = 60_000;

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** The library's messages start in lower case and have no full stop. */
export const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.…]$/.test(text) ? "" : ".");

/** `tone` is "good", "bad" or nothing. Unchanged text is left alone, so it is not announced again. */
export function notify(notice, text, tone = "") {
  const shown = text && sentence(text);
  notice.className = `notice ${tone}`;
  if (notice.textContent !== shown) notice.textContent = shown;
}

export async function download(blob, name) {
  // In an app on an iPhone's home screen, a download link fails or leaves no way back.
  const files = [new File([blob], name, { type: blob.type })];
  if (navigator.standalone && navigator.canShare?.({ files })) {
    const failure = await navigator.share({ files }).catch((error) => error);
    if (!failure || failure.name === "AbortError") return;
  }
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/** A copy of an image or a video's frame, no longer than `longest` pixels. */
export function canvasOf(source, width, height, longest = Infinity) {
  const scale = Math.min(1, longest / Math.max(width, height));
  const [across, down] = [width, height].map((side) => Math.max(1, Math.round(side * scale)));
  const canvas = element("canvas", { width: across, height: down });
  const context = canvas.getContext("2d");
  context.imageSmoothingQuality = "high";
  context.drawImage(source, 0, 0, across, down);
  return canvas;
}

export const fileOf = (canvas, ...format) => new Promise((resolve) => canvas.toBlob(resolve, ...format));

/** Let a button open a hidden file input, and call `take` with the files that are chosen. */
export function onChosen(button, picker, take) {
  byId(button).addEventListener("click", () => byId(picker).click());
  byId(picker).addEventListener("change", ({ target }) => {
    if (target.files.length) take([...target.files]);
    target.value = "";
  });
}
