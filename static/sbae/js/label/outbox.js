// Sends saves and skips in order, again and again until the server has them. Each is safe to send twice.
import { Refusal, Retry, call } from "./api.js";

/** @typedef {{assignment: string, method: string, route: string, body?: object, draft?: object}} Parcel */

export const OUTBOX = "outbox:";
export const draftKey = (assignment) => `draft:${assignment}`;

export class Outbox {
  /** @type {null | "offline" | "signed-out"} */
  trouble = null;
  /** Keys of parcels that the server turned away for a reason that editing cannot mend. They stay stored. */
  stuck = new Set();

  /** @param {{changed: Function, delivered: (parcel: Parcel, answer: ?object) => void, returned: (assignment: string) => void}} on */
  constructor(store, on) {
    Object.assign(this, { store, on, retry: new Retry(() => this.send()) });
    // Another tab may close before it has sent its work.
    setInterval(() => this.send(), 20_000);
  }

  /** @returns {[string, Parcel][]} */
  get parcels() {
    return this.store.under(OUTBOX);
  }

  /** The parcel takes the place of the plot's draft in one step, so that no crash can leave neither. */
  add(parcel, remainingDraft = null) {
    // The clock may have been set back, but the order must hold.
    const time = Math.max(Date.now(), Number(this.parcels.at(-1)?.[0].split(":")[1] ?? 0) + 1);
    const key = `${OUTBOX}${String(time).padStart(15, "0")}:${parcel.assignment}`;
    this.store.write({ [key]: parcel, [draftKey(parcel.assignment)]: remainingDraft });
    this.send();
  }

  async send() {
    if (this.sending) return;
    this.sending = true;
    try {
      for (let next; (next = this.parcels.find(([key]) => !this.stuck.has(key))); ) await this.deliver(...next);
      this.retry.succeeded();
      this.trouble = null;
    } catch (error) {
      this.trouble = error.needsSignIn ? "signed-out" : "offline";
      this.retry.later();
    }
    this.sending = false;
    this.on.changed();
  }

  async deliver(key, parcel) {
    let answer;
    try {
      answer = await call(parcel.method, parcel.route, parcel.body);
    } catch (error) {
      if (!(error instanceof Refusal) || error.needsSignIn) throw error;
      return error.status === 400 && parcel.draft ? this.giveBack(key, parcel, error.message) : this.stuck.add(key);
    }
    this.trouble = null;
    this.store.write({ [key]: null });
    this.on.delivered(parcel, answer);
  }

  /** Labels that the server finds fault with become a draft again, unless there is newer work on that plot. */
  giveBack(key, { assignment, draft }, problem) {
    const hasNewer = this.store.entries.has(draftKey(assignment)) || this.parcels.some(([other, parcel]) => other > key && parcel.assignment === assignment && parcel.draft);
    this.store.write({ [key]: null, ...(hasNewer ? {} : { [draftKey(assignment)]: { ...draft, problem } }) });
    if (!hasNewer) this.on.returned(assignment);
  }
}
