// Balls on a plane whose opposite sides are joined. A ball's tail is as long as the way it rolls in half a second.

import { initial } from "../kit.js";

/** With more balls than this, they are plain dots. */
const CROWD = 400;

/** @type {import("../types.js").Drawing} */
export function draw(context, view) {
  const [[plane], balls, { colors }] = [view.objects("Plane"), view.objects("Ball"), view];
  if (!plane) return;
  const { left, top, scale } = view.fit(plane.Width, plane.Height);
  const [width, height] = [plane.Width * scale, plane.Height * scale];
  const radius = Math.max(1.2, Math.min(11, 0.11 * Math.sqrt((width * height) / (balls.length || 1))));

  context.save();
  view.box(left, top, width, height, 10, colors.ground);
  context.clip();
  const spacing = scale * 2 ** Math.ceil(Math.log2(36 / scale));
  for (let x = spacing; x < width - 1; x += spacing)
    view.box(Math.round(left + x), top, 1, height, 0, colors.line, 0.7);
  for (let y = spacing; y < height - 1; y += spacing)
    view.box(left, Math.round(top + y), width, 1, 0, colors.line, 0.7);

  for (const { id, Name, Position, Velocity, Gateway } of balls) {
    const [along, down] = view.glide(id, Position.X, Position.Y, Math.min(plane.Width, plane.Height) / 3);
    const [x, y, color] = [left + along * scale, top + down * scale, view.gatewayColor(Gateway)];
    view.place(Name, x, y, radius);
    if (balls.length > CROWD) {
      view.disc(x, y, radius, color);
      continue;
    }
    const [angle, tail] = [
      Math.atan2(Velocity.Y, Velocity.X),
      radius + (Math.hypot(Velocity.X, Velocity.Y) * scale) / 2,
    ];
    // A ball near one side shows at the other too.
    const across = [x, x + (x < left + width / 2 ? width : -width)];
    for (const [copyX, copyY] of across.flatMap((it) => [
      [it, y],
      [it, y + (y < top + height / 2 ? height : -height)],
    ])) {
      context.beginPath();
      context.arc(copyX, copyY, radius * 0.85, angle - Math.PI / 2, angle + Math.PI / 2);
      context.lineTo(copyX - tail * Math.cos(angle), copyY - tail * Math.sin(angle));
      Object.assign(context, { fillStyle: color, globalAlpha: 0.28 }).fill();
      view.disc(copyX, copyY, radius, color);
      if (radius > 7) view.label(initial(Name), copyX, copyY + 0.5, { color: colors.card, size: radius, weight: 700 });
    }
  }
  context.restore();
}
