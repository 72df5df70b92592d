import type { Range } from "@deep-euler/ode-core/sampling";
import * as Plot from "@observablehq/plot";
import { type Axis, fitAxis } from "./axes.js";
import { drawFrame, legendOf } from "./frame.js";

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLOURS = {
  reference: "#3b4048",
  result: "#0072b2",
  base: "#d55e00",
  other: "#009e73",
  region: "#e69f00",
  faint: "#9aa3af",
} as const;

export interface Layer {
  /** A `band` lies between `y` and `upper`. A `box` spans its two x and two y values. A `cloud` is many faint dots. */
  readonly mark: "line" | "dashed" | "dots" | "cloud" | "band" | "box";
  /** Left out, the layer has no entry in the legend. */
  readonly label?: string;
  readonly colour: string;
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
  readonly upper?: ArrayLike<number>;
  readonly opacity?: number;
  /** It may have diverged, so it does not set the axes and is cut off at the frame. */
  readonly wild?: boolean;
}

export interface Chart {
  readonly title: string;
  readonly caption?: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly layers: readonly Layer[];
}

/** Browsers fail to draw a path with astronomical coordinates, so far points become gaps or are pulled closer. */
function drawable(axis: Axis, [low, high]: Range): (value: number) => number {
  if (axis.log) return (value) => (value > 0 ? Math.min(Math.max(value, low / 1e3), high * 1e3) : Number.NaN);
  const reach = 100 * (high - low);
  return (value) => (value > low - reach && value < high + reach ? value : Number.NaN);
}

function inside([low, high]: Range): (value: number) => number {
  return (value) => (value >= low && value <= high ? value : Number.NaN);
}

function markOf(layer: Layer, chart: Chart, xDomain: Range, yDomain: Range): Plot.Markish {
  // Dots are left out rather than clipped, so that one on the frame stays whole.
  const dotted = layer.mark === "dots" || layer.mark === "cloud";
  const [toX, toY] = dotted
    ? [inside(xDomain), inside(yDomain)]
    : [drawable(chart.x, xDomain), drawable(chart.y, yDomain)];
  const x = Array.from(layer.x, toX);
  const y = Array.from(layer.y, toY);
  const { colour, opacity } = layer;
  const clip = true;
  switch (layer.mark) {
    case "line":
      return Plot.line(x, { x, y, clip, stroke: colour, strokeWidth: 1.6, strokeOpacity: opacity });
    case "dashed":
      return Plot.line(x, { x, y, clip, stroke: colour, strokeWidth: 1.6, strokeDasharray: "5 4" });
    case "dots":
      return Plot.dot(x, { x, y, fill: colour, r: x.length > 80 ? 2 : 3.4 });
    case "cloud":
      return Plot.dot(x, { x, y, fill: colour, r: 2, fillOpacity: opacity ?? 0.55 });
    case "band": {
      const y2 = Array.from(layer.upper ?? [], toY);
      return Plot.areaY(x, { x, y1: y, y2, clip, fill: colour, fillOpacity: opacity });
    }
    case "box":
      return Plot.rect([0], { x1: x[0], x2: x[1], y1: y[0], y2: y[1], clip, stroke: colour, strokeWidth: 2 });
  }
}

function swatch({ mark, colour, opacity }: Layer): string {
  if (mark === "dots" || mark === "cloud") return `<circle cx="12" r="3.4" fill="${colour}"/>`;
  if (mark === "band") return `<rect y="-6" width="20" height="12" fill="${colour}" fill-opacity="${opacity}"/>`;
  if (mark === "box")
    return `<rect x="6" y="-5" width="14" height="10" fill="none" stroke="${colour}" stroke-width="2"/>`;
  return `<path d="M0 0h20" stroke="${colour}" stroke-width="2"${mark === "dashed" ? ' stroke-dasharray="5 3"' : ""}/>`;
}

/** A stand-alone SVG element. */
export function drawChart(chart: Chart): string {
  const fit = (axis: Axis, values: (layer: Layer) => ArrayLike<number>[]): Range =>
    fitAxis(
      axis,
      chart.layers.filter((layer) => !layer.wild).flatMap(values),
      chart.layers.filter((layer) => layer.wild).flatMap(values),
    );
  const xDomain = fit(chart.x, (layer) => [layer.x]);
  const yDomain = fit(chart.y, (layer) => [layer.y, layer.upper ?? []]);
  const labelled = chart.layers.length > 1 ? chart.layers.filter(({ label }) => label !== undefined) : [];
  return drawFrame({
    title: chart.title,
    x: { ...chart.x, domain: xDomain },
    y: { ...chart.y, domain: yDomain },
    grid: "y",
    marks: chart.layers.map((layer) => markOf(layer, chart, xDomain, yDomain)),
    legend: legendOf(labelled.map((layer) => ({ swatch: swatch(layer), label: layer.label as string }))),
  });
}
