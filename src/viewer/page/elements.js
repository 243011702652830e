// Makes elements. Text goes in as text nodes only, so nothing in a program can become markup.

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  for (const name in attributes) element.setAttribute(name, String(attributes[name]));
  for (const child of children) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function html(tag, attributes = {}, children = []) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
export function svg(tag, attributes = {}, children = []) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {(Node | string)[]} children
 * @param {() => void} action
 * @param {Attributes} attributes
 */
export function button(children, action, attributes = {}) {
  const element = html("button", attributes, children);
  element.addEventListener("click", action);
  return element;
}

/**
 * Replaces an element's children, however many there are.
 * @param {Element} element
 * @param {(Node | string)[]} children
 */
export function refill(element, children) {
  element.replaceChildren();
  filled(element, {}, children);
}

/**
 * A value that the page's own structure guarantees.
 * @template T
 * @param {T | null | undefined} value
 */
export function present(value) {
  if (value === null || value === undefined) throw new Error("the page is inconsistent");
  return value;
}

/** @param {string} id */
export function byId(id) {
  return present(document.getElementById(id));
}

/** @param {string} id Of an input or a select. */
export function field(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}
