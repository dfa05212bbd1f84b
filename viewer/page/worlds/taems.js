// Any world of TAEMS tasks, such as the house of appliances: a gauge for each resource and a card for each agent.

/** @import {View} from "../kit.js" */

import { number } from "../dom.js";

const MARGIN = 14;
const GAP = 10;
const GAUGE_HEIGHT = 58;
const BY_NAME = new Intl.Collator("en", { numeric: true });

/** @param {string} name */
function plain(name) {
  return name.replaceAll("_", " ");
}

/**
 * @param {View} view
 * @param {Record<string, any>} resource
 * @param {number} x
 * @param {number} y
 * @param {number} width
 */
function drawGauge(view, { id, Name, Consumable, Capacity, Level, Overloaded }, x, y, width) {
  const { colors } = view;
  const [color, inner] = [Overloaded ? colors.bad : Consumable ? colors.accent : colors.good, width - 20];
  view.box(x, y, width, GAUGE_HEIGHT, 10, Overloaded ? colors.bad : colors.ground, Overloaded ? 0.12 : 1);
  view.label(plain(Name), x + 10, y + 14, { align: "left", color: colors.text, size: 12, weight: 650, width: inner });
  const state = Overloaded ? (Consumable ? " · run out" : " · overloaded") : Consumable ? " left" : " in use";
  const amounts = `${number(Math.round(Level * 10) / 10)} of ${number(Capacity)}${inner > 130 ? state : ""}`;
  view.label(amounts, x + 10, y + 30, { align: "left", color: Overloaded ? colors.bad : colors.muted, width: inner });
  const [share] = view.glide(id, Math.min(1, Level / (Capacity || 1)), 0);
  view.box(x + 10, y + 42, inner, 7, 3.5, colors.line);
  view.box(x + 10, y + 42, inner * share, 7, 3.5, color);
}

/**
 * @param {View} view
 * @param {Record<string, any>} performer
 * @param {number} x
 * @param {number} y
 * @param {number} width
 * @param {number} height
 */
function drawCard(view, { id, Name, Goals, Method, Progress, Degraded, Quality, Gateway }, x, y, width, height) {
  const [{ colors }, color] = [view, view.gatewayColor(Gateway)];
  const [isRoomy, inner] = [height >= 74 && width > 150, width - 20];
  view.box(x, y, width, height, Math.min(10, height / 4), Method ? color : colors.ground, Method ? 0.13 : 1);
  if (height < 40 || width < 70) return view.place(Name, x + width / 2, y + height / 2, 3);
  const head = y + (isRoomy ? 19 : 13);
  view.disc(x + 15, head, 5, color);
  view.place(Name, x + 15, head, 5);
  const name = { color: colors.text, size: isRoomy ? 13 : 11, weight: 650, width: inner - (isRoomy ? 56 : 14) };
  view.label(Name, x + 26, head, { ...name, align: "left" });
  if (isRoomy)
    view.label(`★ ${number(Math.round(Quality * 10) / 10)}`, x + width - 10, head, { align: "right", width: 46 });
  if (height >= 90) view.label(plain(Goals.join(", ")), x + 26, head + 18, { align: "left", width: inner - 16 });
  const doing = Method ? plain(Method) + (Degraded ? " · degraded" : "") : "idle";
  const style = { color: Method && Degraded ? colors.bad : Method ? colors.text : colors.muted, width: inner };
  view.label(doing, x + 10, y + height - (isRoomy ? 29 : 20), { ...style, size: isRoomy ? 12 : 10, align: "left" });
  const [[done], bar] = [view.glide(id, Method ? Progress : 0, 0, 0.5), y + height - (isRoomy ? 17 : 10)];
  view.box(x + 10, bar, inner, 5, 2.5, colors.solid, 0.3);
  view.box(x + 10, bar, inner * done, 5, 2.5, Degraded ? colors.bad : color);
}

/** @type {import("../types.js").Drawing} */
export function draw(_, view) {
  const [resources, performers] = [view.objects("Resource"), view.objects("Performer")];
  performers.sort((a, b) => BY_NAME.compare(a.Name, b.Name));
  const room = view.width - 2 * MARGIN + GAP;

  const abreast = Math.max(1, Math.min(resources.length, Math.floor(room / 105)));
  resources.forEach((resource, index) => {
    const [x, y] = [
      MARGIN + ((index % abreast) * room) / abreast,
      2 + Math.floor(index / abreast) * (GAUGE_HEIGHT + GAP),
    ];
    drawGauge(view, resource, x, y, room / abreast - GAP);
  });

  const top = 2 + Math.ceil(resources.length / abreast) * (GAUGE_HEIGHT + GAP) + (resources.length ? 6 : 0);
  const below = view.height - top - MARGIN + GAP;
  // Cards about twice as wide as high.
  const rows = Math.max(1, Math.round(Math.sqrt((performers.length * 2 * below) / room)));
  const columns = Math.ceil(performers.length / rows);
  const [width, height] = [room / columns, Math.min(below / Math.ceil(performers.length / columns), 140)];
  const gap = Math.min(GAP, height / 8);
  performers.forEach((performer, index) => {
    const [x, y] = [MARGIN + (index % columns) * width, top + Math.floor(index / columns) * height];
    drawCard(view, performer, x, y, width - gap, height - gap);
  });
}
