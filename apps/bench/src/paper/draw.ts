import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { Curve } from "./outcome.js";

export interface Style {
  readonly name: string;
  readonly colour: string;
  readonly width?: number;
  readonly dashed?: boolean;
}

/** One column of a curve, in the panel of one step. */
export interface Line {
  readonly style: Style;
  readonly step: number;
  readonly curve: Curve;
  readonly column: number;
}

/** A panel for each step, on one scale. */
export interface Row {
  readonly label: string;
  readonly lines: readonly Line[];
  /** Default: whatever the lines need. */
  readonly domain?: readonly [number, number];
  readonly log?: boolean;
}

export interface Figure {
  readonly title: string;
  readonly steps: readonly number[];
  readonly span: readonly [number, number];
  /** Where the measurements end. Later times are shaded. */
  readonly window: number;
  readonly rows: readonly Row[];
}

const WIDTH = 960;
const PANEL_HEIGHT = 150;
const HEADER = 52;
const MARGIN = { left: 64, right: 20, first: 24, between: 10, last: 36 };
const LETTER_WIDTH = 6.4;
/** Steps are marked where there are this few. */
const MOST_MARKERS = 12;

function lineMark({ style, step, curve, column }: Line, row: Row, [from, to]: Figure["span"]): Plot.Markish {
  const [low, high] = row.domain ?? [-Infinity, Infinity];
  // A solve that blows up leaves the panel, and must not take the drawing's coordinates with it.
  const reach = row.log ? [low / 10, high * 10] : [2 * low - high, 2 * high - low];
  const points = curve.t
    .map((t, i) => ({ t, value: curve.rows[i][column], step }))
    .filter(({ t, value }) => t >= from - 1e-9 && t <= to + 1e-9 && Number.isFinite(value) && !(row.log && value <= 0))
    .map((point) => ({ ...point, value: Math.max(reach[0], Math.min(reach[1], point.value)) }));
  return Plot.line(points, {
    x: "t",
    y: "value",
    fx: "step",
    stroke: style.colour,
    strokeWidth: style.width ?? 1.3,
    strokeDasharray: style.dashed ? "4,3" : undefined,
    marker: points.length <= MOST_MARKERS && !style.width ? "dot" : undefined,
    clip: true,
  });
}

function drawRow(figure: Figure, row: Row, first: boolean, last: boolean): { svg: string; height: number } {
  const marginTop = first ? MARGIN.first : MARGIN.between;
  const marginBottom = last ? MARGIN.last : MARGIN.between;
  const height = PANEL_HEIGHT + marginTop + marginBottom;
  const svg = Plot.plot({
    document: parseHTML("<html></html>").document,
    width: WIDTH,
    height,
    marginTop,
    marginBottom,
    marginLeft: MARGIN.left,
    marginRight: MARGIN.right,
    style: { fontSize: "11px" },
    fx: { domain: figure.steps, axis: first ? "top" : null, label: null, tickFormat: (step: number) => `h = ${step}` },
    x: {
      domain: figure.span,
      axis: last ? "bottom" : null,
      label: "t",
      labelAnchor: "center",
      labelArrow: "none",
      ticks: 5,
    },
    y: {
      type: row.log ? "log" : "linear",
      domain: row.domain,
      label: row.label,
      labelAnchor: "center",
      labelArrow: "none",
      inset: 4,
      ticks: row.log ? [1e-12, 1e-9, 1e-6, 1e-3, 1] : 5,
      tickFormat: row.log ? (value: number) => value.toExponential(0) : undefined,
    },
    marks: [
      Plot.rectX([0], { x1: figure.window, x2: figure.span[1], fill: "#f0f0f0" }),
      Plot.frame({ stroke: "#bbb" }),
      ...row.lines.map((line) => lineMark(line, row, figure.span)),
    ],
  });
  // A tenth of a pixel is enough, and saves a third of the file.
  const rounded = svg.outerHTML.replace(/ d="[^"]*"/g, (path) => path.replace(/(\.\d)\d+/g, "$1"));
  return { svg: rounded, height };
}

/** Plot's own legend is HTML, which a standalone SVG cannot hold. */
function drawLegend(styles: readonly Style[]): string {
  let x = MARGIN.left;
  return styles
    .map(({ name, colour, width = 2, dashed }) => {
      const dashes = dashed ? ' stroke-dasharray="4,3"' : "";
      const entry = `<path d="M${x},40h22" stroke="${colour}" stroke-width="${width}"${dashes}/><text x="${x + 27}" y="44">${name}</text>`;
      x += Math.round(45 + LETTER_WIDTH * name.length);
      return entry;
    })
    .join("");
}

export function drawFigure(figure: Figure): string {
  let top = HEADER;
  const rows = figure.rows.map((row, i) => {
    const { svg, height } = drawRow(figure, row, i === 0, i === figure.rows.length - 1);
    top += height;
    return `<g transform="translate(0,${top - height})">${svg}</g>`;
  });
  const styles = new Map(figure.rows.flatMap(({ lines }) => lines.map(({ style }) => [style.name, style])));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${top}" viewBox="0 0 ${WIDTH} ${top}" color="black" font-family="system-ui, sans-serif" font-size="12">`,
    `<rect width="${WIDTH}" height="${top}" fill="white"/>`,
    `<text x="${MARGIN.left}" y="20" font-size="14" font-weight="bold">${figure.title}</text>`,
    drawLegend([...styles.values()]),
    ...rows,
    "</svg>\n",
  ].join("\n");
}
