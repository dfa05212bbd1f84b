// The picture: a world's drawing, with the mail in flight and the picked agent on top.

/** @import {Agent, Drawing, Flight, Frame, Run} from "./types.js" */

import { dot, find, GATEWAY_COLOURS, make, part, setText } from "./dom.js";
import { View } from "./kit.js";
import { draw as drawNetwork } from "./worlds/network.js";

/** With more objects and agents than this, nothing is animated. */
const CROWD = 1500;
/** With more messages than this, they are drawn as plain threads. */
const FLURRY = 80;
const LONGEST_GLIDE = 240;
const FADE = 220;

/** @typedef {{flights: Flight[], since: number, until: number}} Volley */

export class Stage {
  #canvas = find("canvas", HTMLCanvasElement);
  #context = /** @type {CanvasRenderingContext2D} */ (this.#canvas.getContext("2d"));
  #view = new View(this.#context);
  /** @type {Drawing} */
  #drawing = drawNetwork;
  /** @type {Frame | null} */
  #frame = null;
  /** The mail of the frame shown, after that of earlier frames while it fades. @type {Volley[]} */
  #volleys = [];
  #shownAt = 0;
  #duration = 0;
  #isDue = false;

  /** @param {(agent: string) => void} picked */
  constructor(picked) {
    new ResizeObserver(() => this.#paint(performance.now())).observe(part("stage"));
    this.#canvas.addEventListener("click", (event) => picked(this.#agentAt(event) ?? ""));
    this.#canvas.addEventListener("pointermove", (event) => this.#showTip(this.#agentAt(event)));
    this.#canvas.addEventListener("pointerleave", () => this.#showTip(undefined));
  }

  /** @param {Run} run */
  async begin({ scenario, hasDrawing }) {
    this.#view.scenario = scenario;
    const gateways = Array.from({ length: Math.min(scenario?.gateways ?? 0, GATEWAY_COLOURS) }, (_, index) => index);
    part("legend").replaceChildren(...gateways.map((index) => make("li", "", dot(index), `gateway-${index}`)));
    if (!hasDrawing) return;
    try {
      this.#drawing = (await import(new URL("worlds/drawing.js", import.meta.url).href)).draw;
    } catch (error) {
      this.#drawing = () => {
        throw error;
      };
    }
  }

  /**
   * @param {Frame} frame
   * @param {Map<string, Agent>} agents
   */
  show(frame, agents) {
    const now = performance.now();
    const ahead = frame.index - (this.#frame?.index ?? Infinity);
    const isCalm = frame.objects.length + agents.size < CROWD && !matchMedia("(prefers-reduced-motion)").matches;
    const isAnimated = isCalm && ahead > 0 && ahead < 100;
    this.#duration = isAnimated ? Math.min(LONGEST_GLIDE, Math.max(now - this.#shownAt, 40)) : 0;
    // Between ticks of an event-driven run there are many frames, most of them without mail.
    const lingering = isAnimated && frame.tick === null ? this.#volleys.slice(-12) : [];
    for (const volley of lingering) volley.until = Math.min(volley.until, now + FADE);
    this.#volleys = [
      ...lingering.filter((it) => it.flights.length),
      { flights: frame.flights, since: now, until: Infinity },
    ];
    this.#frame = frame;
    this.#shownAt = now;
    this.#view.load(frame, agents, frame.tick === null && isAnimated ? LONGEST_GLIDE / 2 : this.#duration);
    this.#repaint();
  }

  /** @param {string} agent */
  select(agent) {
    this.#view.selected = agent;
    this.#repaint();
  }

