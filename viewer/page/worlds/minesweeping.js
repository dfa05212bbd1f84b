// Soldiers, mines and obstacles. The green rim is the border to which mines are carried.

/** @import {View} from "../kit.js" */

import { Grid } from "./grid.js";

/** With more soldiers than this, what each one sees is not shaded. */
const SQUAD = 64;

/**
 * @param {CanvasRenderingContext2D} context
 * @param {View} view
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 */
function drawMine(context, view, x, y, radius) {
  if (radius > 3) {
    Object.assign(context, { strokeStyle: view.colors.bad, lineWidth: radius * 0.3, lineCap: "round" }).beginPath();
    for (let spike = 0; spike < 4; spike++) {
      const [dx, dy] = [Math.cos, Math.sin].map((part) => 1.4 * radius * part((spike * Math.PI) / 4));
      context.moveTo(x - dx, y - dy);
      context.lineTo(x + dx, y + dy);
    }
    context.stroke();
  }
  view.disc(x, y, Math.max(radius, 1), view.colors.bad);
  if (radius > 5) view.disc(x - 0.33 * radius, y - 0.33 * radius, 0.22 * radius, "#fff", 0.75);
}

/** @type {import("../types.js").Drawing} */
export function draw(context, view) {
  const [field] = view.objects("Field");
  if (!field) return;
  const { Width: width, Height: height, Sight: sight } = field;
  const [grid, soldiers, { colors }] = [new Grid(view, width, height), view.objects("Soldier"), view];
  const { size } = grid;

  grid.tile(0, 0, width, height, colors.line, 0.5);
  for (const y of [0, height - 1]) grid.tile(0, y, width, 1, colors.good, 0.14);
  for (const x of [0, width - 1]) grid.tile(x, 1, 1, height - 2, colors.good, 0.14);
  for (const { Position, Gateway } of soldiers.length <= SQUAD ? soldiers : []) {
    grid.tile(Position.X - sight, Position.Y - sight, 2 * sight + 1, 2 * sight + 1, view.gatewayColor(Gateway), 0.13);
  }
  for (const cell of field.Obstacles) grid.obstacle(cell);
  for (const mine of view.objects("Mine")) {
    if (!mine.Carrier) drawMine(context, view, ...grid.middle(mine.Position), size * (size > 12 ? 0.18 : 0.4));
  }
  /** @type {(color: string, opacity: number) => (x: number, y: number) => void} */
  const swatch = (color, opacity) => (x, y) => view.box(x - 9, y - 9, 18, 18, 3, color, opacity);
  grid.key({
    mine: (x, y) => drawMine(context, view, x, y, 5.5),
    obstacle: swatch(colors.solid, 1),
    "in sight": swatch(view.gatewayColor(0), 0.22),
    border: swatch(colors.good, 0.22),
  });
  for (const soldier of soldiers) {
    const [x, y] = grid.middle(soldier.Position, soldier.id);
    grid.agent(soldier.Name, soldier.Gateway, x, y, Math.max(1, size * (size > 12 ? 0.31 : 0.45)));
    if (soldier.Carrying) {
      if (size > 12) view.disc(x + 0.27 * size, y - 0.27 * size, 0.21 * size, colors.card);
      drawMine(context, view, x + 0.27 * size, y - 0.27 * size, 0.115 * size);
    }
  }
}
