// One date's map: its title, its image, and the plot drawn over it.
import { fill, html, tell } from "../dom.js";
import { createMap } from "../maps.js";
import { Marks, metresPerPixel } from "./marks.js";
import { ImageLayer } from "./tiles.js";

const DAY = 24 * 3600 * 1000;
const MAP_OPTIONS = { zoomAnimation: false, fadeAnimation: false, dragging: false, boxZoom: false, doubleClickZoom: false, trackResize: false };

/** @typedef {{layer: ?object, nudge: [number, number]}} Picture  `layer.url` is that of the chosen rendering. */

export class Pane {
  constructor(parent, date, project) {
    Object.assign(this, { date, project });
    this.title = html("button", { class: "date" }, date.label);
    this.menu = html("select", { "aria-label": fill(gettext("Image for %(date)s"), { date: date.label }) });
    this.warning = html("span", { class: "far" });
    this.nudged = html("button", { class: "nudged", title: gettext("Put the image back") });
    this.message = html("span");
    this.retry = html("button", { class: "small" }, gettext("Try again"));
    const surface = html("div", { class: "map" });
    const notes = html("div", { class: "pane-notes" }, this.warning, this.nudged);
    const banner = html("div", { class: "banner" }, this.message, this.retry);
    const header = html("div", { class: "pane-head" }, this.title, this.menu);
    this.element = parent.appendChild(html("section", { class: "pane", "aria-label": date.label }, header, surface, notes, banner));
    this.map = createMap(surface, MAP_OPTIONS).setView([0, 0], 1);
    this.marks = new Marks(this.map);
    this.map.on("move", () => this.shiftImage());
    this.map.on("moveend", () => queueMicrotask(() => this.report()));
    this.retry.addEventListener("click", () => this.reload());
    if (project.mapping_unit) this.addUnitBar(Math.sqrt(project.mapping_unit * 10_000));
  }

  /** A bar as long as the side of a square of the minimum mapping unit, above the scale bar. */
  addUnitBar(side) {
    const text = fill(gettext("Side of %(area)s ha"), { area: this.project.mapping_unit.toLocaleString(document.documentElement.lang) });
    const bar = html("div", { class: "unit-bar" }, html("span", {}, text));
    Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => bar }).addTo(this.map);
    this.map.on("zoomend moveend", () => (bar.style.width = `${side / metresPerPixel(this.map)}px`));
  }

  /** @param {Picture | null} picture  Null takes the image off, as before the map jumps. */
  display(picture) {
    this.picture = picture;
    const layer = picture?.layer;
    if (this.image?.template !== layer?.url) {
      this.image?.remove();
      this.image = layer && new ImageLayer(layer, () => this.shift()).on("state", () => this.report()).addTo(this.map);
    }
    if (!picture) return;
    this.shiftImage();
    this.image?._update();
    const [east, north] = picture.nudge.map((metres) => metres.toFixed(1));
    tell(this.nudged, picture.nudge.some(Boolean) && fill(gettext("Moved %(east)s m east, %(north)s m north"), { east, north }) + " ✕");
    this.report();
  }

  /** Offer these images, and warn if the chosen one is far from the date. */
  describe(options, chosen, layer) {
    this.menu.replaceChildren(...options.map(([value, text]) => new Option(text, value, false, value === chosen)));
    this.menu.hidden = !options.length;
    const days = Math.round(Math.abs(Date.parse(layer?.acquired) - Date.parse(this.date.target)) / DAY);
    const text = gettext("Taken %(days)s days from %(date)s");
    tell(this.warning, days > this.project.image_tolerance_days && `⚠ ${fill(text, { days, date: this.date.target })}`);
  }

  shift() {
    const [east, north] = this.picture?.nudge ?? [0, 0];
    return L.point(east, -north).divideBy(metresPerPixel(this.map));
  }

  shiftImage() {
    const { x, y } = this.shift();
    this.map.getPane("tilePane").style.translate = `${x}px ${y}px`;
  }

  reload() {
    if (this.state === "failed") this.image.redraw().fire("state");
  }

  report() {
    if (!this.picture) return;
    this.state = this.image?.state() ?? (this.pending ? "loading" : "none");
    this.element.dataset.imagery = this.state;
    const texts = { none: gettext("No imagery here"), failed: gettext("The imagery failed to load"), loading: gettext("Loading imagery…") };
    this.message.textContent = texts[this.state] ?? "";
    this.retry.hidden = this.state !== "failed";
    this.onState?.();
  }
}
