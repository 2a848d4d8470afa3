// Runs commands from keys and from buttons with `data-command`, and lists the keys for the user.
import { byId, html } from "../dom.js";

/**
 * @typedef {object} Command
 * @property {string} [name]  Its buttons' `data-command`.
 * @property {string[]} keys  As `keyOf` spells them.
 * @property {string} [shown]  How the list writes the keys, if not one by one.
 * @property {string} text
 * @property {(key?: string) => void} run  Gets no key from a button.
 * @property {() => void} [release]  Called when the key goes up.
 * @property {boolean} [repeats]  Whether holding the key runs it again.
 * @property {boolean} [whileTyping]  Whether it also works inside a field.
 * @property {() => boolean} [pressed]
 * @property {() => boolean} [enabled]
 * @property {() => boolean} [visible]
 */

/** Digits go by their place on the keyboard, because a French one types them only with Shift. */
function keyOf(event) {
  const digit = /^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1];
  const isDigit = digit && !event.key.startsWith("Arrow");
  const key = isDigit ? digit : event.key.length === 1 ? event.key.toUpperCase() : event.key;
  const shifted = event.shiftKey && (isDigit ? event.key !== digit : /^[A-Z]/.test(key));
  return `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${shifted ? "Shift+" : ""}${key}`;
}

export class Commands {
  /** @param {Command[]} commands */
  constructor(commands, isActive) {
    Object.assign(this, { commands, isActive });
    this.buttons = [...document.querySelectorAll("[data-command]")].map((button) => [button, commands.find(({ name }) => name === button.dataset.command)]);
    for (const [button, command] of this.buttons) {
      button.title = `${command.text} (${command.shown ?? command.keys[0]})`;
      button.addEventListener("click", () => this.run(command));
    }
    byId("key-list").append(
      ...commands.map(({ keys, shown, text }) => html("div", {}, html("dt", {}, html("kbd", {}, shown ?? keys.join(", "))), html("dd", {}, text))),
    );
    document.addEventListener("keydown", (event) => this.keyDown(event));
    document.addEventListener("keyup", (event) => event.code === this.held?.code && this.release());
    addEventListener("blur", () => this.release());
    // A clicked button gives up the focus, so that Enter saves instead of pressing it again.
    document.addEventListener("click", (event) => event.detail && event.target.closest(".workspace button, .workspace a")?.blur(), true);
  }

  keyDown(event) {
    // For a moment after a dialog closes, its button still has the focus.
    const target = event.target.closest("dialog") ? document.body : event.target;
    if (event.altKey || event.isComposing || !event.key || document.querySelector("dialog[open]")) return;
    const key = keyOf(event);
    const inField = target.matches("textarea, select, input:not([type=radio], [type=checkbox])");
    if (key === "Escape" && target !== document.body) return target.blur();
    if (key === "Enter" && target.matches("button, a, textarea, summary")) return;
    if (key.includes("Arrow") && target.matches("[type=radio]")) return;
    const command = this.commands.find(({ keys }) => keys.includes(key));
    if (!command || (inField && !command.whileTyping)) return;
    event.preventDefault();
    if (event.repeat && !command.repeats) return;
    if (command.release) this.held = { code: event.code, command };
    this.run(command, key);
  }

  run(command, key) {
    if (!this.isActive() || command.enabled?.() === false || command.visible?.() === false) return;
    command.run(key);
    if (this.isActive()) this.refresh();
  }

  release() {
    this.held?.command.release();
    if (this.held && this.isActive()) this.refresh();
    this.held = null;
  }

  refresh() {
    for (const [button, { pressed, enabled, visible }] of this.buttons) {
      if (pressed) button.ariaPressed = Boolean(pressed());
      button.disabled = enabled?.() === false;
      button.hidden = visible?.() === false;
    }
  }
}
