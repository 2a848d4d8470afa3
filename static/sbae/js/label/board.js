// The linked panes: which dates are in view, where the maps look, and what they show.
import { byId, html, preference } from "../dom.js";
import { MAX_ZOOM } from "../maps.js";
import { listen } from "./gestures.js";
import { metresPerPixel } from "./marks.js";
import { Pane } from "./pane.js";
import { Pictures } from "./pictures.js";
import { Series } from "./series.js";
import { tilesInView } from "./tiles.js";

const BLINK_MS = 600;
const CLICK_REACH = 22;
// Even one point is seen with this much land around it, and coarse images with this many of their pixels.
const LEAST_VIEW_METRES = 120;
const LEAST_VIEW_PIXELS = 24;

export class Board {
  tool = "select";
  active = 0;
  firstShown = 0;

  /** @param {{pick: (date: number, points: ?number[], how: object) => void, pictureChanged: Function, settled: Function}} on */
  constructor(project, on) {
    Object.assign(this, { project, on, element: byId("panes") });
    this.paneCount = preference("panes", 2);
    this.panes = project.dates.map((date, index) => this.addPane(date, index));
    this.series = new Series(byId("series"), project, (layer) => this.choose(this.active, layer));
    this.dateButtons = project.dates.map((date, index) => Object.assign(html("button", {}, date.label), { onclick: () => on.pick(index, null) }));
    byId("dates")?.append(...this.dateButtons);
    const counter = byId("pane-count");
    if (counter) {
      counter.value = Math.min(this.paneCount.value, project.dates.length);
      counter.onchange = () => {
        this.paneCount.set(Number(counter.value));
        this.arrange();
      };
    }
    new ResizeObserver(() => this.plot && this.element.offsetWidth && this.arrange()).observe(this.element);
    addEventListener("online", () => this.shown.forEach((pane) => pane.reload()));
  }

  addPane(date, index) {
    const pane = new Pane(this.element, date, this.project);
    const near = (test) => [...pane.marks.positions.keys()].filter((point) => test(pane.marks.positions[point]));
    const byDistance = (place) => (a, b) => place.distanceTo(pane.marks.positions[a]) - place.distanceTo(pane.marks.positions[b]);
    listen(pane.map, pane.marks.element, {
      tool: () => this.tool,
      click: (place, event) => this.on.pick(index, near((at) => at.distanceTo(place) < CLICK_REACH).sort(byDistance(place)), { click: true, event }),
      box: (area, event) => this.on.pick(index, near((at) => area.contains(at)), { event }),
      nudge: (pixels) => this.nudge(index, pixels),
      hover: (place) => this.gaugeSide && this.placeGauge(pane.map.containerPointToLatLng(place)),
    });
    pane.title.onclick = () => this.on.pick(index, null);
    pane.menu.onchange = () => {
      this.choose(index, ...JSON.parse(pane.menu.value));
      pane.menu.blur();
    };
    pane.nudged.onclick = () => this.nudge(index, null);
    pane.onState = () => this.plot && !this.moving && this.isSettled && this.on.settled();
    pane.map.on("move", () => this.moving || this.look(pane.map.getCenter(), pane.map.getZoom(), pane));
    return pane;
  }

  get shown() {
    return this.panes.filter((pane) => !pane.element.hidden);
  }

  get activePane() {
    return this.panes[this.active];
  }

  get isSettled() {
    return this.shown.every((pane) => pane.state !== "loading");
  }

  open(offer, choices) {
    this.stopBlinking();
    Object.assign(this, { plot: offer.plot, active: 0, firstShown: 0, pictures: new Pictures(offer.imagery, choices) });
    for (const pane of this.panes) {
      pane.display(null);
      pane.marks.show(offer.plot);
    }
    this.series.show(offer.imagery);
    this.arrange(true);
  }

  /** Take imagery that was still being prepared when the plot opened. */
  refresh(imagery) {
    this.pictures.imagery = imagery;
    this.series.show(imagery);
    this.arrange();
  }

  activate(date) {
    if (date === this.active) return;
    this.stopBlinking();
    this.active = date;
    if (this.activePane.element.hidden) this.arrange();
    else this.showPictures();
  }

  /** Show a run of dates that holds the active one. */
  arrange(recentre = false) {
    const count = Math.min(this.paneCount.value, this.panes.length);
    const before = this.view;
    this.firstShown = Math.min(Math.max(this.firstShown, this.active - count + 1), this.active, this.panes.length - count);
    this.element.dataset.count = count;
    this.panes.forEach((pane, index) => (pane.element.hidden = index < this.firstShown || index >= this.firstShown + count));
    this.moving = true;
    for (const pane of this.shown) pane.map.invalidateSize({ pan: false });
    this.look(...(recentre ? this.home(this.plot, this.pictures) : before));
    this.placeGauge(recentre ? this.plot : this.gaugeAt);
    this.showPictures();
  }

