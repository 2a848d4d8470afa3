// Keeps the next plots in hand.
import { Refusal, Retry, call, setup } from "./api.js";

const ASK_AGAIN_MS = 30_000;

export class Supply {
  ready = [];
  /** Assignments to fetch before any new one: drafts, and a plot that the user asked for. */
  revisits = [];
  /** Saved or skipped since the page opened, here or in another tab. */
  finished = new Set();
  exhausted = false;
  trouble = null;

  /** @param {{wanted: () => number, inHand: () => string[], changed: Function, outdated: Function}} on */
  constructor(on, route = "next/") {
    Object.assign(this, { on, route, retry: new Retry(() => this.fill()) });
    setInterval(() => this.exhausted && this.fill(), ASK_AGAIN_MS);
  }

  take() {
    return this.ready.shift();
  }

  finish(assignment) {
    this.finished.add(assignment);
    this.ready = this.ready.filter((offer) => offer.assignment !== assignment);
  }

  async fill() {
    if (this.filling) return;
    this.filling = true;
    try {
      this.exhausted = false;
      while (this.revisits.length || (!this.exhausted && this.ready.length < this.on.wanted())) {
        await (this.revisits.length ? this.fetchRevisit() : this.fetchNew());
        this.trouble = null;
        this.retry.succeeded();
        this.on.changed();
      }
    } catch (error) {
      this.trouble = error.needsSignIn ? "signed-out" : "offline";
      this.retry.later();
    }
    this.filling = false;
    this.on.changed();
  }

  async fetchNew() {
    const exclude = [...new Set([...this.on.inHand(), ...this.ready.map(({ assignment }) => assignment)])].slice(0, 500);
    const offer = await call("POST", `projects/${setup.project.id}/${this.route}`, { exclude, details: true });
    this.exhausted = !offer;
    if (!offer) return;
    await this.checkVersion(offer);
    // Another tab has just finished it. From now on it is in hand, or the server knows.
    if (!this.finished.delete(offer.assignment)) this.ready.push(offer);
  }

  async fetchRevisit() {
    try {
      const offer = await call("GET", `assignments/${this.revisits[0]}/`);
      await this.checkVersion(offer);
      this.ready = [offer, ...this.ready.filter(({ assignment }) => assignment !== offer.assignment)];
    } catch (error) {
      if (!(error instanceof Refusal) || error.needsSignIn) throw error;
    }
    this.revisits.shift();
  }

  /** A plot handed out under a newer survey must be labelled under it. */
  async checkVersion(offer) {
    if (offer.survey_version <= setup.project.survey_version) return;
    await this.on.outdated();
    throw new Error("The page is reloading.");
  }
}
