// Talking to the server.

/** POST a Blob as it is, or anything else as JSON. A failure throws an Error with the server's message. */
export async function post(route, body) {
  const isFile = body instanceof Blob;
  let response, answer;
  try {
    response = await fetch(`api/v1/${route}`, {
      method: "POST",
      headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
      body: isFile ? body : JSON.stringify(body),
    });
    answer = await response.json();
  } catch {
    throw new Error("the server did not answer; check that cqc serve is still running");
  }
  if (!response.ok) throw Object.assign(new Error(answer.error.message), { code: answer.error.code });
  return answer;
}

/**
 * A function that asks for `work` to be done. Calls made during a run are answered by one more run,
 * so a slider never queues requests. `element` is marked busy until the last has finished.
 */
export function coalesced(element, work) {
  let isWanted = false;
  let isRunning = false;
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    element.setAttribute("aria-busy", "true");
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isRunning = false;
      element.setAttribute("aria-busy", "false");
    }
  };
}

export const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
export const blobOf = (file) => new Blob([bytesOf(file.data)], { type: file.media_type });
export const urlOf = (file) => `data:${file.media_type};base64,${file.data}`;

export function base64Of(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(new Error("the file could not be opened; choose it again"));
    reader.readAsDataURL(new Blob([blob]));
  });
}
