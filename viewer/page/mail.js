// ACL mail as a sequence diagram, with its filters and the details of one message or turn.

/** @import {Agent, Frame, Letter, Mail, Turn} from "./types.js" */

import { dot, find, make, number, part, refill, setText, when, word } from "./dom.js";
import { get, sleep } from "./server.js";

const LIFELINE_WIDTH = 64;
const MOST_SUGGESTIONS = 50;
/** Of what one turn received, and again of what it did. */
const MOST_LINES = 200;

/**
 * One agent, or all agents of a gateway that there is no room for.
 * @typedef {{label: string, gateway: number | null, agent: string | null}} Lifeline
 */

/** @param {Letter} letter */
function receiversOf({ message }) {
  return message.intended_receivers ?? message.receivers;
}

/** @param {number} share */
function percent(share) {
  return `${100 * share}%`;
}

/**
 * @param {string} title
 * @param {[string, string][]} fields
 * @param {HTMLElement[]} buttons
 */
function sheet(title, fields, buttons) {
  const list = make("dl", "", ...fields.flatMap(([name, value]) => [make("dt", "", name), make("dd", "", value)]));
  return [make("header", "", make("h3", "", title), ...buttons), list];
}

/**
 * @param {string} text
 * @param {() => void} action
 */
function button(text, action) {
  return Object.assign(make("button", "", text), { type: "button", onclick: action });
}

/**
 * A line for each thing that a turn received or did.
 * @param {Turn} turn
 * @returns {[string, string][]}
 */
function turnFields({ received, did }) {
  /** @type {(message: any, party: string) => string} */
  const letter = ({ performative, ontology, content }, party) =>
    [performative, party, ontology, content].filter(Boolean).join(" ");
  /** @type {[string, any][]} */
  const inputs = Object.entries(JSON.parse(received)).flatMap(([what, items]) =>
    items.map((/** @type {unknown} */ item) => [what, item]),
  );
  /** @type {[string, any][]} */
  const deeds = JSON.parse(did).flatMap((/** @type {any} */ deed) =>
    typeof deed === "string" ? [[deed, ""]] : Object.entries(deed),
  );
  /** @type {(lines: [string, any][]) => [string, any][]} */
  const first = (lines) =>
    lines.length > MOST_LINES ? [...lines.slice(0, MOST_LINES), ["more", lines.length - MOST_LINES]] : lines;
  return [...first(inputs), ...first(deeds)].map(([what, item]) => {
    if (what === "mail") return ["read", letter(item, `from ${item.sender}`)];
    if (what === "send") return ["sent", letter(item, `to ${word(item.receivers)}`)];
    return [{ percepts: "sensed", act: "did" }[what] ?? what.replaceAll("_", " "), word(item)];
  });
}

export class MailPanel {
  #agentInput = find("agent", HTMLInputElement);
  #conversationInput = find("conversation", HTMLInputElement);
  #list = part("letters");
  /** @type {Map<string, Agent>} */
  #agents = new Map();
  /** @type {Mail} */
  #mail = { letters: [], turn: null, searchedBackTo: null };
  /** @type {Letter | null} */
  #opened = null;
  /** @type {number | null} */
  #index = null;
  /** Whether the newest message is kept in sight, which scrolling up turns off. */
  #keepsUp = true;
  #isStale = false;
  #isFetching = false;
  #filtered;

