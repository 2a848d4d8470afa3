// Calls the site's API with the signed-in session.

import { pageData } from "../dom.js";

export const setup = pageData("setup");

/** The server answered, and said no. */
export class Refusal extends Error {
  constructor(status, body) {
    const texts = (part) => (typeof part === "string" ? [part] : Object.values(part ?? {}).flatMap(texts));
    super(texts(body).join(" "));
    this.status = status;
  }

  /** Signing in also renews the token whose lapse gives 403. */
  get needsSignIn() {
    return this.status === 401 || this.status === 403;
  }
}

/** Gives the answer's JSON, or null for 204. Any error other than a Refusal means that the server was not reached. */
export async function call(method, route, body) {
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? "";
  const response = await fetch(setup.api + route, {
    method,
    headers: { "Content-Type": "application/json", "X-CSRFToken": token, "X-User": setup.user },
    body: body && JSON.stringify(body),
    redirect: "error",
    signal: AbortSignal.timeout(30_000),
  });
  if (response.status >= 500 || [408, 429].includes(response.status)) throw new Error(`HTTP ${response.status}`);
  const answer = response.status === 204 ? null : await response.json();
  if (!response.ok) throw new Refusal(response.status, answer);
  return answer;
}

/** Calls `task` again after ever longer pauses, and at once when the network or the user comes back. */
export class Retry {
  failures = 0;

  constructor(task) {
    this.task = task;
    for (const event of ["online", "focus"]) addEventListener(event, () => this.failures && task());
  }

  later() {
    clearTimeout(this.timer);
    this.timer = setTimeout(this.task, Math.min(500 * 2 ** this.failures++, 10_000));
  }

  succeeded() {
    this.failures = 0;
  }
}

/** A version 4 UUID. `crypto.randomUUID` is missing on plain HTTP, which an office network may well use. */
export function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  bytes[6] = (bytes[6] & 0x0f) | 0x40;
  bytes[8] = (bytes[8] & 0x3f) | 0x80;
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
