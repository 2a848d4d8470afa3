// The plot through time: a chart of its vegetation index and a strip of image chips. Choosing one loads that image.
import { html, preference, svg } from "../dom.js";
import { tileAt } from "./tiles.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [340, 112, 32, 14, 18, 20];
const CHIP = 76;

export class Series {
  constructor(element, project, choose) {
    Object.assign(this, { element, project, choose, wanted: preference("series", true) });
  }

  get available() {
    return this.points?.length > 0;
  }

  toggle() {
    this.wanted.set(!this.wanted.value);
    this.show(this.imagery);
    this.mark(this.marked);
  }

  show(imagery) {
    Object.assign(this, { imagery, points: imagery.series?.points });
    this.element.hidden = !this.wanted.value || !(this.available || imagery.pending);
    if (this.element.hidden) return;
    if (!this.available) return this.element.replaceChildren(html("p", {}, gettext("The time series is being prepared…")));
    this.element.replaceChildren(this.chart(imagery.series.index), html("div", { class: "chips" }, ...this.points.map((point) => this.chip(point))));
  }

  /** Point out the image that the active pane shows. */
  mark(layer) {
    this.marked = layer;
    for (const element of this.element.querySelectorAll("[data-layer]")) element.classList.toggle("shown", element.dataset.layer === layer);
    this.element.querySelector("button.shown")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** Load the next or the previous image, counting from the one on show or else from its date. */
  step(steps, from) {
    const at = this.points.findIndex((point) => point.layer === this.marked);
    const later = this.points.filter((point) => point.date <= from).length;
    const point = this.points[at < 0 ? later + Math.min(steps, 0) : at + steps];
    if (point) this.choose(point.layer);
  }

  chip(point) {
    const canvas = html("canvas", { width: CHIP, height: CHIP });
    const tile = tileAt(point.chip);
    tile.settled.then(() => {
      canvas.dataset.state = tile.state;
      if (tile.image) canvas.getContext("2d").drawImage(tile.image, 0, 0, CHIP, CHIP);
    });
    const button = html("button", { "data-layer": point.layer }, canvas, point.date);
    return Object.assign(button, { onclick: () => this.choose(point.layer) });
  }

  chart(name) {
    const valued = this.points.filter((point) => point.value !== null);
    const times = [...this.points.map((point) => point.date), ...this.project.dates.map((date) => date.target)].map(Date.parse);
    const [start, end] = [Math.min(...times), Math.max(...times)];
    const values = valued.map((point) => point.value);
    const [low, high] = [Math.floor(Math.min(0, ...values) * 5) / 5, name === "NDVI" ? 1 : Math.ceil(Math.max(0.2, ...values) * 5) / 5];
    const x = (day) => LEFT + ((Date.parse(day) - start) / (end - start)) * (WIDTH - LEFT - RIGHT);
    const y = (value) => HEIGHT - BOTTOM - ((value - low) / (high - low)) * (HEIGHT - TOP - BOTTOM);
    const clear = valued.filter((point) => !point.cloudy).map((point) => `${x(point.date)},${y(point.value)}`);
    const dot = (point) => {
      const note = [point.date, point.value.toFixed(2), point.cloudy && gettext("cloud")].filter(Boolean).join(" · ");
      const circle = svg("circle", { cx: x(point.date), cy: y(point.value), r: 4.5, class: point.cloudy ? "cloudy" : "", "data-layer": point.layer }, svg("title", {}, note));
      return Object.assign(circle, { onclick: () => this.choose(point.layer) });
    };
    return svg(
      "svg",
      { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": name },
      svg("text", { x: LEFT, y: 11 }, name),
      ...[low, high].flatMap((value) => [
        svg("line", { x1: LEFT, x2: WIDTH - RIGHT, y1: y(value), y2: y(value) }),
        svg("text", { x: LEFT - 7, y: y(value) + 4, "text-anchor": "end" }, value.toFixed(1)),
      ]),
      ...this.project.dates.flatMap(({ target }) => [
        svg("line", { class: "target", x1: x(target), x2: x(target), y1: TOP, y2: HEIGHT - BOTTOM }),
        svg("text", { x: x(target), y: HEIGHT - 5, "text-anchor": "middle" }, target.slice(0, 4)),
      ]),
      svg("polyline", { points: clear.join(" ") }),
      ...valued.map(dot),
    );
  }
}
