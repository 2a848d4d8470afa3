// The labelling page: claim a plot, label its points, save.
import { byId, html, inkOn, pageData } from "../dom.js";
import { Refusal, call, newId } from "./api.js";
import { Pane, link } from "./pane.js";

const { project, layers, api } = pageData("setup");
const legend = project.questions.find((question) => question.level === "point");
const classes = legend.classes.filter((entry) => !entry.retired).map((entry, index) => ({ ...entry, key: String(index + 1) }));
const details = byId("details");
let offer, chosen, selected, activeDate, shownAt, unsent, busy;

const panes = project.dates.map(
  (date, index) =>
    new Pane(byId("panes"), date, layers[date.key], {
      activate: () => select(index, [...selected]),
      select: (points, add) => select(index, add ? [...selected, ...points] : points),
    }),
);
link(panes);

/** The class of each point at each date. One that was not chosen follows the date before. */
function labels() {
  const dates = [];
  for (const row of chosen) dates.push(row.map((entry, point) => entry ?? dates.at(-1)?.[point] ?? null));
  return dates;
}

function select(date, points) {
  if (!offer) return;
  activeDate = date;
  selected = new Set(points);
  labels().forEach((row, index) => panes[index].paint(row, selected, index === activeDate));
  const counts = { selected: selected.size, total: offer.plot.points.length, date: project.dates[date].label };
  byId("selection").textContent = interpolate(gettext("%(date)s: %(selected)s of %(total)s points selected"), counts, true);
}

function choose(entry) {
  if (!offer || busy) return;
  for (const point of selected) chosen[activeDate][point] = entry;
  select(activeDate, selected);
}

function report(text) {
  byId("problem").textContent = text;
  byId("problem").hidden = !text;
}

async function next() {
  offer = await call("POST", `${api}projects/${project.id}/next/`);
  byId("workspace").hidden = !offer;
  byId("finished").hidden = Boolean(offer);
  if (!offer) return;
  chosen = project.dates.map(() => offer.plot.points.map(() => null));
  shownAt = performance.now();
  details.reset();
  byId("reference").textContent = offer.assignment.slice(0, 8);
  for (const pane of panes) pane.show(offer.plot);
  select(0, offer.plot.points.keys());
}

async function save() {
  const rows = labels();
  const { confidence, flagged, comment } = details.elements;
  if (!flagged.checked && rows.flat().includes(null)) return report(gettext("Label every point, or flag the plot."));
  const body = {
    assignment: offer.assignment,
    labels: { [legend.key]: Object.fromEntries(rows.map((row, index) => [project.dates[index].key, row.map((entry) => entry?.code ?? null)])) },
    confidence: Number(confidence.value) || null,
    flagged: flagged.checked,
    comment: comment.value,
  };
  // The same content keeps its id, so that trying again cannot store it twice.
  if (unsent?.content !== JSON.stringify(body)) unsent = { id: newId(), content: JSON.stringify(body) };
  await call("PUT", `${api}interpretations/${unsent.id}/`, { ...body, active_seconds: (performance.now() - shownAt) / 1000 });
  await next();
}

async function goOn() {
  if (busy) return;
  busy = true;
  report("");
  try {
    await (offer ? save() : next());
  } catch (error) {
    report(error instanceof Refusal ? error.message : gettext("The server cannot be reached. Keep this page open and try again."));
  }
  busy = false;
}

for (const entry of classes) {
  const key = html("span", { class: "key" }, entry.key);
  Object.assign(key.style, { background: entry.colour, color: inkOn(entry.colour) });
  byId("classes").appendChild(html("button", {}, key, entry.name)).addEventListener("click", () => choose(entry));
}
const selectAll = () => select(activeDate, offer?.plot.points.keys());
byId("select-all").addEventListener("click", selectAll);
byId("save").addEventListener("click", goOn);
document.addEventListener("keydown", (event) => {
  if (event.target.matches("textarea, a") || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  const entry = classes.find(({ key }) => key === event.key);
  const action = entry ? () => choose(entry) : { Enter: goOn, a: selectAll }[event.key];
  if (action) event.preventDefault();
  action?.();
});
goOn();
