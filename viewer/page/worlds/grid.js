// What the worlds that are grids of cells have in common.

/** @import {View} from "../kit.js" */

import { initial } from "../kit.js";

/** @typedef {{X: number, Y: number}} Cell */

export class Grid {
  #view;
  #left;
  #top;

  /**
   * @param {View} view
   * @param {number} columns
   * @param {number} rows
   */
  constructor(view, columns, rows) {
    const { left, top, scale } = view.fit(columns, rows);
    this.columns = columns;
    this.rows = rows;
    /** The side of a cell, in whole pixels where there is room. */
    this.size = scale > 8 ? Math.floor(scale) : scale;
    this.#view = view;
    this.#left = Math.round(left + ((scale - this.size) * columns) / 2);
    this.#top = Math.round(top + ((scale - this.size) * rows) / 2);
  }

  /**
   * The middle of a cell, in pixels. With a key, it slides from where it was.
   * @param {Cell} cell
   * @param {string} [key]
   * @returns {[number, number]}
   */
  middle({ X, Y }, key) {
    const [x, y] = key === undefined ? [X, Y] : this.#view.glide(key, X, Y, 3);
    return [this.#left + (x + 0.5) * this.size, this.#top + (y + 0.5) * this.size];
  }

  /**
   * Fills a block of cells, as far as it is on the grid.
   * @param {number} left
   * @param {number} top
   * @param {number} columns
   * @param {number} rows
   * @param {string} color
   */
  fill(left, top, columns, rows, color, opacity = 1) {
    const { size } = this;
    const [x, y, gap] = [Math.max(0, left), Math.max(0, top), size > 12 ? 1 : 0];
    const [width, height] = [Math.min(this.columns, left + columns) - x, Math.min(this.rows, top + rows) - y];
    const rounding = size > 12 ? size * 0.12 : 0;
    const [pixelX, pixelY] = [this.#left + x * size + gap, this.#top + y * size + gap];
    this.#view.box(pixelX, pixelY, width * size - 2 * gap, height * size - 2 * gap, rounding, color, opacity);
  }

  /**
   * Fills each cell of a block by itself, or the block as one where cells are too small to tell apart.
   * @param {number} left
   * @param {number} top
   * @param {number} columns
   * @param {number} rows
   * @param {string} color
   */
  tile(left, top, columns, rows, color, opacity = 1) {
    if (this.size <= 12) return this.fill(left, top, columns, rows, color, opacity);
    for (let x = Math.max(0, left); x < Math.min(this.columns, left + columns); x++) {
      for (let y = Math.max(0, top); y < Math.min(this.rows, top + rows); y++) this.fill(x, y, 1, 1, color, opacity);
    }
  }

  /**
   * Explains the symbols beside the grid, if there is room.
   * @param {Record<string, (x: number, y: number, size: number) => void>} symbols
   */
  key(symbols) {
    if (this.#left < 150) return;
    Object.entries(symbols).forEach(([meaning, drawSymbol], row, all) => {
      const y = this.#view.height - 26 - 28 * (all.length - 1 - row);
      drawSymbol(25, y, 22);
      this.#view.label(meaning, 44, y, { align: "left", size: 12, weight: 400 });
    });
  }

  /** @param {Cell} cell */
  obstacle(cell) {
    const [view, size, [x, y]] = [this.#view, this.size, this.middle(cell)];
    this.fill(cell.X, cell.Y, 1, 1, view.colors.solid);
    if (size < 20) return;
    // Courses of a wall.
    const joint = (/** @type {number[]} */ [left, top, width, height]) =>
      view.box(x + left * size, y + top * size, width * size || 1, height * size || 1, 0, view.colors.card, 0.4);
    const joints = [
      [-0.5, -0.17, 1, 0],
      [-0.5, 0.16, 1, 0],
      [0, -0.5, 0, 0.33],
      [-0.22, -0.16, 0, 0.32],
      [0.22, -0.16, 0, 0.32],
      [0, 0.17, 0, 0.33],
    ];
    joints.forEach(joint);
  }

  /**
   * Draws an agent as a disc in its gateway's colour, and places it.
   * @param {string} name
   * @param {number} gateway
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   */
  agent(name, gateway, x, y, radius) {
    const view = this.#view;
    if (radius > 5) view.disc(x, y, radius + 2, view.colors.card);
    view.disc(x, y, radius, view.gatewayColor(gateway));
    if (radius > 7) view.label(initial(name), x, y + 0.5, { color: view.colors.card, size: radius, weight: 700 });
    view.place(name, x, y, radius);
  }
}
