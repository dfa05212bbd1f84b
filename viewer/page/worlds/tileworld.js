// Planners, tiles, holes, obstacles and fuel stations. The ring round a planner is its fuel.

/** @import {View} from "../kit.js" */

import { Grid } from "./grid.js";

/**
 * Begins a path with the outline of a tile or a hole.
 * @param {CanvasRenderingContext2D} context
 * @param {string} shape
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 */
function trace(context, shape, x, y, radius) {
  context.beginPath();
  if (shape === "Square") {
    context.roundRect(x - 0.88 * radius, y - 0.88 * radius, 1.76 * radius, 1.76 * radius, radius * 0.15);
  } else if (shape === "Triangle") {
    context.moveTo(x, y - 1.1 * radius);
    context.lineTo(x + 1.1 * radius, y + 0.8 * radius);
    context.lineTo(x - 1.1 * radius, y + 0.8 * radius);
    context.closePath();
  } else {
    context.arc(x, y, radius, 0, 2 * Math.PI);
  }
}

/**
 * Colours that the first few gateways do not have.
 * @param {View} view
 * @param {string} shape
 */
function colorOf(view, shape) {
  return view.gatewayColor({ Circle: 5, Square: 2, Triangle: 4 }[shape]);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {View} view
 * @param {string} shape
 * @param {number} x
 * @param {number} y
 * @param {number} radius
 */
function drawTile(context, view, shape, x, y, radius) {
  trace(context, shape, x, y, radius);
  context.fillStyle = colorOf(view, shape);
  context.fill();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {View} view
 * @param {number} x
 * @param {number} y
 * @param {number} size
 */
function drawStation(context, view, x, y, size) {
  const bolt = [
    [0.06, -0.3],
    [-0.17, 0.05],
    [-0.02, 0.05],
    [-0.06, 0.3],
    [0.17, -0.06],
    [0.02, -0.06],
  ];
  context.beginPath();
  for (const [dx, dy] of bolt) context.lineTo(x + dx * size, y + dy * size);
  context.fillStyle = view.colors.warn;
  context.fill();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {View} view
 * @param {string} shape
 * @param {number} depth
 * @param {number} x
 * @param {number} y
 * @param {number} size
 */
function drawHole(context, view, shape, depth, x, y, size) {
  const color = colorOf(view, shape);
  trace(context, shape, x, y, 0.33 * size);
  Object.assign(context, {
    fillStyle: view.colors.card,
    strokeStyle: color,
    lineWidth: Math.max(1, size * 0.035),
  }).fill();
  context.setLineDash([size * 0.07, size * 0.08]);
  context.stroke();
  context.setLineDash([]);
  const middle = y + (shape === "Triangle" ? 0.07 * size : 0.5);
  if (size > 20) view.label(`×${depth}`, x, middle, { color, size: size * 0.2, weight: 650 });
}

/** @type {import("../types.js").Drawing} */
export function draw(context, view) {
  const [board] = view.objects("Board");
  if (!board) return;
  const [grid, { colors }] = [new Grid(view, board.Width, board.Height), view];
  const { size } = grid;
  context.lineJoin = context.lineCap = "round";

  grid.tile(0, 0, board.Width, board.Height, colors.line, 0.5);
  for (const { Position } of view.objects("Obstacle")) grid.obstacle(Position);
  for (const { Position } of view.objects("Station")) {
    grid.fill(Position.X, Position.Y, 1, 1, colors.warn, 0.16);
    drawStation(context, view, ...grid.middle(Position), size);
  }
  for (const { Position, Shape, Depth } of view.objects("Hole")) {
    drawHole(context, view, Shape, Depth, ...grid.middle(Position), size);
  }
  for (const { Position, Shape } of view.objects("Tile"))
    drawTile(context, view, Shape, ...grid.middle(Position), 0.19 * size);
  grid.key({
    tile: (x, y, side) => drawTile(context, view, "Square", x, y, 0.24 * side),
    "hole, tiles needed": (x, y, side) => drawHole(context, view, "Square", 2, x, y, 1.3 * side),
    fuel: (x, y, side) => drawStation(context, view, x, y, 1.2 * side),
  });

  const sharing = Map.groupBy(view.objects("Planner"), ({ Position }) => `${Position.X},${Position.Y}`);
  for (const planners of sharing.values()) {
    planners.forEach((planner, index) => {
      const [angle, apart] = [(2 * Math.PI * index) / planners.length, planners.length > 1 ? 0.22 : 0];
      const cell = { X: planner.Position.X + apart * Math.cos(angle), Y: planner.Position.Y + apart * Math.sin(angle) };
      const [[x, y], radius] = [grid.middle(cell, planner.id), size * (apart ? 0.17 : 0.26)];
      view.disc(x, y, radius * 1.4, colors.card);
      grid.agent(planner.Name, planner.Gateway, x, y, radius);
      const fuel = planner.Fuel / board.Tank;
      context.beginPath();
      context.arc(x, y, radius * 1.24, -Math.PI / 2, (2 * fuel - 0.5) * Math.PI);
      Object.assign(context, { strokeStyle: fuel < 0.2 ? colors.bad : colors.warn, lineWidth: radius * 0.15 }).stroke();
      if (planner.Holding !== "Nothing") {
        view.disc(x + 1.1 * radius, y + 1.1 * radius, 0.65 * radius, colors.card);
        drawTile(context, view, planner.Holding, x + 1.1 * radius, y + 1.1 * radius, 0.4 * radius);
      }
    });
  }
}
