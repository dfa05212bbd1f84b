// Every object of any FOM, in a table for each class.

/** @import {Thing} from "./types.js" */

import { find, make, number, part, refill, table, word } from "./dom.js";

/** The most rows of one class. The filter finds the others. */
const ROWS = 100;

/**
 * @param {string} className
 * @param {Thing[]} things
 */
function classTable(className, things) {
  const shown = things.slice(0, ROWS);
  const attributes = [...new Set(shown.flatMap((thing) => Object.keys(thing.values)))];
  const cell = (/** @type {string} */ text) => Object.assign(make("td", "", text), { title: text });
  const row = (/** @type {Thing} */ { name, values }) =>
    make("tr", "", make("th", "", name), ...attributes.map((attribute) => cell(word(values[attribute]))));
  const element = table(["Instance", ...attributes], shown.map(row));
  const amount = things.length > ROWS ? `first ${ROWS} of ${number(things.length)}` : number(things.length);
  element.createCaption().append(`${className} `, make("span", "aside", amount));
  return element;
}

export class ObjectTables {
  /** @type {Thing[]} */
  #things = [];
  #version = 0;
  #filter = find("object-filter", HTMLInputElement);

  constructor() {
    this.#filter.addEventListener("input", () => this.render());
  }

  /** @param {Thing[]} things */
  show(things) {
    this.#things = things;
    this.#version++;
    this.render();
  }

  render() {
    if (part("objects").hidden) return;
    const wanted = this.#filter.value.trim().toLowerCase();
    refill(part("object-tables"), [this.#version, wanted], () => {
      const things = this.#things.filter((it) => `${it.name}\n${it.class}`.toLowerCase().includes(wanted));
      const classes = [...Map.groupBy(things, (thing) => thing.class)].sort(([a], [b]) => a.localeCompare(b));
      if (classes.length > 0) return classes.map(([className, members]) => classTable(className, members));
      return [make("p", "empty", this.#things.length ? "No object matches" : "There are no objects")];
    });
  }
}
