import type { Range } from "@deep-euler/ode-core/sampling";
import type { Scene } from "./messages.js";

/** A faint grid with its values, and the names of the two axes. */
export function drawAxes(canvas: HTMLCanvasElement, { bounds, labels }: Scene): void {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  const line = (x: number, y: number, across: number, down: number): void => {
    context.fillStyle = "#131928";
    context.fillRect(Math.round(x), Math.round(y), across, down);
    context.fillStyle = "#6d7894";
  };
  for (const [value, share] of ticks(bounds[0])) {
    line(share * width, 0, 1, height);
    if (share > 0.06 && share < 0.84) context.fillText(value, share * width + 4, height - 6);
  }
  for (const [value, share] of ticks(bounds[1])) {
    line(0, (1 - share) * height, width, 1);
    if (share > 0.06 && share < 0.9) context.fillText(value, 14, (1 - share) * height - 4);
  }
  context.fillStyle = "#97a2bd";
  context.font = "italic 12px system-ui, sans-serif";
  context.fillText(labels[1], 14, 14);
  context.textAlign = "right";
  context.fillText(labels[0], width - 14, height - 6);
}

/** Round values within a range, each with its place from 0 to 1. */
function ticks([low, high]: Range): [string, number][] {
  const power = 10 ** Math.floor(Math.log10((high - low) / 7));
  const gap = power * ([1, 2, 5].find((factor) => (high - low) / (power * factor) <= 7) ?? 10);
  return Array.from({ length: 8 }, (_, k) => (Math.ceil(low / gap) + k) * gap)
    .filter((value) => value < high)
    .map((value) => [String(Number(value.toPrecision(10))), (value - low) / (high - low)]);
}
