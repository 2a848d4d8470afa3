// Counts the seconds in which the user is at work. A long pause, or time in another tab, counts as none.

const IDLE_SECONDS = 60;

export class Clock {
  seconds = 0;
  last = performance.now();
  wasVisible = !document.hidden;

  constructor() {
    for (const event of ["pointermove", "pointerdown", "keydown", "wheel", "visibilitychange"]) {
      document.addEventListener(event, () => this.read(), { capture: true, passive: true });
    }
  }

  read() {
    const now = performance.now();
    const gap = (now - this.last) / 1000;
    if (this.wasVisible && gap <= IDLE_SECONDS) this.seconds += gap;
    Object.assign(this, { last: now, wasVisible: !document.hidden });
    return Math.round(this.seconds * 100) / 100;
  }

  /** The count so far. A new one starts from `seconds`. */
  restart(seconds = 0) {
    const counted = this.read();
    this.seconds = seconds;
    return counted;
  }
}
