// A page about one plot: a ruling, a proposal, a training plot or feedback. The labels are posted to the page's own address.
import { byId, tell } from "../dom.js";
import { Refusal, call, newId, setup } from "./api.js";
import { Editor } from "./editor.js";
import { Readings } from "./readings.js";
import { Store } from "./store.js";

const store = await Store.open(`${setup.storage}-review`);
let draftKey = setup.draft;
let readings, unsent, sending;

const editor = new Editor(setup.project, {
  commands: [
    { name: "save", keys: ["Enter", "Ctrl+Enter"], shown: gettext("Enter"), text: gettext("Save"), run: save, whileTyping: true, visible: () => Boolean(draftKey) },
    { keys: [".", ","], shown: ". ,", text: gettext("Take the next, or the previous, interpretation's labels"), run: (key) => readings.adoptNext(key === "." ? 1 : -1), enabled: () => readings.sheets.length > 0 },
  ],
  edited: () => draftKey && store.write({ [draftKey]: editor.draft() }),
  drawn() {},
  rendered: () => readings?.render(),
});

function showReadings(shown, compared) {
  readings = new Readings(byId("readings"), editor, shown, compared);
  byId("readings-help").hidden = !shown.length;
  editor.render();
}

async function save() {
  const judgement = editor.finish();
  if (!judgement || sending) return;
  if (setup.needsReason && !judgement.comment.trim()) {
    editor.panel.focus("comment");
    return tell(byId("problem"), gettext("Give a reason for the ruling, then press Ctrl+Enter."));
  }
  // The same content keeps its id, so that trying again cannot store it twice.
  if (unsent?.content !== JSON.stringify(judgement)) unsent = { id: newId(), content: JSON.stringify(judgement) };
  sending = true;
  try {
    const answer = await call("POST", location.pathname, { id: unsent.id, ...judgement });
    await store.write({ [draftKey]: null });
    draftKey = null;
    if (answer.go) return location.assign(answer.go);
    tell(byId("verdict"), answer.verdict);
    showReadings(answer.readings, answer.readings.length);
    byId("onward").hidden = false;
    byId("onward").focus();
  } catch (error) {
    const unreached = gettext("This was not saved: there is no connection, or you are signed out. Your labels stay in this browser.");
    tell(byId("problem"), error instanceof Refusal ? error.message : unreached);
  }
  sending = false;
}

/** The page, fetched again, has the imagery that the server was still preparing. */
async function awaitImagery(pause) {
  await new Promise((resolve) => setTimeout(resolve, pause));
  const text = await fetch(location.pathname).then((response) => response.text()).catch(() => "");
  const fresh = new DOMParser().parseFromString(text, "text/html").getElementById("setup");
  const imagery = fresh && JSON.parse(fresh.textContent).offer.imagery;
  if (!imagery || imagery.pending) return awaitImagery(Math.min(2 * pause, 60_000));
  editor.board.refresh(imagery);
  editor.render();
}

if (setup.offer.imagery.pending) awaitImagery(1500);
const start = setup.readings[setup.start];
editor.open({ ...setup.offer, saved: start && { ...start, comment: "", confidence: null } }, store.entries.get(draftKey));
showReadings(setup.readings, setup.compared);
readings.taken = setup.start;
const disputed = setup.project.dates.map((_, date) => readings.differing(editor.legend.key, date));
const firstDisputed = disputed.findIndex(({ size }) => size);
if (firstDisputed >= 0) editor.select(disputed[firstDisputed], firstDisputed);
