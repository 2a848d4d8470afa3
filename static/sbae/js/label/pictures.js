// Which image each date of a plot shows, and how far it is moved.

const MAX_NUDGE_METRES = 500;

export class Pictures {
  /** @param {Record<string, {layer?: string, rendering?: string, nudge?: number[]}>} choices  By date key; kept in the draft. */
  constructor(imagery, choices = {}) {
    Object.assign(this, { imagery, choices });
  }

  /** @returns {import("./pane.js").Picture & {value: string}} */
  of(date) {
    const { layer: id, rendering: key, nudge = [0, 0] } = this.choices[date.key] ?? {};
    const find = (wanted) => this.imagery.layers.find((layer) => layer.id === wanted);
    const layer = find(id) ?? find(this.imagery.defaults[date.key]);
    const rendering = layer?.renderings.find((entry) => entry.key === key);
    return { layer: layer && { ...layer, url: rendering?.url ?? layer.url }, nudge, value: valueOf(layer, rendering) };
  }

  /** [value, text] for a pane's menu. */
  options(date) {
    const shown = this.of(date).layer?.id;
    const layers = this.imagery.layers.filter((layer) => layer.dates.includes(date.key) || layer.id === shown);
    return layers.flatMap((layer) => {
      const metres = layer.resolution && `${Number(layer.resolution.toPrecision(2)).toLocaleString(document.documentElement.lang)} m`;
      const text = [layer.acquired, layer.name, metres].filter(Boolean).join(" · ");
      return [[valueOf(layer), text], ...layer.renderings.map((entry) => [valueOf(layer, entry), `${text} · ${entry.name}`])];
    });
  }

  /** A nudge belongs to one image, so another image starts without it. */
  choose(date, layer, rendering) {
    const before = this.of(date);
    this.choices[date.key] = { layer, rendering, nudge: before.layer?.id === layer ? before.nudge : [0, 0] };
  }

  nudge(date, metres) {
    const limited = metres.map((value) => Math.max(-MAX_NUDGE_METRES, Math.min(MAX_NUDGE_METRES, Math.round(value * 100) / 100)));
    this.choices[date.key] = { ...this.choices[date.key], nudge: limited };
  }

  /** What the API records. */
  record(dates) {
    return Object.fromEntries(dates.map((date) => [date.key, { layer: this.of(date).layer?.id ?? null, nudge: this.of(date).nudge }]));
  }
}

const valueOf = (layer, rendering) => JSON.stringify([layer?.id, rendering?.key]);
