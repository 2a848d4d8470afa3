// The interpretations of one plot, side by side in miniature, and the points on which they differ.
import { html, inkOn, svg } from "../dom.js";
import { Sheet } from "./sheet.js";

export class Readings {
  /** @param {object[]} readings  Each as the API gives an interpretation, with a `title`. The first `compared` may differ. */
  constructor(element, editor, readings, compared) {
    Object.assign(this, { element, editor, readings });
    this.sheets = readings.map((reading) => Sheet.of(editor.project, editor.offer.plot, reading));
    this.compared = this.sheets.slice(0, compared).filter(({ state }) => !state.flagged);
    editor.highlighted = (legend, date) => this.differing(legend, date);
  }

  differing(legend, date) {
    const classesAt = (point) => new Set(this.compared.map(({ labels }) => labels[legend][date][point]).filter(Boolean));
    return new Set([...this.editor.offer.plot.points.keys()].filter((point) => classesAt(point).size > 1));
  }

  /** Take an interpretation's labels and answers. What the user has written stays. */
  adopt(index) {
    const { comment, confidence } = this.editor.sheet.state;
    this.taken = index;
    this.editor.apply(this.sheets[index].with({ comment, confidence }));
  }

  adoptNext(steps) {
    const count = this.sheets.length;
    this.adopt(((this.taken ?? (steps > 0 ? -1 : 0)) + steps + count) % count);
  }

  render() {
    const { sheet, legend } = this.editor;
    const content = ({ labels, state }) => JSON.stringify([labels, state.flagged]);
    if (legend !== this.legend) this.element.replaceChildren(...this.readings.map((reading, index) => this.card(reading, index)));
    this.legend = legend;
    this.sheets.forEach((other, index) => (this.element.children[index].ariaPressed = content(other) === content(sheet)));
  }

  card(reading, index) {
    const { project, legend } = this.editor;
    const option = (name, value) => document.querySelector(`#details [name=${name}] [value="${value}"], #details [name=${name}][value="${value}"]`);
    const notes = [
      reading.flagged && `${gettext("Flagged")}: ${reading.flag_reason ? option("flag_reason", reading.flag_reason).text : ""}`,
      reading.confidence && `${gettext("Confidence")}: ${option("confidence", reading.confidence).parentElement.textContent.trim()}`,
      ...project.questions.filter(({ key }) => key in reading.answers).map(({ key, text, classes }) => `${text}: ${classes.find(({ code }) => code === reading.answers[key])?.name ?? reading.answers[key]}`),
      reading.comment && `“${reading.comment}”`,
    ];
    const dates = this.sheets[index].labels[legend.key].map((row, date) => this.miniature(row, date));
    const card = html("button", { class: "reading" }, html("b", {}, reading.title), html("span", { class: "miniatures" }, ...dates), ...notes.filter(Boolean).map((note) => html("small", {}, note)));
    return Object.assign(card, { onclick: () => this.adopt(index) });
  }

  miniature(row, date) {
    const { offer, legend, project } = this.editor;
    const [classes, differing] = [this.editor.classes.get(legend), this.differing(legend.key, date)];
    const places = offer.plot.points.map((point) => L.CRS.EPSG3857.latLngToPoint(L.latLng(point), 20));
    const bounds = L.bounds(places);
    const radius = Math.min(20, 45 / Math.ceil(Math.sqrt(places.length)));
    const scale = (100 - 2.4 * radius) / Math.max(bounds.getSize().x, bounds.getSize().y, 1e-6);
    const dots = places.flatMap((place, point) => {
      const [{ x, y }, entry] = [place.subtract(bounds.getCenter()).multiplyBy(scale).add([50, 50]), classes.get(row[point])];
      if (!entry) return [];
      const dot = svg("circle", { cx: x, cy: y, r: radius, fill: entry.colour, class: differing.has(point) ? "differs" : "" });
      return [dot, svg("text", { x, y, fill: inkOn(entry.colour), "font-size": 1.4 * radius }, entry.sign)];
    });
    return svg("svg", { viewBox: "0 0 100 114", "aria-hidden": "true" }, ...dots, svg("text", { x: 50, y: 108, "font-size": 12 }, project.dates[date].label));
  }
}
