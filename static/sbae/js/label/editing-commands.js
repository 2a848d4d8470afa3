// The commands that every page with an editor has, in the order in which the list of keys shows them.
import { byId } from "../dom.js";
import { downloadKml } from "./files.js";

const DIGITS = [..."0123456789"];
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const withShift = (keys) => [...keys, ...keys.map((key) => `Shift+${key}`)];
const isShifted = (key) => Boolean(key?.startsWith("Shift+"));
const around = (items, at, steps) => items[(at + steps + items.length) % items.length];

/** @returns {import("./commands.js").Command[]} */
export function editingCommands(editor) {
  return [...labelling(editor), ...selecting(editor), ...viewing(editor, editor.board), ...helping(editor)];
}

function labelling(editor) {
  const edit = (changes) => editor.apply(editor.sheet.with(changes));
  const classFor = (key) => [...editor.classes.get(editor.legend).values()].find((entry) => entry.key === key);
  return [
    {
      keys: withShift(DIGITS),
      shown: "1 … 9, 0",
      text: gettext("Give the selected points a class; with Shift, classes 11 to 20"),
      run: (key) => classFor(key) && editor.label(classFor(key).code),
    },
    {
      name: "clear",
      keys: ["Delete", "Backspace"],
      text: gettext("Clear the selected points, so that they follow the date before"),
      run: () => editor.label(null),
    },
    { name: "undo", keys: ["Z", "Ctrl+Z"], text: gettext("Undo"), run: () => editor.travel(-1), enabled: () => editor.history.canMove(-1) },
    { name: "redo", keys: ["Y", "Ctrl+Y", "Ctrl+Shift+Z"], shown: "Y, Ctrl+Y", text: gettext("Redo"), run: () => editor.travel(1), enabled: () => editor.history.canMove(1) },
    {
      keys: withShift(["D"]),
      text: gettext("Next date, previous date"),
      run: (key) => editor.pick(around([...editor.project.dates.keys()], editor.date, isShifted(key) ? -1 : 1), null),
    },
    { keys: ["L"], text: gettext("Next legend"), run: () => editor.turnTo(around(editor.sheet.legends, editor.sheet.legends.indexOf(editor.legend), 1)) },
    {
      name: "grid",
      keys: ["C"],
      text: gettext("Mark change, and show all points"),
      run: () => edit({ full: !editor.sheet.state.full }),
      pressed: () => editor.sheet.shown.length === editor.offer.plot.points.length,
      visible: () => Boolean(editor.offer.plot.core),
    },
    { keys: ["Q"], text: gettext("Go to the questions and the comment; Esc comes back"), run: () => editor.panel.focus() },
    { keys: ["X"], text: gettext("Confidence: high, medium, low, none"), run: () => edit({ confidence: (editor.sheet.state.confidence ?? 4) - 1 || null }) },
    {
      keys: ["F"],
      text: gettext("Flag the plot"),
      run() {
        edit({ flagged: !editor.sheet.state.flagged });
        if (editor.sheet.state.flagged) editor.panel.focus("flag_reason");
      },
    },
  ];
}

function selecting(editor) {
  const { board } = editor;
  const arrow = (key) => {
    const direction = L.point(DIRECTIONS[key.replace("Shift+", "")]);
    if (board.tool === "pan") board.activePane.map.panBy(direction.multiplyBy(80), { animate: false });
    else if (board.tool === "nudge") board.nudge(editor.date, direction.multiplyBy(isShifted(key) ? 10 : 2));
    else editor.step(direction, isShifted(key));
  };
  return [
    { keys: withShift(Object.keys(DIRECTIONS)), shown: "← ↑ → ↓", text: gettext("Go from point to point; with Shift, add to the selection"), run: arrow, repeats: true },
    { name: "all", keys: ["A", "Ctrl+A"], shown: "A", text: gettext("Select all points"), run: () => editor.select(editor.sheet.shown) },
    { name: "none", keys: ["N"], text: gettext("Select none"), run: () => editor.select([]) },
    { name: "invert", keys: ["I"], text: gettext("Invert the selection"), run: () => editor.select(editor.sheet.shown.filter((point) => !editor.selected.has(point))) },
    { name: "unlabelled", keys: ["U"], text: gettext("Select the points without a label"), run: () => editor.select(editor.sheet.unlabelled(editor.legend, editor.date)) },
    {
      name: "adding",
      keys: ["K"],
      text: gettext("Keep the selection when clicking, as if Shift were held"),
      run: () => (editor.adding = !editor.adding),
      pressed: () => editor.adding,
    },
  ];
}

export function viewing(editor, board) {
  const tool = (name, key, text) => ({
    name,
    keys: [key],
    text,
    run: () => (board.element.dataset.tool = board.tool = board.tool === name ? "select" : name),
    pressed: () => board.tool === name,
  });
  const hide = (hidden) => board.element.classList.toggle("bare", hidden);
  const nextInMenu = () => {
    const { menu } = board.activePane;
    if (menu.length) board.choose(editor.date, ...JSON.parse(around([...menu.options], menu.selectedIndex, 1).value));
  };
  const takenOn = () => board.pictures.of(board.activePane.date).layer?.acquired ?? board.activePane.date.target;
  return [
    tool("select", "V", gettext("Dragging and arrows select points")),
    tool("pan", "M", gettext("Dragging and arrows move the map; so does the right mouse button")),
    tool("nudge", "O", gettext("Dragging and arrows move one date's image, to offset a shift")),
    { name: "hide", keys: ["H"], text: gettext("Hold to hide the points"), run: (key) => hide(key ? true : undefined), release: () => hide(false), pressed: () => board.element.classList.contains("bare") },
    { name: "blink", keys: ["B"], text: gettext("Blink between dates"), run: () => board.toggleBlinking(), pressed: () => board.blinker },
    { name: "gauge", keys: ["G"], text: gettext("A square of the minimum mapping unit follows the pointer"), run: () => board.toggleGauge(), pressed: () => board.gaugeSide },
    { keys: ["+", "=", "-"], shown: "+, −", text: gettext("Zoom in, zoom out"), run: (key) => board.activePane.map.zoomIn(key === "-" ? -1 : 1) },
    { name: "recentre", keys: ["R"], text: gettext("Back to the plot's own view"), run: () => board.arrange(true) },
    { keys: ["W"], text: gettext("Next image or colours for this date"), run: nextInMenu },
    { name: "series", keys: ["T"], text: gettext("Show or hide the time series"), run: () => board.series.toggle(), pressed: () => board.series.wanted.value, visible: () => board.series.available },
    { keys: withShift(["J"]), text: gettext("Later image, earlier image of the time series"), run: (key) => board.series.step(isShifted(key) ? -1 : 1, takenOn()), visible: () => board.series.available },
  ];
}

export function helping(editor) {
  return [
    { name: "earth", keys: ["E"], text: gettext("Open the place in Google Earth (KML)"), run: () => downloadKml(editor.offer.plot, byId("reference").textContent, editor.project.dates[editor.date].target) },
    { name: "guide", keys: ["P"], text: gettext("Protocol and class definitions"), run: () => byId("guide").showModal() },
    { name: "keys", keys: ["?"], text: gettext("This list of keys"), run: () => byId("keys").showModal() },
  ];
}
