// Showing a stream's pictures over the whole screen, until a click or Escape.

// Half a refresh at 120 Hz. Without it, jitter in the clock would show some pictures a refresh short.
const SLACK_MS = 4;
const START_RANGE = 2 ** 24;
// Modules are whole pixels unless that would leave the codes smaller than this share of what fits.
const LEAST_WHOLE_SHARE = 0.9;
const DOUBLE_TAP_MS = 400;
const HINT_HEIGHT = 40;
const HINT_LEAST_WIDTH = 100;

/** How long a receiver that misses nothing will take, in words. */
export function durationOf({ envelope, blockSize, codes, layers = 3, fps }) {
  const seconds = Math.ceil(envelope.length / (layers * codes * blockSize * fps));
  return seconds < 120 ? `${seconds} second${seconds === 1 ? "" : "s"}` : `${Math.round(seconds / 60)} minutes`;
}

/** `pictureAt` is from `pictureMaker`. It must be called from a click, which full screen needs too. */
export function play({ side, fps, holdEvery }, pictureAt) {
  if (document.querySelector(".player[open]")) return;
  const screen = Object.assign(document.createElement("dialog"), { className: "player" });
  const canvas = screen.appendChild(document.createElement("canvas"));
  const hint = screen.appendChild(document.createElement("p"));
  hint.textContent = "Click or press Escape to stop, once the receiver has the file.";
  screen.setAttribute("aria-label", "The file, as moving colour codes");
  document.body.append(screen);
  const playing = new AbortController();
  // Neither is essential, and phones' browsers may lack them. The dialog comes after, to lie on top.
  keepAwake(playing.signal);
  document.documentElement.requestFullscreen?.().catch(() => {});
  screen.showModal();

  const stop = () => screen.close();
  const followFullScreen = () => (document.fullscreenElement ? raise(screen) : stop());
  const on = (target, type, listener) => target.addEventListener(type, listener, { signal: playing.signal });
  on(screen, "click", () => {
    ignoreSecondClick();
    stop();
  });
  on(document, "fullscreenchange", followFullScreen);
  // With an entry of its own in the history, Back stops the player and stays on the page.
  history.pushState({ isPlaying: true }, "");
  on(window, "popstate", stop);
  on(window, "pagehide", stop);
  ignoreSecondClick();

  // From a random start, a second showing or a second screen brings packets that the receiver lacks.
  let picture = Math.floor(Math.random() * START_RANGE);
  let codes = pictureAt(picture);
  let startTime;
  let nextSlot = 0;
  requestAnimationFrame(function tick(time) {
    if (!screen.open) {
      playing.abort();
      if (history.state?.isPlaying) history.back();
      if (document.fullscreenElement) document.exitFullscreen();
      return screen.remove();
    }
    const slot = Math.floor(((time - (startTime ??= time) + SLACK_MS) * fps) / 1000);
    if (slot >= nextSlot) {
      nextSlot = slot + (holdEvery && picture % holdEvery === 0 ? 2 : 1);
      paint(canvas, codes, side);
      placeHint(hint, canvas);
      // After this refresh, so that making the next picture cannot delay this one.
      setTimeout(() => (codes = pictureAt(++picture)));
    }
    requestAnimationFrame(tick);
  });
}

/** Keep the screen on until `signal` aborts. A browser drops the lock when the page is hidden. */
export function keepAwake(signal) {
  async function lock() {
    if (document.hidden) return;
    const sentinel = await navigator.wakeLock?.request("screen").catch(() => {});
    if (signal.aborted) sentinel?.release();
    else signal.addEventListener("abort", () => sentinel?.release());
  }
  document.addEventListener("visibilitychange", lock, { signal });
  lock();
}

/** The second half of a double click would undo the first. A double tap counts as two first clicks. */
function ignoreSecondClick() {
  const firstTime = performance.now();
  const ignore = (event) => {
    const isSecondTap = event.pointerType === "touch" && event.timeStamp - firstTime < DOUBLE_TAP_MS;
    if (event.detail > 1 || isSecondTap) event.stopPropagation();
  };
  document.addEventListener("click", ignore, { capture: true, once: true });
}

/** An element that goes full screen covers the dialogs that were opened before it. */
function raise(dialog) {
  if (!dialog.open) return;
  dialog.close();
  dialog.showModal();
}

/** The grid in which `count` codes are largest, with the side that each then has. */
function gridFor(count, width, height) {
  const grids = Array.from({ length: count }, (_, index) => [count / (index + 1), index + 1])
    .filter(([columns]) => Number.isInteger(columns))
    .map(([columns, rows]) => ({ columns, rows, size: Math.min(width / columns, height / rows) }));
  return grids.reduce((best, grid) => (grid.size > best.size ? grid : best));
}

/** At a whole number of pixels a module. If too much room would be left, at one more, shrunk smoothly to fit. */
function paint(canvas, codes, side) {
  const { clientWidth, clientHeight } = canvas.parentElement;
  const [width, height] = [clientWidth * devicePixelRatio, clientHeight * devicePixelRatio];
  const { columns, rows, size } = gridFor(codes.length, width, height);
  const wholeSize = side * Math.floor(size / side);
  const shown = wholeSize >= LEAST_WHOLE_SHARE * size ? wholeSize : size;
  const step = side * Math.max(1, Math.ceil(shown / side));
  if (canvas.width !== columns * step || canvas.height !== rows * step) {
    Object.assign(canvas, { width: columns * step, height: rows * step });
  }
  const css = (pixels) => `${pixels / devicePixelRatio}px`;
  Object.assign(canvas.style, {
    left: css(Math.floor((width - columns * shown) / 2)),
    top: css(Math.floor((height - rows * shown) / 2)),
    width: css(columns * shown),
    height: css(rows * shown),
    imageRendering: shown === step ? "pixelated" : "auto",
  });
  const context = Object.assign(canvas.getContext("2d"), { imageSmoothingEnabled: false });
  for (const [index, cells] of codes.entries()) {
    context.drawImage(imageOf(cells, side), (index % columns) * step, Math.floor(index / columns) * step, step, step);
  }
}

/** Below the codes or beside them, but never over them. */
function placeHint(hint, { offsetLeft, offsetTop }) {
  const fitsBelow = offsetTop >= HINT_HEIGHT;
  hint.style.width = fitsBelow ? "100%" : `${offsetLeft}px`;
  hint.hidden = !fitsBelow && offsetLeft < HINT_LEAST_WIDTH;
}

function imageOf(cells, side) {
  const pixels = new ImageData(side, side);
  pixels.data.fill(255);
  for (let index = 0; index < cells.length; index++) {
    for (let channel = 0; channel < 3; channel++) {
      pixels.data[4 * index + channel] = 255 * ((cells[index] >> (2 - channel)) & 1);
    }
  }
  const image = Object.assign(document.createElement("canvas"), { width: side, height: side });
  image.getContext("2d").putImageData(pixels, 0, 0);
  return image;
}
