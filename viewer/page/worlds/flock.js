// Birds in a sky whose opposite sides are joined. Each points the way that it flies.

/** With more birds than this, they are plain dots. */
const CROWD = 5000;

/** @type {import("../types.js").Drawing} */
export function draw(context, view) {
  const [[sky], birds] = [view.objects("Sky"), view.objects("Bird")];
  if (!sky) return;
  const { left, top, scale } = view.fit(sky.Width, sky.Height);
  const [width, height] = [sky.Width * scale, sky.Height * scale];
  const size = Math.max(1, Math.min(9, 0.2 * Math.sqrt((width * height) / (birds.length || 1))));

  context.save();
  view.box(left, top, width, height, 10, view.colors.ground);
  context.clip();
  context.globalAlpha = 1;
  for (const { id, Name, Position, Velocity, Gateway } of birds) {
    const [along, down] = view.glide(id, Position.X, Position.Y, Math.min(sky.Width, sky.Height) / 3);
    const [x, y, ahead, below] = [left + along * scale, top + down * scale, Velocity.X * size, Velocity.Y * size];
    view.place(Name, x, y, size);
    context.fillStyle = view.gatewayColor(Gateway);
    if (birds.length > CROWD) {
      context.fillRect(x - size / 2, y - size / 2, size, size);
      continue;
    }
    context.beginPath();
    context.moveTo(x + ahead, y + below);
    context.lineTo(x - ahead - below * 0.6, y - below + ahead * 0.6);
    context.lineTo(x - ahead * 0.5, y - below * 0.5);
    context.lineTo(x - ahead + below * 0.6, y - below - ahead * 0.6);
    context.fill();
  }
  context.restore();
}
