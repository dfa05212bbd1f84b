// The time controls. At the present of a live run they hold the federation; anywhere else they move through its past.

/** @import {Moment, State} from "./types.js" */

import { find, number, part, refill, setText } from "./dom.js";
import { control } from "./server.js";

const SPEEDS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
/** A recording opens at a speed that plays it in about this many seconds. */
const PLAYING_TIME = 40;

export class Transport {
  /** @type {State | null} */
  #state = null;
  /** The frame shown, with a fraction while playing; null follows the present. @type {number | null} */
  #position = null;
  /** When playing the past last moved on; null while it stands still. @type {number | null} */
  #playedAt = null;
  /** Frames a second when playing the past; null is flat out. @type {number | null} */
  #rate = 10;
  #slider = find("slider", HTMLInputElement);
  #speed = find("speed", HTMLSelectElement);
  #bar = find("transport", HTMLFieldSetElement);
  #changed;

  /** @param {() => void} changed Called when there may be something new to show. */
  constructor(changed) {
    this.#changed = changed;
    part("play").addEventListener("click", () => this.#toggle());
    part("step").addEventListener("click", () => this.#step(1));
    part("back").addEventListener("click", () => this.#step(-1));
    part("live").addEventListener("click", () => this.#seek(Infinity));
    this.#slider.addEventListener("input", () => this.#seek(this.#slider.valueAsNumber));
    this.#speed.addEventListener("change", () => this.#setSpeed());
    document.addEventListener("keydown", (event) => this.#onKey(event));
  }

  get #first() {
    return this.#state?.frames?.start ?? 0;
  }

  get #last() {
    return (this.#state?.frames?.end ?? 0) - 1;
  }

  /** Whether the controls act on the federation. */
  get #isLive() {
    return this.#position === null && !this.#state?.ending;
  }

  isMoving() {
    return this.#isLive ? !this.#state?.held : this.#playedAt !== null;
  }

  /**
   * Takes the server's state, and gives the frame to show.
   * @param {State} state
   */
  update(state) {
    if (!this.#state && state.recording) {
      this.#position = 0;
      this.#rate = SPEEDS.find((speed) => speed >= 5 && speed * PLAYING_TIME >= (state.frames?.end ?? 0)) ?? 100;
    }
    this.#state = state;
    if (this.#isLive) this.#rate = state.controls.pace ?? this.#rate;
    if (this.#playedAt !== null && this.#position !== null) {
      const [now, rate] = [performance.now(), this.#rate ?? Math.max(2000, (this.#last - this.#first) / 10)];
      this.#position += (rate * (now - this.#playedAt)) / 1000;
      this.#playedAt = now;
      if (this.#position >= this.#last) this.#seek(Infinity);
    }
    const index = Math.max(this.#first, Math.floor(this.#position ?? this.#last));
    this.#render(state, index);
    return this.#last < 0 ? null : index;
  }

  /** @param {Moment} moment */
  showClock({ tick, time }) {
    setText(part("clock-unit"), tick === null ? "Time" : "Tick");
    setText(part("clock"), number(tick ?? time));
    setText(part("clock-time"), tick === null ? "" : `time ${number(time)}`);
    this.#slider.ariaValueText = tick === null ? `time ${time}` : `tick ${tick}`;
  }

  disable() {
    this.#bar.disabled = true;
  }

  /**
   * @param {State} state
   * @param {number} index
   */
  #render(state, index) {
    this.#bar.disabled = !state.frames;
    Object.assign(this.#slider, { min: this.#first, max: Math.max(this.#last, 0), value: index });
    this.#slider.style.setProperty("--played", `${(100 * (index - this.#first)) / (this.#last - this.#first || 1)}%`);
    part("play").ariaLabel = (this.#isLive ? !state.controls.paused : this.#playedAt !== null) ? "Pause" : "Play";
    part("live").hidden = this.#position === null || state.ending !== null;
    const speed = this.#isLive ? state.controls.pace : this.#rate;
    refill(this.#speed, speed, () => {
      const speeds = [...new Set([...SPEEDS, speed ?? 1])].sort((a, b) => a - b);
      const option = (/** @type {number} */ it) => new Option(`${number(it)} / s`, String(it), false, it === speed);
      return [...speeds.map(option), new Option("Flat out", "", false, speed === null)];
    });
  }

  /** @param {Parameters<typeof control>[0]} command */
  #command(command) {
    control(command).then(this.#changed);
  }

  #toggle() {
    if (this.#isLive && this.#state) {
      const { controls } = this.#state;
      controls.paused = !controls.paused;
      return this.#command(controls.paused ? "pause" : "resume");
    }
    this.#playedAt = this.#playedAt === null ? performance.now() : null;
    this.#position ??= this.#first;
    this.#changed();
  }

  /** @param {number} frames */
  #step(frames) {
    if (this.#isLive && frames > 0) return this.#command("step");
    if (this.#isLive) this.#command("pause");
    this.#seek(Math.floor(this.#position ?? this.#last) + frames);
  }

  /** @param {number} index */
  #seek(index) {
    this.#position = index >= this.#last ? null : Math.max(index, this.#first);
    this.#playedAt = null;
    this.#changed();
  }

  #setSpeed() {
    const pace = this.#speed.value ? Number(this.#speed.value) : null;
    if (this.#isLive) return this.#command({ pace });
    this.#rate = pace;
  }

  /** @param {number} change */
  #shiftSpeed(change) {
    this.#speed.selectedIndex = Math.max(0, Math.min(this.#speed.length - 1, this.#speed.selectedIndex + change));
    this.#setSpeed();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    /** @type {Record<string, () => void>} */
    const actions = {
      " ": () => this.#toggle(),
      ArrowRight: () => this.#step(1),
      ArrowLeft: () => this.#step(-1),
      Home: () => this.#seek(0),
      End: () => this.#seek(Infinity),
      "+": () => this.#shiftSpeed(1),
      "=": () => this.#shiftSpeed(1),
      "-": () => this.#shiftSpeed(-1),
    };
    const owners = event.key === " " ? "button, select, [type=search]" : "select, [type=search]";
    const isTaken = event.target instanceof Element && event.target.matches(owners);
    if (!actions[event.key] || isTaken || this.#bar.disabled || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  }
}
