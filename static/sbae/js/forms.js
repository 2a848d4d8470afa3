// Small helps for every form: parts that show only for some answers, and a question before a drastic button.

for (const part of document.querySelectorAll("[data-show-when]")) {
  const conditions = part.dataset.showWhen.split(";").map((condition) => condition.split("="));
  const form = part.closest("form");
  const update = () => {
    const applies = conditions.every(([name, values]) => values.split(",").includes(form.elements[name].value));
    part.hidden = !applies && !part.querySelector(".errorlist");
  };
  form.addEventListener("change", update);
  update();
}

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

for (const form of document.querySelectorAll("[data-submit-on-change]")) {
  form.addEventListener("change", () => form.requestSubmit());
}

for (const input of document.querySelectorAll("[data-select-on-focus]")) {
  input.addEventListener("focus", () => input.select());
}
