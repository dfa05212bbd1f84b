// Building elements and wording values. Text only ever goes into text nodes, and the page's policy forbids markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className = "", ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function find(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${kind.name} #${id}`);
  return element;
}

/** @param {string} id */
export function part(id) {
  return find(id, HTMLElement);
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Rebuilds an element only when `key` changes, which keeps selections and spares screen readers.
 * @param {Element} element
 * @param {unknown} key
 * @param {() => (Node | string)[]} build
 */
export function refill(element, key, build) {
  const text = JSON.stringify(key);
  if (shown.get(element) === text) return;
  shown.set(element, text);
  element.replaceChildren(...build());
}

/**
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  refill(element, text, () => [text]);
}

/**
 * @param {string[]} columns
 * @param {HTMLTableRowElement[]} rows
 */
export function table(columns, rows) {
  const head = make("tr", "", ...columns.map((column) => make("th", "", column)));
  return make("table", "", make("thead", "", head), make("tbody", "", ...rows));
}

export const GATEWAY_COLOURS = 8;

/**
 * Gives an element its gateway's colour.
 * @template {HTMLElement} Kind
 * @param {Kind} element
 * @param {number | null | undefined} gateway
 */
export function tint(element, gateway) {
  if (gateway != null) element.style.setProperty("--colour", `var(--gateway-${gateway % GATEWAY_COLOURS})`);
  return element;
}

/** @param {number | null | undefined} gateway */
export function dot(gateway) {
  return tint(make("i", "dot"), gateway);
}

const precise = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const scientific = new Intl.NumberFormat("en", { maximumSignificantDigits: 4, notation: "scientific" });

/** @param {number} value */
export function number(value) {
  if (value !== 0 && (Math.abs(value) < 1e-6 || Math.abs(value) >= 1e19)) return scientific.format(value);
  return (Math.abs(value) >= 1000 ? whole : precise).format(value);
}

/**
 * @param {number} amount
 * @param {string} noun
 */
export function count(amount, noun) {
  return `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/** @param {import("./types.js").Moment} moment */
export function when({ tick, time }) {
  return tick === null ? `time ${number(time)}` : `tick ${number(tick)}`;
}

/**
 * Any decoded value, on one line.
 * @param {unknown} value
 * @returns {string}
 */
export function word(value) {
  if (value === null || value === undefined) return "";
  if (typeof value === "number") return String(Number.isInteger(value) ? value : Number(value.toPrecision(8)));
  if (Array.isArray(value))
    return `[${[...value.slice(0, 50).map(word), ...(value.length > 50 ? ["…"] : [])].join(", ")}]`;
  if (typeof value !== "object") return String(value);
  return `{${Object.entries(value)
    .map(([field, inner]) => `${field}: ${word(inner)}`)
    .join(", ")}}`;
}
