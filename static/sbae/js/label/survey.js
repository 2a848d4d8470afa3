// The survey's conditions and rules. sbae_web/labelling/checking.py makes the same checks on the server.
import { fill } from "../dom.js";

/** @typedef {{text: string, legend?: object, date?: number, points?: number[], field?: string}} Problem */

const ON_CHANGE = "*change";

/** The plot-level questions that apply, and the answers to those only. A condition always names an earlier question. */
export function asked(sheet) {
  const found = { questions: [], answers: {} };
  for (const question of sheet.project.questions.filter(({ level }) => level === "plot")) {
    const { show_if: on, show_if_codes: codes } = question;
    if (on === ON_CHANGE ? !sheet.hasChange : on && !codes.some((code) => holds(sheet, found.answers, on, code))) continue;
    found.questions.push(question);
    const answer = sheet.state.answers[question.key] ?? "";
    if (answer !== "") found.answers[question.key] = answer;
  }
  return found;
}

function holds(sheet, answers, key, code) {
  return answers[key] === code || Boolean(sheet.labels[key]?.some((row) => row.includes(code)));
}

/** @returns {Problem | undefined} What stands in the way of saving. */
export function firstProblem(sheet) {
  const { questions, answers } = asked(sheet);
  const unfit = questions.map((question) => answerProblem(question, answers[question.key], sheet.state.flagged)).find(Boolean);
  if (!sheet.state.flagged) return gap(sheet) ?? brokenRule(sheet) ?? unfit;
  return sheet.state.flag_reason ? unfit : { text: gettext("Choose a reason for the flag."), field: "flag_reason" };
}

function gap(sheet) {
  for (const legend of sheet.legends) {
    for (const [date, { label }] of sheet.project.dates.entries()) {
      const points = sheet.unlabelled(legend, date);
      const text = gettext("%(legend)s, %(date)s: label the selected points, or flag the plot.");
      if (points.length) return { text: fill(text, { legend: legend.text, date: label }), legend, date, points };
    }
  }
}

function answerProblem(question, answer, flagged) {
  const problem = (text, limit) => ({ text: fill(text, { question: question.text, limit }), field: `answer-${question.key}` });
  if (answer === undefined) return question.required && !flagged ? problem(gettext("Answer “%(question)s”.")) : undefined;
  if (question.kind !== "number" && question.kind !== "year") return;
  const fits = question.kind === "year" ? Number.isInteger(answer) && answer >= 1000 && answer <= 9999 : typeof answer === "number" && Math.abs(answer) < 1e15;
  if (!fits) return problem(gettext("“%(question)s” cannot take this answer."));
  if (flagged) return;
  if (answer < (question.minimum ?? -Infinity)) return problem(gettext("“%(question)s” must be at least %(limit)s."), question.minimum);
  if (answer > (question.maximum ?? Infinity)) return problem(gettext("“%(question)s” must be at most %(limit)s."), question.maximum);
}

/** @returns {Problem | undefined} */
export function brokenRule(sheet) {
  const { answers } = asked(sheet);
  const question = (key) => sheet.project.questions.find((entry) => entry.key === key);
  const name = (key, code) => question(key).classes.find((entry) => entry.code === code).name;
  for (const rule of sheet.project.rules) {
    const isTransition = rule.kind === "transition";
    const template = isTransition
      ? gettext("“%(first)s” cannot become “%(second)s”. %(advice)s")
      : gettext("“%(first)s” cannot go with “%(second)s”. %(advice)s");
    const text = fill(template, { first: name(rule.first_question, rule.first), second: name(rule.second_question, rule.second), advice: rule.advice });
    const [firsts, seconds] = [sheet.labels[rule.first_question], sheet.labels[rule.second_question]];
    if (firsts && seconds) {
      for (const [date, row] of seconds.entries()) {
        const other = firsts[isTransition ? date - 1 : date];
        const points = sheet.shown.filter((point) => other?.[point] === rule.first && row[point] === rule.second);
        if (points.length) return { text, legend: question(rule.second_question), date, points };
      }
    } else if (holds(sheet, answers, rule.first_question, rule.first) && holds(sheet, answers, rule.second_question, rule.second)) {
      return { text };
    }
  }
}

/** The sheet in the form that the API takes. */
export function judgement(sheet) {
  const { confidence, flagged, flag_reason, comment } = sheet.state;
  const byDate = (rows) => Object.fromEntries(rows.map((row, date) => [sheet.project.dates[date].key, row]));
  const labels = Object.fromEntries(Object.entries(sheet.labels).map(([key, rows]) => [key, byDate(rows)]));
  return { labels, answers: asked(sheet).answers, confidence, flagged, flag_reason: flagged ? flag_reason : "", comment };
}
