// A lane for each federate: its time, its request, and whom it waits for.

/** @import {Agent, Lane, Run, State} from "./types.js" */

import { count, dot, make, number, part, refill, setText, table, tint } from "./dom.js";

/** A request for this time or later is one for the end of time. */
const FOREVER = 2 ** 60;
const MOST_LANES = 200;

/** @param {string} name */
function gatewayOf(name) {
  const index = /^gateway-(\d+)$/.exec(name)?.[1];
  return index === undefined ? null : Number(index);
}

/** @param {Lane} lane */
function isOnlooker(lane) {
  return lane.federate_type === "viewer" || lane.federate_type === "recorder";
}

/** @param {number} time */
function wordTime(time) {
  return time >= FOREVER ? "end" : number(time);
}

/**
 * @param {Lane} lane
 * @param {boolean} holds Whether others wait for it.
 */
function doing(lane, holds) {
  if (!lane.connected) return "disconnected";
  if (isOnlooker(lane) && !lane.regulating) return lane.holding_time ? "lets time run" : "follows the run";
  if (lane.waiting_for.length > 0) return `waits for ${lane.waiting_for.join(", ")}`;
  return lane.activity ?? (holds && lane.holding_time ? "holds time" : lane.request ? "advancing" : "working");
}

/**
 * @param {Lane} lane
 * @param {string[]} holders
 */
function liveRow(lane, holders) {
  const [gateway, holds] = [gatewayOf(lane.name), holders.includes(lane.name)];
  const span = tint(make("div", "lane"), gateway);
  if (!isOnlooker(lane) || lane.regulating) {
    span.append(wordTime(lane.time), ...(lane.request ? [make("i"), wordTime(lane.request.time)] : []));
    span.title = lane.request?.mode ?? "";
  }
  const text = doing(lane, holds);
  const state = Object.assign(make("td", holds || !lane.connected ? "holds" : "", text), { title: text });
  const name = make("th", "", dot(gateway), lane.name);
  return make("tr", isOnlooker(lane) ? "onlooker" : "", name, make("td", "", span), state);
}

/**
 * @param {Lane[]} lanes
 * @param {string[]} holders
 */
function liveTable(lanes, holders) {
  const order = (/** @type {Lane} */ a, /** @type {Lane} */ b) =>
    Number(isOnlooker(a)) - Number(isOnlooker(b)) || a.name.localeCompare(b.name, "en", { numeric: true });
  const shown = lanes.toSorted(order).filter((lane, index) => index < MOST_LANES || holders.includes(lane.name));
  const element = table(
    ["Federate", "Time, request", "State"],
    shown.map((lane) => liveRow(lane, holders)),
  );
  element.rows[0].cells[1].className = "span";
  return element;
}

/**
 * @param {number} gateways
 * @param {Map<string, Agent>} agents
 */
function pastTable(gateways, agents) {
  const hosted = Map.groupBy(agents.values(), (agent) => agent.gateway);
  const rows = Array.from({ length: Math.min(gateways, MOST_LANES) }, (_, index) => {
    const members = hosted.get(index) ?? [];
    const names = members.length
      ? `: ${members
          .slice(0, 12)
          .map((agent) => agent.name)
          .join(", ")}`
      : "";
    const hosts = make("td", "", count(members.length, "agent"), make("span", "aside", names));
    return make("tr", "", make("th", "", dot(index), `gateway-${index}`), hosts);
  });
  const environment = make("tr", "", make("th", "", dot(null), "environment"), make("td", "", "the world"));
  return table(["Federate", "Hosts"], [environment, ...rows]);
}

/** @type {Map<string, Agent> | null} */
let listed = null;
let listing = 0;

/**
 * @param {State} state
 * @param {Run | null} run
 * @param {Map<string, Agent>} agents
 */
export function showLanes({ lanes, ending }, run, agents) {
  const live = ending ? null : lanes;
  if (agents !== listed) [listed, listing] = [agents, listing + 1];
  setText(part("lanes-note"), ending && run ? "Times and waits show while a run is live" : "");
  refill(part("lanes"), live ?? [listing, Boolean(ending), Boolean(run)], () => {
    const element = live
      ? liveTable(live.federates, live.waiting_for)
      : ending && run?.scenario && pastTable(run.scenario.gateways, agents);
    if (!element) return [make("p", "empty", ending ? "No federates" : "Waiting for federates")];
    element.rows[0].cells[0].className = "who";
    return [element];
  });
}
