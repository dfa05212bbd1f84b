// For a run with no picture of its own: the agents, gathered by location, or by gateway if it has no locations.

/** @import {View} from "../kit.js" */
/** @import {Agent} from "../types.js" */

import { count } from "../dom.js";

/** @typedef {{title: string, gateway: number | null, members: Agent[]}} Cluster */

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const TITLE_HEIGHT = 22;
/** In a cluster of up to this many, each agent is named. */
const FEW = 8;
/** Locations named for the compass go on their own side of the ring. */
const CLOCKWISE = new Map(Object.entries({ north: -2, east: -1, south: 1, west: 2 }));

/** @type {WeakMap<Map<string, Agent>, Cluster[]>} */
const gathered = new WeakMap();

/** @param {View} view */
function gather({ agents, scenario }) {
  const known = gathered.get(agents);
  if (known) return known;
  /** @type {Map<string, Cluster>} */
  const clusters = new Map();
  for (const { name, gateway } of scenario?.locations ?? [])
    clusters.set(`at ${name}`, { title: name, gateway, members: [] });
  for (const agent of agents.values()) {
    const host = agent.gateway === null ? "guests" : `gateway-${agent.gateway}`;
    const key = agent.location === null ? host : `at ${agent.location}`;
    if (!clusters.has(key)) clusters.set(key, { title: host, gateway: agent.gateway, members: [] });
    clusters.get(key)?.members.push(agent);
  }
  const sorted = [...clusters.values()].sort((a, b) => (CLOCKWISE.get(a.title) ?? 0) - (CLOCKWISE.get(b.title) ?? 0));
  gathered.set(agents, sorted);
  return sorted;
}

/**
 * The middles of `amount` discs, and their radius: on an ellipse if they are few, and otherwise in rows.
 * @param {View} view
 * @param {number} amount
 */
function arrange({ width, height }, amount) {
  if (amount >= 3 && amount <= 8) {
    const angles = Array.from({ length: amount }, (_, index) => (2 * Math.PI * index) / amount - Math.PI / 2);
    const [lowest, widest] = [Math.max(...angles.map(Math.sin)), Math.max(...angles.map(Math.cos))];
    for (let radius = Math.min(width, height) / 4; ; radius *= 0.96) {
      const [high, wide] = [height - 2 * radius - TITLE_HEIGHT - 16, Math.min(width - 2 * radius - 24, 1.5 * height)];
      const at = (/** @type {number} */ angle) => [
        width / 2 + (wide * Math.cos(angle)) / (2 * widest),
        radius + 4 + (high * (1 + Math.sin(angle))) / (1 + lowest),
      ];
      const middles = angles.map(at);
      const isClear = ([x, y] = middles[0], index = 0) =>
        middles.slice(0, index).every(([u, v]) => Math.hypot(x - u, y - v) > 2.15 * radius + TITLE_HEIGHT);
      if (radius < 10 || middles.every(isClear)) return { middles, radius };
    }
  }
  const rows = Math.min(amount, Math.max(1, Math.round(Math.sqrt((amount * height) / width))));
  const columns = Math.ceil(amount / rows);
  const [across, down] = [(width - 12) / columns, (height - 8) / rows];
  const middles = Array.from({ length: amount }, (_, index) => [
    6 + ((index % columns) + 0.5) * across,
    (Math.floor(index / columns) + 0.5) * down - TITLE_HEIGHT / 2,
  ]);
  return { middles, radius: Math.max(3, Math.min(across * 0.45, (down - TITLE_HEIGHT) * 0.48)) };
}

/** @type {import("../types.js").Drawing} */
export function draw(_, view) {
  const [clusters, { colors }] = [gather(view), view];
  if (clusters.length === 0) return view.label("There are no agents", view.width / 2, view.height / 2, { size: 12 });
  const { middles, radius } = arrange(view, clusters.length);
  clusters.forEach(({ title, gateway, members }, index) => {
    const [x, y] = middles[index];
    view.disc(x, y, radius, view.gatewayColor(gateway), 0.1);
    const caption = members.length > FEW ? `${title} · ${count(members.length, "agent")}` : title;
    view.label(caption, x, y + radius + 12, { color: colors.text, size: 12, weight: 650, width: 2.4 * radius });
  });
  clusters.forEach(({ gateway, members }, index) => {
    const [[middleX, middleY], amount] = [middles[index], members.length];
    const size = Math.max(1, amount > FEW ? (0.46 * radius) / Math.sqrt(amount) : Math.min(11, radius / 6.5));
    members.forEach(({ name, kind }, place) => {
      const angle = amount > FEW ? place * GOLDEN_ANGLE : (2 * Math.PI * place) / amount - Math.PI / 2;
      const out = radius * (amount > FEW ? 0.93 * Math.sqrt((place + 0.5) / amount) : amount > 1 ? 0.44 : 0);
      const [x, y] = view.glide(
        name,
        middleX + out * Math.cos(angle),
        middleY + out * Math.sin(angle) - (amount > 1 ? 0 : 5),
      );
      const color = view.gatewayColor(gateway);
      view.disc(x, y, size, color);
      // A spawned agent is a ring.
      const isSpawned = /\/\d+$/.test(name);
      if (isSpawned && size > 3) view.disc(x, y, size * 0.55, colors.card);
      view.place(name, x, y, size);
      if (amount <= FEW && radius > 36) {
        view.label(isSpawned ? kind : name, x, y + (amount > 1 && Math.sin(angle) < -0.1 ? -1 : 1) * (size + 9), {
          size: radius > 60 ? 11 : 10,
          width: radius * (amount > 2 ? 0.9 : 1.6),
        });
      }
    });
  });
}
