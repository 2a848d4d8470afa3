// Edits one plot: holds its sheet and the selection, and keeps the board and the panel showing them.
import { byId, fill, tell } from "../dom.js";
import { Board } from "./board.js";
import { Commands } from "./commands.js";
import { editingCommands } from "./editing-commands.js";
import { Panel, signed } from "./panel.js";
import { History, Sheet } from "./sheet.js";
import { brokenRule, firstProblem, judgement } from "./survey.js";

export class Editor {
  selected = new Set();
  /** The point that the arrow keys start from. */
  cursor = null;
  /** Points to draw attention to, by legend key and date. */
  highlighted = () => null;

  /** @param {{commands: import("./commands.js").Command[], edited: Function, drawn: Function, rendered?: Function}} on  The page's own part. */
  constructor(project, on) {
    Object.assign(this, { project, on });
    this.classes = new Map(project.questions.map((question) => [question, signed(question)]));
    this.board = new Board(project, {
      pick: (date, points, how) => this.offer && this.pick(date, points, how),
      pictureChanged: () => this.offer && on.edited(),
      settled: () => this.offer && on.drawn(),
    });
    this.panel = new Panel(project, {
      legend: (legend) => this.offer && this.turnTo(legend),
      label: (code) => this.offer && this.label(code),
      edit: (changes, run) => this.offer && this.apply(this.sheet.with(changes), run),
    });
    this.commands = new Commands([...on.commands, ...editingCommands(this)], () => Boolean(this.offer));
  }

  get sheet() {
    return this.history.sheet;
  }

  get date() {
    return this.board.active;
  }

  /** Start from a draft if there is one, else from the labels that the offer says were saved, else blank. */
  open(offer, draft) {
    const { plot, saved } = offer;
    const sheet = !draft && saved ? Sheet.of(this.project, plot, saved) : new Sheet(this.project, plot, draft?.state);
    Object.assign(this, { offer, history: new History(sheet), legend: sheet.legends[0], cursor: null, selected: new Set(sheet.shown) });
    this.panel.showEarlier(offer.earlier ?? []);
    this.board.open(offer, structuredClone(draft?.pictures ?? saved?.imagery));
    this.render();
  }

  close() {
    this.offer = null;
    this.board.stopBlinking();
  }

  /** Everything needed to open the plot again as it is now. */
  draft() {
    return { state: this.sheet.state, pictures: this.board.pictures.choices };
  }

  /** The plot as the API takes it. If it cannot be saved, null, after showing why. */
  finish() {
    const problem = firstProblem(this.sheet);
    if (!problem) return { ...judgement(this.sheet), imagery: this.board.pictures.record(this.project.dates) };
    if (problem.points) {
      this.legend = problem.legend;
      this.select(problem.points, problem.date);
    }
    if (problem.field) this.panel.focus(problem.field);
    tell(byId("problem"), problem.text);
    return null;
  }

  apply(sheet, run) {
    const shownBefore = this.sheet.shown;
    this.history.push(sheet, run);
    // Points that have just appeared are what needs labelling next.
    if (sheet.shown.length > shownBefore.length) this.select(sheet.unlabelled(this.legend, 0), 0);
    this.render();
    this.on.edited();
  }

  label(code) {
    if (this.selected.size) this.apply(this.sheet.labelled(this.legend, this.date, this.selected, code));
    else tell(byId("problem"), gettext("No point is selected. Press A to select all."));
  }

  travel(steps) {
    this.history.move(steps);
    this.render();
    this.on.edited();
  }

  turnTo(legend) {
    this.legend = legend;
    this.render();
  }

  select(points, date = this.date, cursor = null) {
    Object.assign(this, { selected: new Set(points), cursor });
    this.board.activate(date);
    this.render();
  }

  /** A click or a box on a date's map; with no points, only a turn to that date. A click beside the points keeps the selection. */
  pick(date, points, { click, event } = {}) {
    const hit = points?.filter((point) => this.sheet.shown.includes(point)).slice(0, click ? 1 : undefined);
    if (!hit || (click && !hit.length)) return this.select(this.selected, date, this.cursor);
    const adds = this.adding || event.shiftKey || event.ctrlKey || event.metaKey;
    const chosen = new Set(adds ? this.selected : []);
    for (const point of hit) if (!(click && chosen.delete(point))) chosen.add(point);
    this.select(chosen, date, click ? hit[0] : null);
  }

  /** Move the cursor to the next point in a direction. The first press only sets it. */
  step(direction, extend) {
    const { shown } = this.sheet;
    const isSet = shown.includes(this.cursor);
    const cursor = isSet ? this.board.neighbour(this.cursor, direction, shown) : shown[0];
    this.select([...(extend && isSet ? this.selected : []), cursor], this.date, cursor);
    this.board.placeGauge(this.offer.plot.points[cursor]);
  }

  render() {
    const { sheet, legend } = this;
    const [classes, shown] = [this.classes.get(legend), new Set(sheet.shown)];
    this.selected = new Set([...this.selected].filter((point) => shown.has(point)));
    this.board.panes.forEach((pane, date) => {
      const [row, changed, highlighted] = [sheet.labels[legend.key][date], sheet.changed[legend.key][date], this.highlighted(legend.key, date)];
      pane.marks.paint((point) => {
        const tests = {
          absent: !shown.has(point),
          blank: !row[point],
          changed: changed.has(point),
          selected: this.selected.has(point),
          cursor: point === this.cursor,
          reflected: sheet.plot.points[point].reflected,
          highlighted: highlighted?.has(point),
        };
        return { entry: classes.get(row[point]), marks: Object.keys(tests).filter((name) => tests[name]) };
      });
    });
    this.panel.show(sheet, legend, classes);
    const counts = { date: this.project.dates[this.date].label, selected: this.selected.size, total: shown.size };
    let summary = fill(gettext("%(date)s: %(selected)s of %(total)s points selected"), counts);
    // Says what the cursor's point holds to those who cannot see the map.
    if (this.cursor !== null) summary += ` · ${this.cursor + 1}: ${classes.get(sheet.labels[legend.key][this.date][this.cursor])?.name ?? gettext("no label")}`;
    byId("selection").textContent = summary;
    tell(byId("problem"), brokenRule(sheet)?.text);
    this.commands.refresh();
    this.on.rendered?.();
  }
}
