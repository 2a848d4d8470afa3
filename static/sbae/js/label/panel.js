// The side panel: legends, classes, questions, confidence and flag.
import { byId, html, inkOn } from "../dom.js";
import { asked } from "./survey.js";

/** A legend's classes by code. Those in use get a `sign`, their number, and the first twenty a `key`. */
export function signed(legend) {
  let count = 0;
  return new Map(
    legend.classes.map((entry) => {
      const number = entry.retired ? 0 : ++count;
      const key = number && number <= 20 ? `${number > 10 ? "Shift+" : ""}${number % 10}` : null;
      return [entry.code, { ...entry, sign: number ? String(number) : "×", key }];
    }),
  );
}

export function classSign(entry) {
  const sign = html("span", { class: "sign" }, entry.sign ?? "");
  Object.assign(sign.style, { background: entry.colour, color: inkOn(entry.colour) });
  return sign;
}

export class Panel {
  /** @param {{legend: Function, label: Function, edit: (changes: object, run?: string) => void}} on */
  constructor(project, on) {
    Object.assign(this, { on, form: byId("details") });
    const legends = project.questions.filter(({ level }) => level === "point");
    this.tabs = new Map(legends.map((legend) => [legend, Object.assign(html("button", {}, legend.text), { onclick: () => on.legend(legend) })]));
    byId("legends").append(...this.tabs.values());
    byId("legends").hidden = legends.length < 2;
    this.questions = new Map(project.questions.filter(({ level }) => level === "plot").map((question) => [question, this.addQuestion(question)]));
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.form.addEventListener("input", ({ target }) => this.read(target));
    // Class keys work again as soon as a choice is made with the pointer.
    this.form.addEventListener("pointerdown", () => (this.pointed = true));
    this.form.addEventListener("keydown", () => (this.pointed = false));
    this.form.addEventListener("change", ({ target }) => this.pointed && target.matches("select, [type=radio], [type=checkbox]") && target.blur());
  }

  addQuestion(question) {
    const name = `answer-${question.key}`;
    const answers = question.classes.filter(({ retired }) => !retired).map(({ name, code }) => new Option(name, code));
    const input =
      question.kind === "choice"
        ? html("select", { name }, new Option("", ""), ...answers)
        : html("input", { name, maxlength: 2000, autocomplete: "off", inputmode: { number: "decimal", year: "numeric" }[question.kind] ?? "text" });
    return byId("questions").appendChild(html("label", {}, question.text + (question.required ? " *" : ""), input));
  }

  read(input) {
    const question = [...this.questions.keys()].find(({ key }) => input.name === `answer-${key}`);
    if (question) return this.on.edit({ answers: { ...this.sheet.state.answers, [question.key]: parsed(question, input.value) } }, input.name);
    const value = { confidence: Number(input.value), flagged: input.checked }[input.name] ?? input.value;
    this.on.edit({ [input.name]: value }, input.name === "comment" ? "comment" : undefined);
  }

  show(sheet, legend, classes) {
    this.sheet = sheet;
    if (legend !== this.legend) this.showClasses(legend, classes);
    const { state } = sheet;
    const { confidence, flagged, flag_reason: reason, comment } = this.form.elements;
    for (const radio of confidence) radio.checked = Number(radio.value) === state.confidence;
    flagged.checked = state.flagged;
    reason.hidden = !state.flagged;
    reason.value = state.flag_reason;
    if (comment.value !== state.comment) comment.value = state.comment;
    const applying = asked(sheet).questions;
    for (const [question, label] of this.questions) {
      const answer = state.answers[question.key] ?? "";
      label.hidden = !applying.includes(question);
      if (parsed(question, label.control.value) !== answer) label.control.value = answer;
    }
  }

  showClasses(legend, classes) {
    this.legend = legend;
    for (const [other, tab] of this.tabs) tab.ariaPressed = other === legend;
    const buttons = [...classes.values()].filter(({ retired }) => !retired).map((entry) => {
      const title = [entry.definition, entry.key && `(${entry.key})`].filter(Boolean).join(" ");
      return Object.assign(html("button", { title }, classSign(entry), entry.name), { onclick: () => this.on.label(entry.code) });
    });
    byId("classes").replaceChildren(...buttons);
    byId("classes").classList.toggle("many", buttons.length > 8);
  }

  /** Put the cursor in a field, by default the first question that applies. */
  focus(name) {
    this.pointed = false;
    (this.form.elements[name] ?? this.form.querySelector("#questions label:not([hidden]) > *") ?? this.form.elements.comment).focus();
  }

  /** What earlier campaigns found at the plot. */
  showEarlier(campaigns) {
    const line = ({ points, classes }) => {
      const names = classes.map((entry) => entry?.name ?? "?").filter((name, at, all) => name !== all[at - 1]);
      return html("li", { class: names.length > 1 ? "was-changed" : "" }, `${points} × ${names.join(" → ")}`);
    };
    const parts = campaigns.flatMap(({ campaign, dates, trajectories }) => [
      html("b", {}, `${campaign} (${dates[0]} – ${dates.at(-1)})`),
      html("ul", { class: "plain" }, ...trajectories.map(line)),
    ]);
    byId("earlier").replaceChildren(...parts, html("small", {}, gettext("Change found then is already counted.")));
    byId("earlier").hidden = !parts.length;
  }
}

/** A number may have a decimal comma. What is no number stays text, which the survey's check then refuses. */
function parsed(question, text) {
  const isNumber = ["number", "year"].includes(question.kind) && /^\s*-?\d+([.,]\d*)?\s*$/.test(text);
  return isNumber ? Number(text.replace(",", ".")) : text;
}
