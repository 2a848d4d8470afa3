// The screening page: one key says whether a point of the dense grid has changed, and brings up the next.
import { byId, tell } from "../dom.js";
import { call, newId, setup } from "./api.js";
import { Board } from "./board.js";
import { Clock } from "./clock.js";
import { Commands } from "./commands.js";
import { helping, viewing } from "./editing-commands.js";
import { tendImagery } from "./imagery.js";
import { Outbox } from "./outbox.js";
import { watchSaving } from "./status.js";
import { Store } from "./store.js";
import { Supply } from "./supply.js";

const AHEAD = 10;
const { project } = setup;
const store = await Store.open(`${setup.storage}-screening`);
const clock = new Clock();
/** What was answered here, for going back: {offer, name}. */
const trail = [];

const board = new Board(project, { pick: (date) => board.activate(date), pictureChanged() {}, settled: () => setTimeout(() => fetchImageryAhead()) });
const view = {
  project,
  board,
  offer: null,
  get date() {
    return board.active;
  },
  render() {},
};
const verdicts = [...document.querySelectorAll("[data-verdict]")].map((button, at) => ({
  name: button.dataset.command,
  keys: [`${at + 1}`, `Shift+${at + 1}`],
  shown: `${at + 1}`,
  text: button.dataset.verdict,
  run: () => answer(button.dataset.command, button.dataset.verdict),
}));
const back = { name: "previous", keys: ["Backspace", "Shift+S"], text: gettext("Go back to the plot that you saved last"), run: goBack, enabled: () => trail.length > 0 };
const commands = new Commands([...verdicts, back, ...viewing(view, board).slice(1), ...helping(view)], () => Boolean(view.offer));
const outbox = new Outbox(store, { changed: () => showStatus(), delivered: () => supply.trouble && supply.fill(), returned() {} });
const supply = new Supply(
  {
    wanted: () => AHEAD,
    inHand: () => [...(view.offer ? [view.offer.assignment] : []), ...outbox.parcels.map(([, parcel]) => parcel.assignment)],
    changed() {
      if (!view.offer) show(supply.take());
      fetchImageryAhead();
      showStatus();
    },
    outdated: () => Promise.resolve(store.written).then(() => location.reload()),
  },
  "screening/next/",
);
const fetchImageryAhead = tendImagery(view, supply, (offer) => call("GET", `screenings/${offer.assignment}/`));
const showStatus = watchSaving(store, outbox, supply);

function show(offer, earlierAnswer) {
  view.offer = offer;
  byId("workspace").hidden = !offer;
  byId("finished").hidden = Boolean(offer) || !supply.exhausted;
  byId("waiting").hidden = Boolean(offer) || supply.exhausted;
  if (!offer) return;
  byId("reference").textContent = offer.assignment.slice(0, 8);
  tell(byId("remark"), earlierAnswer && `${gettext("Your answer was:")} ${earlierAnswer}`);
  board.open(offer);
  for (const pane of board.panes) pane.marks.paint(() => ({ marks: [offer.plot.outline.length ? "absent" : "blank"] }));
  clock.restart();
  commands.refresh();
}

function answer(verdict, name) {
  const { offer } = view;
  const body = { assignment: offer.assignment, verdict, active_seconds: clock.read(), imagery: board.pictures.record(project.dates) };
  outbox.add({ assignment: offer.assignment, method: "PUT", route: `verdicts/${newId()}/`, body });
  trail.push({ offer, name });
  supply.finish(offer.assignment);
  show(supply.take());
  supply.fill();
}

function goBack() {
  const { offer, name } = trail.pop();
  supply.ready.unshift(view.offer);
  show(offer, name);
}

board.element.dataset.tool = board.tool = "pan";
store.addEventListener("change", ({ detail }) => {
  // Another tab has answered a point that this one holds too.
  const done = detail.elsewhere && Object.values(detail.changes).find(Boolean)?.assignment;
  if (done) supply.finish(done);
  if (done && done === view.offer?.assignment) show(supply.take());
  showStatus();
});
outbox.send();
supply.fill();
