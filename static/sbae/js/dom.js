// Builds elements. Text goes in as text, never as HTML.

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** The same for SVG. */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const byId = (id) => document.getElementById(id);

/** What a template's `json_script` holds. */
export const pageData = (id) => JSON.parse(byId(id).textContent);

/** Black or white, whichever reads better on a `#rrggbb` colour. */
export function inkOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => (parseInt(colour.slice(at, at + 2), 16) / 255) ** 2.2);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? "#000" : "#fff";
}

/** Fill in a translated text's `%(name)s` places. */
export const fill = (text, values) => interpolate(text, values, true);

/** Show a text in an element, or hide the element if there is none. */
export function tell(element, text) {
  element.textContent = text ?? "";
  element.hidden = !text;
}

/** A small choice of this browser's user. Without storage it simply is not remembered. */
export function preference(name, fallback) {
  const attempt = (action) => {
    try {
      return action();
    } catch {
      return null;
    }
  };
  return {
    value: attempt(() => JSON.parse(localStorage.getItem(`sbae-${name}`))) ?? fallback,
    set(value) {
      this.value = value;
      attempt(() => localStorage.setItem(`sbae-${name}`, JSON.stringify(value)));
    },
  };
}
