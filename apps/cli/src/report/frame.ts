import type { Range } from "@deep-euler/ode-core/sampling";
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { Axis } from "./axes.js";
import { escapeText } from "./markup.js";
import { chooseTicks, type Tick, textWidth, widestLabel } from "./ticks.js";

export interface FittedAxis extends Axis {
  readonly domain: Range;
  /** In place of round numbers. */
  readonly ticks?: readonly Tick[];
}

/** Stands inside the SVG, so that a figure copied to a slide keeps it. */
export interface Legend {
  readonly markup: string;
  readonly bottom: number;
}

export interface Frame {
  readonly title: string;
  readonly x: FittedAxis;
  readonly y: FittedAxis;
  /** The axis whose ticks have lines across the plot. */
  readonly grid?: "x" | "y";
  readonly marks: readonly Plot.Markish[];
  readonly legend: Legend;
  readonly height?: number;
}

export const WIDTH = 560;
export const LEFT = 66;
export const LEGEND_TOP = 42;
const RIGHT = 20;
const PLOT_HEIGHT = 310;
/** The upright title of the y axis, the tick marks, and the gaps between them and the labels. */
const BESIDE_LABELS = 34;
const FONT = "system-ui, -apple-system, 'Segoe UI', 'Helvetica Neue', Arial, sans-serif";

export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** Entries in lines, each with a swatch that is 20 wide. */
export function legendOf(entries: readonly { readonly swatch: string; readonly label: string }[]): Legend {
  let markup = "";
  let [x, y] = [LEFT, LEGEND_TOP];
  for (const { swatch, label } of entries) {
    // Letters are narrower than digits.
    const width = 46 + 0.82 * textWidth(label);
    if (x > LEFT && x + width > WIDTH + 10) [x, y] = [LEFT, y + 19];
    markup += `<g transform="translate(${x.toFixed(0)} ${y})">${swatch}<text x="26" dy="0.33em">${escapeText(label)}</text></g>`;
    x += width;
  }
  return { markup, bottom: y + 8 };
}

function scaleOf({ domain, log }: FittedAxis, label: string, ticks: readonly Tick[], grid: boolean): Plot.ScaleOptions {
  const labels = new Map(ticks.map((tick) => [tick.value, tick.label]));
  return {
    type: log ? "log" : "linear",
    domain,
    label: label || null,
    labelAnchor: "center",
    labelArrow: "none",
    grid,
    ticks: [...labels.keys()],
    tickFormat: (value: number) => labels.get(value),
  };
}

/** A stand-alone SVG element, whose margins are as wide as its tick labels need. */
export function drawFrame(frame: Frame): string {
  const { x, y, legend, height = PLOT_HEIGHT } = frame;
  const yTicks = y.ticks ?? chooseTicks(y.domain, y.log ?? false);
  const overhang = widestLabel(x.ticks ?? chooseTicks(x.domain, x.log ?? false)) / 2;
  const marginLeft = Math.ceil(Math.max(LEFT, BESIDE_LABELS + widestLabel(yTicks), overhang));
  const marginRight = Math.ceil(Math.max(RIGHT, overhang));
  const xTicks = x.ticks ?? chooseTicks(x.domain, x.log ?? false, WIDTH - marginLeft - marginRight);
  const plot = Plot.plot({
    document: parseHTML("<html></html>").document,
    width: WIDTH,
    height,
    marginLeft,
    marginRight,
    marginTop: 10,
    marginBottom: 42,
    x: scaleOf(x, shorten(x.label, 50), xTicks, frame.grid === "x"),
    y: scaleOf(y, shorten(y.label, 32), yTicks, frame.grid === "y"),
    marks: [...frame.marks, Plot.frame({ stroke: "#8b929c" })],
  });
  plot.querySelector("style")?.remove();
  const title = escapeText(shorten(frame.title, 44));
  return (
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${legend.bottom + height + 6}" role="img" aria-label="${title}" ` +
    `font-family="${FONT}" font-size="13" color="#1f2328" fill="currentColor">` +
    `<text x="${LEFT}" y="20" font-size="16" font-weight="600">${title}</text>${legend.markup}` +
    `<g transform="translate(0 ${legend.bottom})" text-anchor="middle">${plot.innerHTML}</g></svg>`
  );
}
