// What a world's drawing is given. `docs/viewer.md` is its manual.

/** @import {Agent, Frame, Scenario, Tone} from "./types.js" */

import { GATEWAY_COLOURS } from "./dom.js";

/** @typedef {{fromX: number, fromY: number, x: number, y: number, since: number}} Glide */

/** @type {Tone[]} */
const TONES = ["card", "ground", "line", "solid", "muted", "text", "accent", "good", "warn", "bad"];

export class View {
  width = 0;
  height = 0;
  time = 0;
  /** @type {number | null} */
  tick = null;
  /** @type {Scenario | null} */
  scenario = null;
  /** @type {Map<string, Agent>} */
  agents = new Map();
  /** The agent that the user has picked, or nothing. */
  selected = "";
  colors = /** @type {Record<Tone, string>} */ ({});
  /** Where the drawing has put each agent. @type {Map<string, {x: number, y: number, radius: number}>} */
  places = new Map();
  /** Whether something has not yet come to rest. */
  isGliding = false;

  #context;
  /** @type {string[]} */
  #gatewayColors = [];
  /** @type {Map<string, Record<string, any>[]>} */
  #objects = new Map();
  /** @type {Map<string, Glide>} */
  #glides = new Map();
  #duration = 0;
  #now = 0;

  /** @param {CanvasRenderingContext2D} context */
  constructor(context) {
    this.#context = context;
  }

  /**
   * The objects of a class: their attributes, and the instance's name as `id`.
   * @param {string} className
   */
  objects(className) {
    return this.#objects.get(className) ?? [];
  }

  /** @param {number | null | undefined} gateway */
  gatewayColor(gateway) {
    return gateway == null || gateway < 0 ? this.colors.solid : this.#gatewayColors[gateway % GATEWAY_COLOURS];
  }

  /**
   * Scales and centres a rectangle of the world on the canvas.
   * @param {number} width
   * @param {number} height
   */
  fit(width, height, margin = 14) {
    const scale = Math.max(1e-9, Math.min((this.width - 2 * margin) / width, (this.height - margin - 2) / height));
    return { left: (this.width - scale * width) / 2, top: 2 + (this.height - margin - 2 - scale * height) / 2, scale };
  }

  /**
   * Where to draw something whose place is `x`, `y`, so that it slides there. A move longer than `reach` is a jump.
   * @param {string} key
   * @param {number} x
   * @param {number} y
   * @returns {[number, number]}
   */
  glide(key, x, y, reach = Infinity) {
    if (this.#duration === 0) return [x, y];
    let glide = this.#glides.get(key);
    if (!glide || glide.x !== x || glide.y !== y) {
      const [fromX, fromY] = glide && Math.hypot(x - glide.x, y - glide.y) <= reach ? this.#along(glide) : [x, y];
      glide = { fromX, fromY, x, y, since: this.#now };
      this.#glides.set(key, glide);
    }
    return this.#along(glide);
  }

  /**
   * Says where an agent is drawn, so that its mail can be drawn too and it can be picked.
   * @param {string} agent
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   */
  place(agent, x, y, radius) {
    this.places.set(agent, { x, y, radius });
  }

  /**
   * Writes a line of text, shortened to `width`.
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {{color?: string, size?: number, weight?: number, align?: CanvasTextAlign, width?: number, halo?: string}} style
   */
  label(text, x, y, { color = this.colors.muted, size = 11, weight = 500, align = "center", width = 160, halo } = {}) {
    const context = this.#context;
    context.save();
    Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: color, lineJoin: "round" });
    context.font = `${weight} ${size}px Inter, system-ui, sans-serif`;
    let shown = text;
    for (let length = Math.min(text.length, 200); length > 0 && context.measureText(shown).width > width; length--) {
      shown = `${text.slice(0, length - 1)}…`;
    }
    if (halo) Object.assign(context, { strokeStyle: halo, lineWidth: 3 }).strokeText(shown, x, y);
    context.fillText(shown, x, y);
    context.restore();
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   * @param {string} color
   */
  disc(x, y, radius, color, opacity = 1) {
    this.box(x - radius, y - radius, 2 * radius, 2 * radius, radius, color, opacity);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   * @param {number} rounding
   * @param {string} color
   */
  box(x, y, width, height, rounding, color, opacity = 1) {
    const context = this.#context;
    context.globalAlpha = opacity;
    context.fillStyle = color;
    if (rounding < 1.5) {
      context.fillRect(x, y, width, height);
    } else {
      context.beginPath();
      context.roundRect(x, y, width, height, rounding);
      context.fill();
    }
    context.globalAlpha = 1;
  }

  /**
   * Takes the colours of the theme. For the stage alone, like the two methods after it.
   * @param {(name: string) => string} resolve
   */
  restyle(resolve) {
    for (const tone of TONES) this.colors[tone] = resolve(tone);
    this.#gatewayColors = Array.from({ length: GATEWAY_COLOURS }, (_, index) => resolve(`gateway-${index}`));
  }

  /**
   * @param {Frame} frame
   * @param {Map<string, Agent>} agents
   * @param {number} duration Of a glide, in milliseconds.
   */
  load(frame, agents, duration) {
    Object.assign(this, { time: frame.time, tick: frame.tick, agents });
    this.#duration = duration;
    if (duration === 0 || this.#glides.size > 2 * (frame.objects.length + agents.size)) this.#glides.clear();
    this.#objects = new Map();
    for (const object of frame.objects) {
      if (!this.#objects.has(object.class)) this.#objects.set(object.class, []);
      this.#objects.get(object.class)?.push({ id: object.name, ...object.values });
    }
  }

  /** @param {number} now */
  beginPicture(now) {
    this.#now = now;
    this.isGliding = false;
    this.places.clear();
  }

  /**
   * @param {Glide} glide
   * @returns {[number, number]}
   */
  #along({ fromX, fromY, x, y, since }) {
    const left = Math.max(0, 1 - (this.#now - since) / this.#duration) ** 1.5;
    this.isGliding ||= left > 0 && (fromX !== x || fromY !== y);
    return [x + (fromX - x) * left, y + (fromY - y) * left];
  }
}

/**
 * What tells agents of one group apart: the number at the end of the name, or else its first letter.
 * @param {string} name
 */
export function initial(name) {
  return /\d{1,3}$/.exec(name)?.[0] ?? /\p{L}/u.exec(name)?.[0].toUpperCase() ?? "";
}