  restyle() {
    // A custom property reads back unresolved, so each is tried on the canvas itself.
    this.#view.restyle((name) => {
      this.#canvas.style.color = `var(--${name})`;
      return getComputedStyle(this.#canvas).color;
    });
    this.#repaint();
  }

  #repaint() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#paint(performance.now());
    });
  }

  /** @param {number} now */
  #paint(now) {
    const [canvas, context, view] = [this.#canvas, this.#context, this.#view];
    Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
    if (!this.#frame || view.width === 0) return;
    const [width, height] = [view.width, view.height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const reset = () => context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.reset();
    reset();
    view.beginPicture(now);
    let note = "";
    try {
      this.#drawing(context, view);
    } catch (error) {
      note = `The world's drawing failed: ${error}`;
    }
    setText(part("stage-note"), note);
    part("stage-note").hidden = !note;
    reset();

    this.#volleys = this.#volleys.filter((volley) => volley.until > now);
    for (const volley of this.#volleys) this.#paintMail(volley, now);
    const picked = view.places.get(view.selected);
    if (picked) {
      Object.assign(context, { globalAlpha: 1, strokeStyle: view.colors.text, lineWidth: 2 }).beginPath();
      context.arc(picked.x, picked.y, picked.radius + 4, 0, 2 * Math.PI);
      context.stroke();
    }
    if (view.isGliding || this.#volleys.length > 1 || now < this.#shownAt + this.#duration) this.#repaint();
  }

  /**
   * @param {Volley} volley
   * @param {number} now
   */
  #paintMail({ flights, since, until }, now) {
    const [context, { places, colors, selected }] = [this.#context, this.#view];
    const shown = places.has(selected) ? flights.filter(([from, to]) => from === selected || to === selected) : flights;
    const progress = this.#duration ? Math.min(1, (now - since) / this.#duration) : 1;
    const fade = Math.min(1, (until - now) / FADE);
    const isFlurry = shown.length > FLURRY;
    for (const [sender, receiver, local] of shown) {
      const [from, to] = [places.get(sender), places.get(receiver)];
      if (!from || !to) continue;
      const [dx, dy] = [to.x - from.x, to.y - from.y];
      const length = Math.hypot(dx, dy);
      if (length <= from.radius + to.radius + 6) continue;
      context.strokeStyle = context.fillStyle = local ? colors.muted : colors.accent;
      context.beginPath();
      if (isFlurry) {
        Object.assign(context, { globalAlpha: fade * Math.max(0.05, 2 / Math.sqrt(shown.length)), lineWidth: 1 });
        context.moveTo(from.x, from.y);
        context.lineTo(to.x, to.y);
        context.stroke();
        continue;
      }
      // Each bows to its own right, so that a message and its answer do not overlap.
      const bow = Math.min(0.14, 36 / length);
      /** @param {number} t */
      const at = (t) => [from.x + dx * t - dy * bow * 2 * t * (1 - t), from.y + dy * t + dx * bow * 2 * t * (1 - t)];
      const start = (from.radius + 2) / length;
      const head = start + (1 - (to.radius + 4) / length - start) * progress;
      for (let piece = 0; piece <= 16; piece++) {
        const [x, y] = at(start + ((head - start) * piece) / 16);
        context.lineTo(x, y);
      }
      Object.assign(context, { globalAlpha: 0.55 * fade, lineWidth: 1.4 }).setLineDash(local ? [4, 3] : []);
      context.stroke();
      context.setLineDash([]);
      const [[x, y], [behindX, behindY]] = [at(head), at(head - 0.01)];
      const angle = Math.atan2(y - behindY, x - behindX);
      Object.assign(context, { globalAlpha: fade }).beginPath();
      context.moveTo(x, y);
      for (const side of [-0.42, 0.42]) context.lineTo(x - 8 * Math.cos(angle + side), y - 8 * Math.sin(angle + side));
      context.fill();
    }
  }

  /** @param {MouseEvent} event */
  #agentAt({ offsetX, offsetY }) {
    let [nearest, least] = [/** @type {string | undefined} */ (undefined), 6];
    for (const [name, { x, y, radius }] of this.#view.places) {
      const distance = Math.hypot(x - offsetX, y - offsetY) - radius;
      if (distance < least) [nearest, least] = [name, distance];
    }
    return nearest;
  }

  /** @param {string | undefined} agent */
  #showTip(agent) {
    const [tip, place] = [part("tip"), this.#view.places.get(agent ?? "")];
    tip.hidden = !place;
    this.#canvas.style.cursor = place ? "pointer" : "";
    if (!place || agent === undefined) return;
    setText(tip, agent);
    const half = tip.offsetWidth / 2;
    tip.style.left = `${Math.max(half, Math.min(this.#view.width - half, place.x))}px`;
    tip.style.top = `${Math.max(tip.offsetHeight, place.y - place.radius - 6)}px`;
  }
}
