// @ts-check
// What a user does with the scanner, for other_browsers.py. It posts what it saw, as far as it got.

const [PATIENCE_MS, PICTURE_MS, PICTURES] = [40_000, 150, 6];
const frame = document.body.appendChild(Object.assign(document.createElement("iframe"), { width: 400, height: 700 }));
/** @type {Record<string, unknown>} */
const seen = {};

const scanner = () => /** @type {typeof window} */ (frame.contentWindow);
/** @param {number} ms */
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** @param {string} selector */
async function shown(selector) {
  for (const end = Date.now() + PATIENCE_MS; Date.now() < end; await pause(50)) {
    const found = scanner().document.querySelector(selector);
    if (found) return /** @type {HTMLElement} */ (found);
  }
  const notices = [...scanner().document.querySelectorAll("[role=status]")].map((each) => each.textContent);
  throw new Error(`no ${selector}; the page says: ${notices.join(" ")}`);
}

/** @param {string} address */
async function open(address) {
  await new Promise((onload) => Object.assign(frame, { onload, src: address }));
  await shown("[role=tab][aria-selected=true]");
}

/** @param {string} name */
const fileNamed = async (name) => new File([await (await fetch(name)).arrayBuffer()], name);

/** @param {string} stem */
const picturesOf = (stem) => Promise.all(Array.from({ length: PICTURES }, (_, at) => fileNamed(`${stem}-${at}.png`)));

/** @type {(picker: string, files: File[]) => Promise<void>} */
async function choose(picker, files) {
  const chosen = new DataTransfer();
  for (const file of files) chosen.items.add(file);
  Object.assign(await shown(picker), { files: chosen.files }).dispatchEvent(new Event("change"));
  await shown("[role=tabpanel][aria-busy=false]:not([hidden])");
}

/** @param {string} name */
async function download(name) {
  const button = await shown(`[aria-label="Download ${name}"]`);
  const address = await new Promise((resolve) => {
    scanner().HTMLAnchorElement.prototype.click = function () {
      resolve(this.href);
    };
    button.click();
  });
  return [...new Uint8Array(await (await fetch(address)).arrayBuffer())];
}

/** @param {File[]} files */
async function cameraThatShows(files) {
  const pictures = await Promise.all(files.map((file) => createImageBitmap(file)));
  const { width, height } = pictures[0];
  const canvas = document.body.appendChild(Object.assign(document.createElement("canvas"), { width, height }));
  const context = canvas.getContext("2d");
  let number = 0;
  setInterval(() => context?.drawImage(pictures[number++ % PICTURES], 0, 0), PICTURE_MS);
  return { getUserMedia: async () => canvas.captureStream(), enumerateDevices: async () => [] };
}

async function useScanner() {
  await open("scanner/");
  await choose("#scan-file", [await fileNamed("photo.jpg")]);
  seen.notice = (await shown("#scan-notice")).textContent;
  seen.payload = scanner().document.querySelector(".payload")?.textContent;
  if (!seen.payload) return;
  (await shown("#receive-tab")).click();
  await choose("#receive-files", await picturesOf("photos"));
  seen.fromPhotos = await download("photos");
  await open("scanner/?again#receive");
  seen.afterReload = await download("photos");
  Object.defineProperty(scanner().navigator, "mediaDevices", {
    value: await cameraThatShows(await picturesOf("camera")),
  });
  (await shown("#receive-panel [value=camera]")).click();
  seen.fromCamera = await download("camera");
}

await useScanner().catch((error) => Object.assign(seen, { failure: String(error) }));
await fetch("report", { method: "POST", body: JSON.stringify(seen) });

export {};
