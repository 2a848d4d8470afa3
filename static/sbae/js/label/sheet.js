// One plot's labels and answers. A Sheet never changes: each edit gives a new one, which makes undo a matter of keeping them.

/**
 * @typedef {object} State  What is stored as a draft. It names legends, dates and classes by key, so it outlives survey edits.
 * @property {Record<string, Record<string, (?string)[]>>} chosen  The classes that were set; null follows the date before.
 * @property {Record<string, string | number>} answers
 * @property {boolean} full  Whether all points were asked for, where a few may suffice.
 */
const BLANK = { chosen: {}, answers: {}, confidence: null, flagged: false, flag_reason: "", comment: "", full: false };

export class Sheet {
  /** @param {State} state */
  constructor(project, plot, state = BLANK) {
    Object.assign(this, { project, plot, state });
    this.legends = project.questions.filter((question) => question.level === "point");
    const everyPoint = [...plot.points.keys()];
    this.resolve(plot.core ?? everyPoint);
    if (plot.core && (state.full || this.hasChange)) this.resolve(everyPoint);
  }

  /** The sheet of an interpretation that the server gave back. */
  static of(project, plot, saved) {
    const { answers, confidence, flagged, flag_reason, comment } = { ...BLANK, ...saved };
    const rows = Object.values(saved.labels).flatMap(Object.values);
    const full = rows.some((row) => row.some((code, point) => code && !plot.core?.includes(point)));
    const chosen = {};
    for (const legend of project.questions.filter(({ key }) => key in saved.labels)) {
      let before = [];
      chosen[legend.key] = {};
      for (const { key } of project.dates) {
        const row = saved.labels[legend.key][key] ?? [];
        chosen[legend.key][key] = row.map((code, point) => (code === before[point] && isUsable(legend, code) ? null : code));
        before = row;
      }
    }
    return new Sheet(project, plot, { chosen, answers, confidence, flagged, flag_reason, comment, full });
  }

  /** Sets `shown`, and by legend key, date and point the `labels` and whether each is `changed` from before. */
  resolve(shown) {
    Object.assign(this, { shown, labels: {}, changed: {}, hasChange: false });
    for (const legend of this.legends) {
      const latest = [];
      this.labels[legend.key] = [];
      this.changed[legend.key] = [];
      for (const date of this.project.dates) {
        const [row, changed] = [this.plot.points.map(() => null), new Set()];
        for (const point of shown) {
          row[point] = this.state.chosen[legend.key]?.[date.key]?.[point] ?? latest[point] ?? null;
          if (!isUsable(legend, row[point])) continue;
          if (latest[point] && latest[point] !== row[point]) changed.add(point);
          latest[point] = row[point];
        }
        this.labels[legend.key].push(row);
        this.changed[legend.key].push(changed);
        this.hasChange ||= changed.size > 0;
      }
    }
  }

  with(changes) {
    return new Sheet(this.project, this.plot, { ...this.state, ...changes });
  }

  /** Give these points a class at a date, or with null let them follow the date before again. */
  labelled(legend, date, points, code) {
    const { chosen } = this.state;
    const key = this.project.dates[date].key;
    const row = this.plot.points.map((_, point) => (points.has(point) ? code : (chosen[legend.key]?.[key]?.[point] ?? null)));
    const full = this.state.full || [...points].some((point) => !this.plot.core?.includes(point));
    return this.with({ chosen: { ...chosen, [legend.key]: { ...chosen[legend.key], [key]: row } }, full });
  }

  unlabelled(legend, date) {
    return this.shown.filter((point) => !this.labels[legend.key][date][point]);
  }
}

/** "Cannot tell" says nothing of the land, so later dates do not follow it and it is no change. */
function isUsable(legend, code) {
  return legend.classes.some((entry) => entry.code === code && !entry.missing);
}

export class History {
  constructor(sheet) {
    this.sheets = [sheet];
    this.position = 0;
  }

  get sheet() {
    return this.sheets[this.position];
  }

  /** Edits in a row with the same `run`, such as typing in one field, are undone together. */
  push(sheet, run) {
    if (!run || run !== this.run) this.position += 1;
    this.sheets.splice(this.position, Infinity, sheet);
    this.run = run;
  }

  canMove(steps) {
    return this.position + steps in this.sheets;
  }

  move(steps) {
    this.position += steps;
    this.run = null;
  }
}
