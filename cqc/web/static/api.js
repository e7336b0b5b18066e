// Talking to the server.

import { bytesOf } from "../../streams/saving/player/pictures.js";

/** POST a Blob as it is, or anything else as JSON. A failure throws an Error with the server's message. */
export async function post(route, body, read = (response) => response.json(), signal = undefined) {
  const isFile = body instanceof Blob;
  const answer = await fetch(`api/v1/${route}`, {
    method: "POST",
    headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
    body: isFile ? body : JSON.stringify(body),
    signal,
  })
    .then((response) => (response.ok ? read(response) : response.json()))
    .catch(unanswered);
  return accepted(answer);
}

/** `post`, for a route that answers in lines. It yields each with the answer's headers, until `signal` aborts. */
export async function* postForLines(route, body, signal) {
  const response = await post(route, body, (whole) => whole, signal);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ; ) {
    const { done, value } = await reader.read().catch(unanswered);
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const line of lines) yield [accepted(JSON.parse(line)), response.headers];
  }
}

function accepted(answer) {
  if (answer.error) throw Object.assign(new Error(answer.error.message), { code: answer.error.code });
  return answer;
}

function unanswered() {
  throw new Error("the server did not answer; check that cqc serve is still running");
}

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
