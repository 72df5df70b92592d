import type { Range } from "@deep-euler/ode-core/sampling";
import type { Histogram, SobolIndices } from "@deep-euler/ode-ensemble";
import * as Plot from "@observablehq/plot";
import { counted, numberText } from "../io/format.js";
import { fitAxis } from "./axes.js";
import { COLOURS } from "./chart.js";
import { drawFrame, type FittedAxis, LEFT, LEGEND_TOP, type Legend, legendOf, shorten, WIDTH } from "./frame.js";
import type { GridMeans } from "./grid-means.js";
import type { Figure } from "./page.js";
import { chooseTicks } from "./ticks.js";

/** Inputs that a figure of indices has room for. */
const MOST_INPUTS = 12;
const COLOUR_STEPS = 60;

function block(colour: string): string {
  return `<rect y="-6" width="20" height="12" fill="${colour}"/>`;
}

/** `members` is how many have a value. */
export function histogramFigure(title: string, label: string, { edges, counts }: Histogram, members: number): Figure {
  const [low, high] = fitAxis({ label }, [edges], []);
  // A single value has a bar with no width of its own.
  const halfWidth = edges[0] === edges[counts.length] ? (high - low) / 40 : 0;
  const bars = counts.map((count, k) => ({
    x1: edges[k] - halfWidth,
    x2: edges[k + 1] + halfWidth,
    y2: (100 * count) / members,
  }));
  const outside = members - counts.reduce((sum, count) => sum + count, 0);
  const isWhole = edges[1] - edges[0] >= 1 && edges.every((edge) => Number.isInteger(edge + 0.5));
  const ticks =
    isWhole && high - low < 5
      ? chooseTicks([low, high], false).filter(({ value }) => Number.isInteger(value))
      : undefined;
  return {
    caption: `${counted(members, "member")}${outside > 0 ? `, of which ${outside.toLocaleString("en-US")} lie beyond the bars` : ""}.`,
    svg: drawFrame({
      title,
      x: { label, domain: [low, high], ticks },
      y: { label: "% of members", domain: [0, 1.06 * Math.max(...bars.map(({ y2 }) => y2))] },
      grid: "y",
      marks: [Plot.rect(bars, { x1: "x1", x2: "x2", y1: 0, y2: "y2", fill: COLOURS.result, insetRight: 0.7 })],
      legend: legendOf([]),
    }),
  };
}

/** Nothing for an output that does not vary. */
export function indexFigure(output: string, byInput: Readonly<Record<string, SobolIndices>>): Figure[] {
  const all = Object.entries(byInput).sort(([, a], [, b]) => b.total - a.total);
  if (!all.every(([, { first, total }]) => Number.isFinite(first + total))) return [];
  const shown = all.slice(0, MOST_INPUTS);
  const kinds = [
    { label: "Alone (first order)", fill: COLOURS.result, index: "first", interval: "firstInterval", offset: 0.18 },
    {
      label: "With interactions (total)",
      fill: COLOURS.region,
      index: "total",
      interval: "totalInterval",
      offset: -0.18,
    },
  ] as const;
  const bars = shown.flatMap(([, indices], row) =>
    kinds.map(({ fill, index, interval, offset }) => {
      const [y, [low, high]] = [offset - row, indices[interval]];
      return { fill, x2: indices[index], low, high, y, y1: y - 0.17, y2: y + 0.17 };
    }),
  );
  const domain: Range = [Math.min(0, ...bars.map(({ low }) => low)), Math.max(1, ...bars.map(({ high }) => high))];
  const rest = all.length > shown.length ? ` These are the ${shown.length} largest of ${all.length} inputs.` : "";
  const svg = drawFrame({
    title: `Sensitivity of ${output}`,
    x: { label: "Share of the variance", domain },
    y: {
      label: "",
      domain: [0.4 - shown.length, 0.6],
      ticks: shown.map(([name], row) => ({ value: 0 - row, label: shorten(name, 16) })),
    },
    grid: "x",
    marks: [
      Plot.rect(bars, { x1: 0, x2: "x2", y1: "y1", y2: "y2", fill: "fill" }),
      Plot.ruleY(bars, { y: "y", x1: "low", x2: "high", stroke: COLOURS.reference, strokeWidth: 1.6 }),
    ],
    legend: legendOf(kinds.map(({ label, fill }) => ({ label, swatch: block(fill) }))),
    height: Math.max(200, 70 + 34 * shown.length),
  });
  return [{ svg, caption: `Sobol indices, with lines for their 95% intervals.${rest}` }];
}

function colourBar(colourAt: (share: number) => string, [low, high]: Range): Legend {
  const step = (WIDTH - LEFT - 20) / COLOUR_STEPS;
  const strips = Array.from({ length: COLOUR_STEPS }, (_, k) => {
    const place = `x="${(LEFT + k * step).toFixed(1)}" y="${LEGEND_TOP - 8}" width="${(step + 0.6).toFixed(1)}"`;
    return `<rect ${place} height="11" fill="${colourAt(k / (COLOUR_STEPS - 1))}"/>`;
  });
  // Enough digits to tell the ends apart.
  const digits = Math.min(
    15,
    3 + Math.max(0, Math.floor(Math.log10(Math.abs(high) / (high - low || Math.abs(high) || 1)))),
  );
  const end = (value: number, x: number, anchor: string): string =>
    `<text x="${x}" y="${LEGEND_TOP + 18}" text-anchor="${anchor}">${numberText(value, digits).replace(/-/g, "−")}</text>`;
  return { markup: strips.join("") + end(low, LEFT, "start") + end(high, WIDTH - 20, "end"), bottom: LEGEND_TOP + 24 };
}

/** `means` has a row for each cell of the first grid. Nothing if no cell has a value. */
export function heatMap(title: string, { axes }: GridMeans, means: Float64Array, caption: string): Figure[] {
  const finite = means.filter(Number.isFinite).sort();
  if (finite.length === 0) return [];
  const [low, high] = [finite[0], finite[finite.length - 1]];
  const scale = Plot.scale({ color: { type: "linear", scheme: "viridis", domain: [0, 1] } });
  const colourAt = (share: number): string => scale.apply(share);
  const [xEdges, yEdges] = axes.map(({ edges }) => edges);
  const rows = yEdges.length - 1;
  const cells = Array.from(means, (mean, cell) => {
    const [i, j] = [Math.floor(cell / rows), cell % rows];
    const fill = Number.isFinite(mean) ? colourAt(low < high ? (mean - low) / (high - low) : 0.5) : "#e1e4e8";
    return { x1: xEdges[i], x2: xEdges[i + 1], y1: yEdges[j], y2: yEdges[j + 1], fill };
  });
  const [x, y] = axes.map(
    ({ name, edges }): FittedAxis => ({ label: name, domain: [edges[0], edges[edges.length - 1]] }),
  );
  const mark = Plot.rect(cells, { x1: "x1", x2: "x2", y1: "y1", y2: "y2", fill: "fill", shapeRendering: "crispEdges" });
  // Full digits for thousands of cells would triple the size of the page.
  const svg = drawFrame({ title, x, y, marks: [mark], legend: colourBar(colourAt, [low, high]) }).replace(
    /( (?:x|y|width|height)="\d+\.\d\d)\d+"/g,
    '$1"',
  );
  return [{ svg, caption: `${caption}${finite.length < means.length ? " Grey cells have no value." : ""}`.trim() }];
}
