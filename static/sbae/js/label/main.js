// The labelling page: passes plots from the supply to the editor, and from the editor to the outbox.
import { byId, preference, tell } from "../dom.js";
import { call, newId, setup } from "./api.js";
import { Clock } from "./clock.js";
import { Editor } from "./editor.js";
import { tendImagery } from "./imagery.js";
import { OUTBOX, Outbox, draftKey } from "./outbox.js";
import { watchSaving } from "./status.js";
import { Store } from "./store.js";
import { Supply } from "./supply.js";

const store = await Store.open(setup.storage);
const clock = new Clock();
const ahead = preference("ahead", 5);
/** What was saved here, for going back: {offer, draft}. */
const trail = [];
/** Seconds from leaving one plot until the next was drawn; null while that is still going on. */
let between = null;

const editor = new Editor(setup.project, {
  commands: [
    { name: "save", keys: ["Enter", "Ctrl+Enter"], shown: gettext("Enter"), text: gettext("Save and go to the next plot"), run: save, whileTyping: true },
    { name: "skip", keys: ["S"], text: gettext("Skip this plot"), run: skip },
    { name: "previous", keys: ["Shift+S"], text: gettext("Go back to the plot that you saved last"), run: goBack, enabled: () => trail.length > 0 },
  ],
  edited: () => store.write({ [draftKey(editor.offer.assignment)]: currentDraft() }),
  drawn() {
    arrive();
    setTimeout(() => fetchImageryAhead());
  },
});
const outbox = new Outbox(store, {
  changed: () => showStatus(),
  delivered: () => supply.trouble && supply.fill(),
  returned(assignment) {
    supply.revisits.push(assignment);
    supply.fill();
  },
});
const supply = new Supply({
  wanted: () => ahead.value + (editor.offer ? 0 : 1),
  inHand: () => [...(editor.offer ? [editor.offer.assignment] : []), ...outbox.parcels.map(([, parcel]) => parcel.assignment)],
  changed() {
    if (!editor.offer) showNext();
    fetchImageryAhead();
    showStatus();
  },
  outdated: () => Promise.resolve(store.written).then(() => location.reload()),
});
const fetchImageryAhead = tendImagery(editor, supply, (offer) => call("GET", `assignments/${offer.assignment}/`));
const showStatus = watchSaving(store, outbox, supply);

function arrive() {
  between ??= clock.restart(store.entries.get(draftKey(editor.offer.assignment))?.seconds ?? 0);
}

function currentDraft() {
  arrive();
  return { ...editor.draft(), seconds: clock.read(), edited: Date.now() };
}

function show(offer, draft = store.entries.get(draftKey(offer.assignment))) {
  byId("workspace").hidden = false;
  byId("waiting").hidden = byId("finished").hidden = true;
  byId("reference").textContent = offer.assignment.slice(0, 8);
  editor.open(offer, draft);
  const remarks = [
    [draft?.problem, `${gettext("The server did not accept this plot:")} ${draft?.problem}`],
    [offer.closed, gettext("This plot is closed. A change would be kept in its history, but would not count.")],
    [store.entries.has(draftKey(offer.assignment)), gettext("Your unsaved labels are restored.")],
    [draft || offer.saved, gettext("You saved this plot before. Saving again revises it.")],
  ];
  tell(byId("remark"), remarks.find(([applies]) => applies)?.[1]);
}

function showNext() {
  // A draft that is still being fetched comes first.
  const offer = supply.revisits.length ? null : supply.take();
  if (offer) return show(offer);
  byId("workspace").hidden = true;
  byId("finished").hidden = !supply.exhausted;
  byId("waiting").hidden = supply.exhausted;
}

function close() {
  editor.close();
  document.activeElement.blur();
  clock.restart();
  between = null;
}

function moveOn() {
  supply.finish(editor.offer.assignment);
  close();
  showNext();
  supply.fill();
}

function save() {
  const judgement = editor.finish();
  if (!judgement) return;
  const [{ offer }, draft] = [editor, currentDraft()];
  const body = { assignment: offer.assignment, ...judgement, active_seconds: draft.seconds, between_seconds: between };
  outbox.add({ assignment: offer.assignment, method: "PUT", route: `interpretations/${newId()}/`, body, draft });
  trail.push({ offer, draft });
  moveOn();
}

/** Any labels stay as a draft, for when the user comes back to the plot. */
function skip() {
  const { assignment } = editor.offer;
  const draft = store.entries.get(draftKey(assignment));
  outbox.add({ assignment, method: "POST", route: `assignments/${assignment}/skip/` }, draft && { ...draft, skipped: true });
  moveOn();
}

function goBack() {
  const { offer, draft } = trail.pop();
  supply.ready.unshift(editor.offer);
  close();
  show(offer, store.entries.get(draftKey(offer.assignment)) ?? draft);
}

/** Tabs show the same plot: an edit in one appears in the others, and a save moves them all on. */
function followOtherTab(changes) {
  const done = Object.entries(changes).find(([key, parcel]) => key.startsWith(OUTBOX) && parcel)?.[1].assignment;
  const current = editor.offer?.assignment;
  if (done && done === current) moveOn();
  else if (done) supply.finish(done);
  else if (changes[draftKey(current)]) show(editor.offer);
}

store.addEventListener("change", ({ detail }) => {
  if (detail.elsewhere) followOtherTab(detail.changes);
  showStatus();
});
byId("ahead").value = ahead.value;
byId("ahead").onchange = ({ target }) => {
  ahead.set(Number(target.value));
  target.blur();
  supply.fill();
};

// Each revisit goes to the front, so the one that is listed last opens first.
const drafts = store.under(draftKey("")).filter(([, draft]) => !draft.skipped).sort(([, a], [, b]) => a.edited - b.edited);
const asked = new URLSearchParams(location.search).get("plot")?.match(/^[0-9a-f-]{36}$/) ?? [];
supply.revisits = [...drafts.map(([key]) => key.slice(draftKey("").length)), ...asked];
history.replaceState(null, "", location.pathname);
outbox.send();
supply.fill();
