// One date's map, with the plot drawn over it.
import { html, inkOn, svg } from "../dom.js";
import { createMap, tileLayer } from "../maps.js";

export class Pane {
  /** @param {{activate: Function, select: Function}} actions */
  constructor(parent, date, layer, actions) {
    const title = html("button", {}, date.label, html("small", {}, layer?.name ?? gettext("No imagery is set for this date")));
    const mapElement = html("div", { class: "map" });
    this.element = html("section", { class: "pane", "aria-label": date.label }, title, mapElement);
    parent.append(this.element);
    this.map = createMap(mapElement, { zoomAnimation: false, dragging: false, boxZoom: false, doubleClickZoom: false });
    if (layer) tileLayer(layer).addTo(this.map);
    this.overlay = mapElement.appendChild(svg("svg", { class: "overlay" }));
    this.map.on("move zoom resize", () => this.place());
    title.addEventListener("click", actions.activate);
    this.listenForSelection(mapElement, actions.select);
  }

  show(plot) {
    this.plot = plot;
    this.outline = svg("polygon", { class: "outline" });
    this.marks = plot.points.map(() =>
      svg("g", { class: "point" }, svg("circle", { class: "ring", r: 12 }), svg("circle", { class: "mark", r: 8 }), svg("text", { "font-size": 11 })),
    );
    this.overlay.replaceChildren(this.outline, ...this.marks);
    this.map.invalidateSize();
    const bounds = L.latLngBounds([...plot.outline.map(([lon, lat]) => [lat, lon]), ...plot.points]);
    const width = Math.max(bounds.getNorthWest().distanceTo(bounds.getSouthEast()) * 1.4, 120);
    this.map.fitBounds(L.latLng(plot).toBounds(width), { animate: false });
    this.place();
  }

  place() {
    if (!this.plot) return;
    const toScreen = (place) => this.map.latLngToContainerPoint(place);
    this.positions = this.plot.points.map(toScreen);
    this.marks.forEach((mark, index) => mark.setAttribute("transform", `translate(${this.positions[index].x} ${this.positions[index].y})`));
    this.outline.setAttribute("points", this.plot.outline.map(([lon, lat]) => toScreen([lat, lon])).map(({ x, y }) => `${x},${y}`).join(" "));
  }

  paint(classes, selected, active) {
    this.element.classList.toggle("active", active);
    this.marks.forEach((mark, index) => {
      const entry = classes[index];
      mark.classList.toggle("blank", !entry);
      mark.classList.toggle("selected", selected.has(index));
      mark.children[1].setAttribute("fill", entry?.colour ?? "none");
      mark.children[2].setAttribute("fill", inkOn(entry?.colour ?? "#ffffff"));
      mark.children[2].textContent = entry?.key ?? "";
    });
  }

  listenForSelection(element, select) {
    let start, box;
    const corners = (event) => L.bounds(start, this.map.mouseEventToContainerPoint(event));
    element.addEventListener("pointerdown", (event) => {
      if (event.button || !this.plot || event.target.closest(".leaflet-control")) return;
      start = this.map.mouseEventToContainerPoint(event);
      box = this.overlay.appendChild(svg("rect", { class: "box" }));
      element.setPointerCapture(event.pointerId);
    });
    element.addEventListener("pointermove", (event) => {
      if (!box) return;
      const { min, max } = corners(event);
      Object.entries({ x: min.x, y: min.y, width: max.x - min.x, height: max.y - min.y }).forEach((pair) => box.setAttribute(...pair));
    });
    element.addEventListener("pointerup", (event) => {
      if (!box) return;
      box.remove();
      box = null;
      const area = corners(event);
      const isClick = area.min.distanceTo(area.max) < 5;
      const inside = (position) => (isClick ? position.distanceTo(start) < 13 : area.contains(position));
      select([...this.positions.keys()].filter((index) => inside(this.positions[index])), event.shiftKey);
    });
  }
}

/** Keep every pane on the same view. */
export function link(panes) {
  let following = false;
  for (const leader of panes) {
    leader.map.on("move", () => {
      if (following) return;
      following = true;
      for (const pane of panes) if (pane !== leader) pane.map.setView(leader.map.getCenter(), leader.map.getZoom(), { animate: false });
      following = false;
    });
  }
}