  /** @param {(agent: string) => void} filtered */
  constructor(filtered) {
    this.#filtered = filtered;
    this.#agentInput.addEventListener("input", () => this.filterBy(this.#agentInput.value));
    this.#agentInput.addEventListener("focus", () => this.#suggestAgents());
    this.#conversationInput.addEventListener("input", () => this.#refresh());
    this.#list.addEventListener("keydown", (event) => this.#onKey(event));
    this.#list.addEventListener("scroll", () => {
      this.#keepsUp = this.#list.scrollTop + this.#list.clientHeight >= this.#list.scrollHeight - 8;
    });
    new ResizeObserver(() => this.#render()).observe(this.#list);
  }

  /**
   * @param {Frame} frame
   * @param {Map<string, Agent>} agents
   */
  show(frame, agents) {
    this.#index = frame.index;
    this.#agents = agents;
    setText(part("local-count"), number(frame.local));
    setText(part("remote-count"), number(frame.remote));
    this.#refresh();
  }

  /** @param {string} agent */
  filterBy(agent) {
    this.#agentInput.value = agent;
    this.#opened = null;
    this.#filtered(agent);
    this.#suggestAgents();
    this.#refresh();
  }

  #suggestAgents() {
    const names = [...this.#agents.keys()].filter((name) => name.includes(this.#agentInput.value));
    const shown = names.slice(0, MOST_SUGGESTIONS);
    refill(part("agent-names"), shown, () => shown.map((name) => new Option("", name)));
  }

  /** Fetches until it is up to date, a few times a second at most. */
  async #refresh() {
    this.#isStale = true;
    if (this.#isFetching || this.#index === null) return;
    this.#isFetching = true;
    while (this.#isStale) {
      this.#isStale = false;
      const began = performance.now();
      const query = { index: this.#index, agent: this.#agentInput.value, conversation: this.#conversationInput.value };
      // A lost server is reported by the page's main loop.
      this.#mail = await get("mail", query).catch(() => this.#mail);
      this.#render();
      await sleep(Math.max(150, 2 * (performance.now() - began)));
    }
    this.#isFetching = false;
  }

  /** Gives the busiest agents a lifeline each, as far as there is room, and the others one for each gateway. */
  #lifelines() {
    /** @type {Map<string, number>} */
    const counts = new Map();
    for (const name of this.#mail.letters.flatMap((letter) => [letter.message.sender, ...receiversOf(letter)])) {
      counts.set(name, name === this.#agentInput.value ? Infinity : (counts.get(name) ?? 0) + 1);
    }
    const room = Math.max(3, Math.floor((part("lifelines").clientWidth - 96) / LIFELINE_WIDTH));
    const gatewayOf = (/** @type {string} */ name) => this.#agents.get(name)?.gateway ?? null;
    const gateways = new Set([...counts.keys()].map(gatewayOf)).size;
    const groups = gateways < room ? gateways : 1;
    const busiest = [...counts].sort((a, b) => b[1] - a[1]);
    const standsOut = ([, times] = busiest[0]) => times > this.#mail.letters.length / 6;
    const own = new Map(counts.size <= room ? busiest : busiest.filter(standsOut).slice(0, room - groups));

    /** @type {Map<string, Lifeline>} */
    const byKey = new Map();
    /** @type {Map<string, Lifeline>} */
    const byAgent = new Map();
    for (const name of counts.keys()) {
      const agent = own.has(name) ? name : null;
      const gateway = agent !== null || groups === gateways ? gatewayOf(name) : null;
      const key = JSON.stringify([agent, gateway]);
      const line = byKey.get(key) ?? {
        agent,
        gateway,
        label: agent ?? (gateway === null ? "others" : `gateway-${gateway}`),
      };
      byKey.set(key, line);
      byAgent.set(name, line);
    }
    const lines = [...byKey.values()].sort(
      (a, b) => (a.gateway ?? 1e9) - (b.gateway ?? 1e9) || a.label.localeCompare(b.label, "en", { numeric: true }),
    );
    return { lines, columnOf: (/** @type {string} */ name) => lines.indexOf(byAgent.get(name) ?? lines[0]) };
  }

  #render() {
    const { letters, searchedBackTo } = this.#mail;
    const { lines, columnOf } = this.#lifelines();
    const [list, filter] = [this.#list, this.#agentInput.value];
    const focused = list.contains(document.activeElement) ? document.activeElement?.id : undefined;

    refill(part("lifelines"), [lines, filter], () => [make("div", "heads", ...lines.map((line) => this.#head(line)))]);
    list.hidden = letters.length === 0;
    list.style.setProperty("--columns", String(lines.length));
    refill(list, [letters.map((letter) => letter.id), lines, this.#opened?.id], () =>
      letters.map((letter, row) => this.#row(letter, letters[row - 1]?.at.time !== letter.at.time, lines, columnOf)),
    );
    // One stop for the Tab key, and the arrow keys within.
    const current = (focused && document.getElementById(focused)) || list.lastElementChild;
    if (current instanceof HTMLElement) {
      current.tabIndex = 0;
      if (focused) current.focus({ preventScroll: true });
    }

    const none = filter || this.#conversationInput.value ? "No mail matches" : "No mail so far";
    const note = searchedBackTo ? `Searched back to ${when(searchedBackTo)}` : "";
    setText(part("mail-note"), letters.length ? note : [none, note].filter(Boolean).join(". "));
    part("mail-note").hidden = letters.length > 0 && !note;
    const conversations = [...new Set(letters.flatMap((letter) => letter.message.conversation_id ?? []))];
    refill(part("conversation-names"), conversations, () => conversations.map((id) => new Option("", id)));
    this.#renderDetail();
    if (this.#keepsUp) list.scrollTop = list.scrollHeight;
  }

  /** @param {Lifeline} line */
  #head({ label, gateway, agent }) {
    const content = [dot(gateway), make("span", "", label)];
    if (agent === null) return Object.assign(make("div", "many", ...content), { title: `Several agents: ${label}` });
    const isPicked = agent === this.#agentInput.value;
    const head = button("", () => this.filterBy(isPicked ? "" : agent));
    head.append(...content);
    return Object.assign(head, { title: agent, ariaPressed: String(isPicked) });
  }

  /**
   * @param {Letter} letter
   * @param {boolean} isFirst Of its time.
   * @param {Lifeline[]} lines
   * @param {(agent: string) => number} columnOf
   */
  #row(letter, isFirst, lines, columnOf) {
    const { message, at, local } = letter;
    const [from, targets] = [columnOf(message.sender), [...new Set(receiversOf(letter).map(columnOf))]];
    const arrows = targets.map((to) => {
      const arrow = make("i", `arrow ${to === from ? "loop" : to > from ? "right" : "left"}`);
      arrow.style.left = percent((Math.min(from, to) + 0.5) / lines.length);
      if (to !== from) arrow.style.width = percent(Math.abs(to - from) / lines.length);
      return arrow;
    });
    const parties = `${message.sender} → ${receiversOf(letter).slice(0, 4).join(", ")}`;
    const isFolded = [from, ...targets].some((column) => lines[column].agent === null);
    const gist = isFolded ? parties : [message.ontology, message.content?.slice(0, 120)].filter(Boolean).join(" ");
    const says = make("span", "says", make("span", "", make("b", "", message.performative), ` ${gist}`));
    const left = Math.min(from, ...targets);
    says.style.left = `calc(${percent(Math.min(left + 0.5, lines.length / 2) / lines.length)} + 5px)`;

    const way = local ? "local" : "remote";
    const row = button("", () => this.#open(letter.id === this.#opened?.id ? null : letter));
    const stamp = make("span", "when", number(at.tick ?? at.time));
    row.append(stamp, make("span", "track", ...arrows, says), make("span", "way", way));
    return Object.assign(row, {
      id: `letter-${letter.id}`,
      className: `letter ${way}${isFirst ? " first" : ""}`,
      tabIndex: -1,
      ariaPressed: String(letter.id === this.#opened?.id),
      ariaLabel: `${when(at)}: ${message.performative}, ${parties}, ${way}`,
    });
  }

  /** @param {Letter | null} letter */
  #open(letter) {
    this.#opened = letter;
    this.#render();
  }

  #renderDetail() {
    const [letter, turn] = [this.#opened, this.#mail.turn];
    part("detail").hidden = !letter && !turn;
    refill(part("detail"), letter ?? turn, () => {
      if (!letter) {
        return turn ? sheet(`Turn of ${turn.agent} at time ${number(turn.activated)}`, turnFields(turn), []) : [];
      }
      const { performative, conversation_id: conversation } = letter.message;
      const fields = Object.entries(letter.message).filter(
        ([name, value]) => value !== null && name !== "performative",
      );
      const follow = button("Conversation", () => {
        this.#conversationInput.value = conversation ?? "";
        this.filterBy("");
      });
      return sheet(
        `${performative}, ${letter.local ? "local" : "remote"}`,
        fields.map(([name, value]) => [name.replaceAll("_", " "), [value].flat().join(", ")]),
        [...(conversation ? [follow] : []), button("Close", () => this.#open(null))],
      );
    });
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const row = event.target;
    if (event.key === "Escape") return this.#open(null);
    if (!(row instanceof HTMLElement) || !["ArrowUp", "ArrowDown"].includes(event.key)) return;
    const next = event.key === "ArrowUp" ? row.previousElementSibling : row.nextElementSibling;
    if (!(next instanceof HTMLElement)) return;
    event.preventDefault();
    [row.tabIndex, next.tabIndex] = [-1, 0];
    next.focus();
  }
}