  look(centre, zoom, leader) {
    Object.assign(this, { moving: true, view: [centre, zoom] });
    for (const pane of this.shown) {
      if (pane !== leader) pane.map.setView(centre, zoom, { animate: false, reset: !leader && !pane.picture });
      if (!leader) pane.marks.place();
    }
    this.moving = false;
  }

  /** The centre and zoom at which a plot opens. */
  home(plot, pictures) {
    const bounds = L.latLngBounds([...plot.outline.map(([lon, lat]) => [lat, lon]), ...plot.points]);
    const span = bounds.getNorthWest().distanceTo(bounds.getSouthEast()) / Math.SQRT2;
    const finest = Math.min(...this.project.dates.map((date) => pictures.of(date).layer?.resolution ?? 0));
    const metres = Math.max(span * (plot.points.length > 81 ? 1.25 : 1.8), LEAST_VIEW_METRES, finest * LEAST_VIEW_PIXELS);
    const { x, y } = this.shown[0].map.getSize();
    const zoom = Math.log2((40_075_017 * Math.cos((plot.lat * Math.PI) / 180) * Math.max(Math.min(x, y), 100)) / (256 * metres));
    return [L.latLng(plot), Math.min(Math.floor(zoom * 4) / 4, MAX_ZOOM)];
  }

  /** The tiles of every date, as this offer would open. */
  tilesOf(offer) {
    const pictures = new Pictures(offer.imagery);
    const view = [...this.home(offer.plot, pictures), this.shown[0].map.getSize()];
    return this.project.dates.flatMap((date) => (pictures.of(date).layer ? tilesInView(pictures.of(date).layer, ...view) : []));
  }

  showPictures() {
    this.moving = true;
    this.panes.forEach((pane, index) => {
      const picture = this.pictures.of(pane.date);
      pane.pending = this.pictures.imagery.pending;
      pane.title.textContent = pane.date.label;
      pane.element.classList.toggle("active", index === this.active);
      pane.title.ariaPressed = this.dateButtons[index].ariaPressed = index === this.active;
      pane.describe(this.pictures.options(pane.date), picture.value, picture.layer);
      pane.display(pane.element.hidden ? null : picture);
    });
    this.moving = false;
    this.series.mark(this.pictures.of(this.activePane.date).layer?.id);
    if (this.isSettled) this.on.settled();
  }

  choose(date, layer, rendering) {
    this.stopBlinking();
    this.pictures.choose(this.project.dates[date], layer, rendering ?? undefined);
    this.showPictures();
    this.on.pictureChanged();
  }

  /** Move a date's image by these pixels, or with null put it back. */
  nudge(index, pixels) {
    const { date, map } = this.panes[index];
    const [[east, north], scale] = [this.pictures.of(date).nudge, metresPerPixel(map)];
    this.stopBlinking();
    this.pictures.nudge(date, pixels ? [east + pixels.x * scale, north - pixels.y * scale] : [0, 0]);
    this.panes[index].display(this.pictures.of(date));
    this.on.pictureChanged();
  }

  /** Alternate the active pane between its own image and that of the date before (for the first, the date after). */
  toggleBlinking() {
    if (this.blinker) return this.stopBlinking();
    const pane = this.activePane;
    const dates = [pane.date, this.project.dates[this.active ? this.active - 1 : 1] ?? pane.date];
    const swap = () => {
      dates.reverse();
      pane.title.textContent = dates[0].label;
      pane.display(this.pictures.of(dates[0]));
    };
    this.blinker = setInterval(swap, BLINK_MS);
    swap();
  }

  stopBlinking() {
    if (!this.blinker) return;
    this.blinker = clearInterval(this.blinker);
    this.showPictures();
  }

  toggleGauge() {
    this.gaugeSide = this.gaugeSide ? 0 : Math.sqrt(this.project.mapping_unit * 10_000);
    this.placeGauge(this.gaugeAt);
  }

  placeGauge(centre) {
    this.gaugeAt = centre;
    for (const pane of this.shown) pane.marks.placeGauge(centre, this.gaugeSide);
  }

  /** The nearest of these points that lies in a direction from another. */
  neighbour(from, direction, candidates) {
    const { positions } = this.activePane.marks;
    const cost = (point) => {
      const { x, y } = positions[point].subtract(positions[from]);
      const [along, across] = [x * direction.x + y * direction.y, Math.abs(x * direction.y - y * direction.x)];
      return along > 0.3 * across + 0.01 ? along + 3 * across : Infinity;
    };
    return candidates.reduce((best, point) => (cost(point) < cost(best) ? point : best), from);
  }
}
