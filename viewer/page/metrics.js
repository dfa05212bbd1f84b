// A small chart for each metric, over the whole run, with a mark at the frame shown. Like the slider, it spaces
// frames evenly, so the idle stretches of an event-driven run take no room.

/** @import {Frame, Point, State, Summary} from "./types.js" */

import { make, number, part, refill } from "./dom.js";
import { get } from "./server.js";

const MOST_CHARTS = 48;
/** Milliseconds between two requests for a series that is growing. */
const PERIOD = 400;

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/**
 * @param {string} name
 * @param {Point[]} points
 * @param {Point} now
 */
function chart(name, points, now) {
  const valueAt = (/** @type {Point} */ point) => (Object.hasOwn(point.metrics, name) ? point.metrics[name] : 0);
  const values = points.map(valueAt);
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const [start, end] = [points[0].frame, points[points.length - 1].frame];
  const x = (/** @type {Point} */ point) => ((100 * (point.frame - start)) / (end - start || 1)).toFixed(2);
  const y = (/** @type {number} */ value) => (100 - (94 * (value - low)) / (high - low || 1)).toFixed(2);
  const curve = `M${points.map((point, index) => `${x(point)} ${y(values[index])}`).join("L")}`;
  const range = `${name}, from ${number(Math.min(...values))} to ${number(Math.max(...values))}`;
  const svg = shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": range });
  svg.append(
    shape("path", { class: "area", d: `${curve}V${y(0)}H0Z` }),
    shape("path", { class: "curve", d: curve }),
    shape("path", { class: "now", d: `M${x(now)} 0V100` }),
    shape("path", { class: "point", d: `M${x(now)} ${y(valueAt(now))}h0` }),
  );
  const caption = make("figcaption", "", make("span", "", name), make("strong", "", number(valueAt(now))));
  return Object.assign(make("figure", "chart", caption, svg), { title: range });
}

export class Charts {
  /** @type {Point[]} */
  #series = [];
  /** The end of the frames that the series covers. */
  #covers = 0;
  #askedAt = -Infinity;

  /**
   * @param {Frame} frame
   * @param {State} state
   * @param {Summary | undefined} summary The run's, if this is its last frame.
   */
  show(frame, state, summary) {
    const end = state.frames?.end ?? 0;
    if (end !== this.#covers && performance.now() - this.#askedAt > PERIOD) this.#fetch(end);
    refill(part("charts"), [frame.index, this.#covers, Boolean(summary)], () => {
      const series = this.#series;
      const now = { frame: frame.index, metrics: summary?.metrics ?? frame.metrics };
      const points = [
        ...series.filter((it) => it.frame < now.frame),
        now,
        ...series.filter((it) => it.frame > now.frame),
      ];
      const names = [
        ...new Set([now, points[points.length - 1]].flatMap((point) => Object.keys(point.metrics))),
      ].sort();
      const charts = names.slice(0, MOST_CHARTS).map((name) => chart(name, points, now));
      return charts.length > 0 ? charts : [make("p", "empty", "No metrics")];
    });
  }

  /** @param {number} end */
  async #fetch(end) {
    this.#askedAt = Infinity;
    // A lost server is reported by the page's main loop.
    const series = await get("series").catch(() => null);
    if (series) [this.#series, this.#covers] = [series, end];
    this.#askedAt = performance.now();
  }
}
