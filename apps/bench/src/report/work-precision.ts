import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { OUR_PACKAGE } from "../contenders/javascript-solvers.js";
import { SCIPY } from "../contenders/start-contender.js";
import { problems } from "../problems.js";
import { CLASSICAL_KERNEL, CORRECTOR, POLYNOMIAL, type Results } from "../results.js";
import { entriesAt, fastestOf, nearlyMeetsTolerance } from "./comparisons.js";
import { duration } from "./format.js";

const COLOURS: Readonly<Record<string, string>> = {
  [CORRECTOR]: "#d55e00",
  [CLASSICAL_KERNEL]: "#0072b2",
  [POLYNOMIAL]: "#7b3294",
  [OUR_PACKAGE]: "#009e73",
  "ode-rk4": "#cc79a7",
  "ode45-cash-karp": "#e69f00",
  dopri: "#56b4e9",
  odex: "#8c6d31",
  mathjs: "#999999",
  [SCIPY]: "#333333",
};
const COLUMNS = 5;
const WIDTH = 1200;
/** Pixels for a legend entry's marker and gap, and for each letter. */
const LEGEND_WIDTHS = { entry: 36, letter: 7 };

/** Time against achieved error, one panel for each problem, with each solver's fastest variant at each tolerance. */
export function workPrecisionSvg(results: Results): string {
  const panels = problems
    .filter(({ name }) => results.race[name])
    .map((problem, i) => ({ ...problem, column: i % COLUMNS, row: Math.floor(i / COLUMNS) }));
  const solvers = Object.keys(COLOURS);
  const points = panels.flatMap(({ name, column, row }) =>
    [...new Set(results.race[name].map(({ tolerance }) => tolerance))].flatMap((tolerance) =>
      solvers
        .flatMap((solver) => fastestOf(entriesAt(results, name, tolerance), solver) ?? [])
        .filter((entry) =>
          entry.solver === POLYNOMIAL ? nearlyMeetsTolerance(entry) : Number.isFinite(entry.error.p99),
        )
        .map(({ solver, seconds, error }) => ({ solver, seconds, error: error.p99, column, row })),
    ),
  );
  const decades = (values: number[], stride: number): number[] =>
    Array.from({ length: 16 }, (_, i) => 10 ** (-1 - stride * i)).filter(
      (tick) => tick >= 0.8 * Math.min(...values) && tick <= 1.25 * Math.max(...values),
    );
  const facets = { fx: "column", fy: "row" };
  const position = { ...facets, x: "error", y: "seconds" };
  const legend = solvers.filter((solver) => points.some((point) => point.solver === solver));
  const svg = Plot.plot({
    document: parseHTML("<html></html>").document,
    width: WIDTH,
    height: 110 + 290 * Math.ceil(panels.length / COLUMNS),
    marginTop: 60,
    marginLeft: 70,
    marginBottom: 50,
    style: { background: "white", color: "black", fontSize: "13px" },
    x: {
      type: "log",
      label: "Error at the end time, 99th percentile",
      labelAnchor: "center",
      labelArrow: "none",
      grid: true,
      ticks: decades(
        points.map(({ error }) => error),
        2,
      ),
      tickFormat: (value: number) => value.toExponential(0),
      inset: 10,
    },
    y: {
      type: "log",
      label: "Time per solve",
      labelAnchor: "center",
      labelArrow: "none",
      grid: true,
      ticks: decades(
        points.map(({ seconds }) => seconds),
        1,
      ),
      tickFormat: duration,
      inset: 10,
    },
    fx: { axis: null, padding: 0.06 },
    fy: { axis: null, padding: 0.12 },
    color: { domain: solvers, range: Object.values(COLOURS) },
    marks: [
      Plot.frame({ stroke: "#bbb" }),
      Plot.line(points, { ...position, z: "solver", stroke: "solver", sort: "error", strokeWidth: 1.5 }),
      Plot.dot(points, { ...position, fill: "solver", r: 3 }),
      Plot.text(panels, { ...facets, text: "title", frameAnchor: "top", dy: -18, fontWeight: "bold" }),
      // Plot's own legend is HTML, which a standalone SVG cannot hold.
      ...legend.map((solver, i) =>
        Plot.text([{ column: 0, row: 0 }], {
          ...facets,
          text: () => `● ${solver}`,
          fill: COLOURS[solver],
          frameAnchor: "top-left",
          dx: i * LEGEND_WIDTHS.entry + legend.slice(0, i).join("").length * LEGEND_WIDTHS.letter,
          dy: -50,
          fontSize: 12,
        }),
      ),
    ],
  });
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  return svg.outerHTML;
}
