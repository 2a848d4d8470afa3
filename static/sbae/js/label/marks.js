// Draws a plot over a map: its outline, its points, and the gauge of the minimum mapping unit.
import { inkOn, svg } from "../dom.js";

const DISC = "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0";
const DIAMOND = "M0-12L12 0L0 12L-12 0Z";
const FULL_SIZE_SPACING = 30;

export function metresPerPixel(map) {
  return (40_075_017 * Math.cos((map.getCenter().lat * Math.PI) / 180)) / (256 * 2 ** map.getZoom());
}

export class Marks {
  constructor(map) {
    this.map = map;
    this.outline = svg("polygon", { class: "outline" });
    this.group = svg("g", { class: "points" });
    this.gauge = svg("rect", { class: "gauge", visibility: "hidden" });
    this.element = map.getContainer().appendChild(svg("svg", { class: "overlay", "aria-hidden": "true" }, this.outline, this.group, this.gauge));
    map.on("move resize", () => this.place());
  }

  show(plot) {
    this.plot = plot;
    this.points = plot.points.map(() =>
      svg("g", {}, svg("circle", { class: "ring", r: 12.5 }), svg("path", { class: "mark", d: DISC }), svg("text")),
    );
    this.looks = [];
    this.group.replaceChildren(...this.points);
  }

  place() {
    if (!this.plot) return;
    const origin = this.map.project(this.map.containerPointToLatLng([0, 0]));
    const toScreen = (place) => this.map.project(place).subtract(origin);
    this.positions = this.plot.points.map(toScreen);
    const extent = L.bounds(this.positions).getSize();
    const spacing = Math.max(extent.x, extent.y) / Math.max(Math.sqrt(this.points.length) - 1, 0.01);
    const scale = this.points.length > 1 ? Math.max(0.4, Math.min(1, spacing / FULL_SIZE_SPACING)) : 1;
    this.positions.forEach(({ x, y }, point) => this.points[point].setAttribute("transform", `translate(${x} ${y}) scale(${scale})`));
    const corners = this.plot.outline.map(([lon, lat]) => toScreen([lat, lon]));
    this.outline.setAttribute("points", corners.map(({ x, y }) => `${x},${y}`).join(" "));
    this.placeGauge(this.gaugeAt, this.gaugeSide);
  }

  /** @param {(point: number) => {entry?: object, marks: string[]}} lookOf  The point's class, and its CSS classes. */
  paint(lookOf) {
    this.points.forEach((element, point) => {
      const { entry, marks } = lookOf(point);
      const classes = ["point", ...marks].join(" ");
      const look = `${classes} ${entry?.colour} ${entry?.sign}`;
      if (look === this.looks[point]) return;
      this.looks[point] = look;
      const [, mark, text] = element.children;
      element.setAttribute("class", classes);
      mark.setAttribute("d", marks.includes("changed") ? DIAMOND : DISC);
      mark.setAttribute("fill", entry?.colour ?? "none");
      text.setAttribute("fill", inkOn(entry?.colour ?? "#ffffff"));
      text.textContent = entry?.sign ?? "";
    });
  }

  /** A square with this side in metres, or none. */
  placeGauge(centre, side) {
    Object.assign(this, { gaugeAt: centre, gaugeSide: side });
    this.gauge.setAttribute("visibility", side ? "visible" : "hidden");
    if (!side) return;
    const [{ x, y }, size] = [this.map.latLngToContainerPoint(centre), side / metresPerPixel(this.map)];
    for (const pair of Object.entries({ x: x - size / 2, y: y - size / 2, width: size, height: size })) this.gauge.setAttribute(...pair);
  }
}
