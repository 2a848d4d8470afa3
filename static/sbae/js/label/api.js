// Calls the site's API with the signed-in session.

export class Refusal extends Error {
  constructor(status, body) {
    super(Object.values(body).flat().filter((part) => typeof part === "string").join(" "));
    this.status = status;
  }
}

/** Gives the answer's JSON, or null for 204. Throws a Refusal for 4xx, and other errors if the server is not reached. */
export async function call(method, url, body) {
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? "";
  const response = await fetch(url, {
    method,
    headers: { "Content-Type": "application/json", "X-CSRFToken": token },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(30_000),
  });
  if (response.status >= 500) throw new Error(`HTTP ${response.status}`);
  const answer = response.status === 204 ? null : await response.json();
  if (!response.ok) throw new Refusal(response.status, answer);
  return answer;
}

/** A version 4 UUID. `crypto.randomUUID` is missing on plain HTTP, which an office network may well use. */
export function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = (bytes[6] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
