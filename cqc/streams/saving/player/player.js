// Showing a stream's pictures over the whole screen, until a click or Escape.

// Half a refresh at 120 Hz. Without it, jitter in the clock would show some pictures a refresh short.
const SLACK_MS = 4;
const START_RANGE = 2 ** 24;

/** How long a receiver that misses nothing will take, in words. */
export function durationOf({ envelope, blockSize, codes, fps }) {
  const seconds = Math.ceil((envelope.length * 0.75) / (3 * codes * blockSize * fps));
  return seconds < 120 ? `${seconds} second${seconds === 1 ? "" : "s"}` : `${Math.round(seconds / 60)} minutes`;
}

/** `pictureAt` is from `pictureMaker`. It must be called from a click, which full screen needs too. */
export function play({ side, fps, holdEvery }, pictureAt) {
  const screen = Object.assign(document.createElement("dialog"), { className: "player" });
  const canvas = screen.appendChild(document.createElement("canvas"));
  const hint = "Click or press Escape to stop, once the receiver has the file.";
  screen.append(Object.assign(document.createElement("p"), { textContent: hint }));
  screen.setAttribute("aria-label", "The file, as moving colour codes");
  document.body.append(screen);
  // Neither is essential, and phones' browsers may lack them. The dialog comes after, to lie on top.
  const awake = navigator.wakeLock?.request("screen").catch(() => {});
  document.documentElement.requestFullscreen?.().catch(() => {});
  screen.showModal();

  const stop = () => screen.close();
  const followFullScreen = () => (document.fullscreenElement ? raise(screen) : stop());
  screen.addEventListener("click", stop);
  document.addEventListener("fullscreenchange", followFullScreen);

  // From a random start, a second showing or a second screen brings packets that the receiver lacks.
  let picture = Math.floor(Math.random() * START_RANGE);
  let codes = pictureAt(picture);
  let startTime;
  let nextSlot = 0;
  requestAnimationFrame(function tick(time) {
    if (!screen.open) {
      document.removeEventListener("fullscreenchange", followFullScreen);
      if (document.fullscreenElement) document.exitFullscreen();
      awake?.then((lock) => lock?.release());
      return screen.remove();
    }
    const slot = Math.floor(((time - (startTime ??= time) + SLACK_MS) * fps) / 1000);
    if (slot >= nextSlot) {
      nextSlot = slot + (holdEvery && picture % holdEvery === 0 ? 2 : 1);
      paint(canvas, codes, side);
      // After this refresh, so that making the next picture cannot delay this one.
      setTimeout(() => (codes = pictureAt(++picture)));
    }
    requestAnimationFrame(tick);
  });
}

/** An element that goes full screen covers the dialogs that were opened before it. */
function raise(dialog) {
  if (!dialog.open) return;
  dialog.close();
  dialog.showModal();
}

/** At a whole number of pixels a module, which the browser then shrinks smoothly to fit. */
function paint(canvas, codes, side) {
  const { clientWidth, clientHeight } = canvas;
  const [columns, rows] = clientWidth >= clientHeight ? [codes.length, 1] : [1, codes.length];
  const fit = (Math.min(clientWidth / columns, clientHeight / rows) * devicePixelRatio) / side;
  const step = side * Math.max(1, Math.ceil(fit));
  if (canvas.width !== columns * step || canvas.height !== rows * step) {
    Object.assign(canvas, { width: columns * step, height: rows * step });
  }
  const context = Object.assign(canvas.getContext("2d"), { imageSmoothingEnabled: false });
  for (const [index, cells] of codes.entries()) {
    context.drawImage(imageOf(cells, side), (index % columns) * step, (index % rows) * step, step, step);
  }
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
