import { drawFigure, type Figure, type Line, type Row, type Style } from "./draw.js";
import { type ExampleName, examples } from "./examples.js";
import { type Curve, type Outcome, type Solved, solveExample, truthAt } from "./outcome.js";
import { type Case, METHODS, type Method, NOISE_KINDS } from "./plans.js";
import { published } from "./published.js";
import type { Lookup } from "./store.js";

const TRUTH = { colour: "#c4c4c4", width: 4 };
const TRUE_R: Style = { name: "R", ...TRUTH };
const EXACT: Style = { name: "exact", ...TRUTH };
const COLOURS: Readonly<Record<Method, string>> = { recipe: "#0072b2", default: "#d55e00" };
const PLAIN: readonly [string, Style][] = [
  ["euler", { name: "Euler", colour: "#009e73" }],
  ["heun", { name: "Heun", colour: "#009e73", dashed: true }],
];
const NOISE_COLOURS = ["#000000", "#0072b2", "#e69f00", "#cc3377"];
const EXACT_POINTS = 100;

/** Figures show seed 0. */
function firstOutcome(lookup: Lookup, cell: Case): Outcome {
  const part = cell.example !== "example1" ? "orbits" : cell.noise ? "noise" : "main";
  return lookup(part, cell)[0];
}

function frame(name: ExampleName, title: string, rows: Row[]): Figure {
  const { shown, problem, window } = examples[name];
  return { title, steps: shown, span: [problem.t0, problem.t1], window, rows };
}

/** The range of one column of the true curves, with room around it. */
function around(curves: readonly Curve[], column: number, room: number): [number, number] {
  const values = curves.flatMap(({ rows }) => rows.map((row) => row[column]));
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return [low - room * (high - low), high + room * (high - low)];
}

/** One row of N against R, for some networks. */
function truncationRow(label: string, name: ExampleName, column: number, networks: readonly [Style, Outcome][]): Row {
  const { shown } = examples[name];
  const truths = shown.map((step) => networks[0][1].steps[step].r);
  const lines = shown.flatMap((step, i): Line[] => [
    { style: TRUE_R, step, curve: truths[i], column },
    ...networks.map(([style, outcome]) => ({ style, step, curve: outcome.steps[step].n, column })),
  ]);
  return { label, lines, domain: around(truths, column, 0.3) };
}

function truncationFigure(lookup: Lookup, name: ExampleName): Figure {
  const { problem, title } = examples[name];
  const networks = METHODS.map((method): [Style, Outcome] => [
    { name: `N, ${method}`, colour: COLOURS[method] },
    firstOutcome(lookup, { example: name, method }),
  ]);
  const rows = problem.states.map((state, column) => truncationRow(`N and R of ${state}`, name, column, networks));
  return frame(name, `${title}: the network and the truncation error`, rows);
}

function noiseFigure(lookup: Lookup): Figure {
  const rows = METHODS.flatMap((method) =>
    NOISE_KINDS.map((kind) => {
      const networks = published.table3.levels.map((level, k): [Style, Outcome] => [
        { name: `N, ${100 * level}% noise`, colour: NOISE_COLOURS[k] },
        firstOutcome(lookup, { example: "example1", method, noise: { kind, level } }),
      ]);
      return truncationRow(`${method}, ${kind} noise`, "example1", 0, networks);
    }),
  );
  return frame("example1", "Example 1: networks trained on noisy measurements", rows);
}

function solutionFigure(lookup: Lookup, name: ExampleName, from = 0): Figure {
  const example = examples[name];
  const { problem, shown, title } = example;
  const bases = name === "example1" ? (["euler", "heun"] as const) : (["euler"] as const);
  const solves = shown.flatMap((step): { style: Style; step: number; solved: Solved }[] => [
    ...PLAIN.map(([method, style]) => ({ style, step, solved: solveExample(example, method, step) })),
    ...METHODS.flatMap((method) =>
      bases.map((base) => ({
        style: {
          name: `${base === "euler" ? "DEM" : "DHM"}, ${method}`,
          colour: COLOURS[method],
          dashed: base === "heun",
        },
        step,
        solved: firstOutcome(lookup, { example: name, method, base }).steps[step],
      })),
    ),
  ]);
  const t = Array.from({ length: EXACT_POINTS + 1 }, (_, i) => from + ((problem.t1 - from) * i) / EXACT_POINTS);
  const exact = { t, rows: truthAt(example, t).map((row) => [...row]) };
  const states = problem.states.map(
    (label, column): Row => ({
      label,
      domain: around([exact], column, name === "example1" ? 0 : 0.3),
      lines: [
        ...shown.map((step) => ({ style: EXACT, step, curve: exact, column })),
        ...solves.map(({ style, step, solved }) => ({ style, step, curve: solved.states, column })),
      ],
    }),
  );
  const errors: Row = {
    label: "absolute error",
    log: true,
    domain: [1e-12, 100],
    lines: solves.map(({ style, step, solved }) => ({ style, step, curve: solved.errors, column: 0 })),
  };
  return { ...frame(name, `${title}: solutions and their errors`, [...states, errors]), span: [from, problem.t1] };
}

/** The content of the paper's seven figures, in its order, as SVG. */
export function paperFigures(lookup: Lookup): string[] {
  return [
    truncationFigure(lookup, "example1"),
    solutionFigure(lookup, "example1"),
    noiseFigure(lookup),
    truncationFigure(lookup, "example2"),
    solutionFigure(lookup, "example2"),
    truncationFigure(lookup, "example3"),
    solutionFigure(lookup, "example3", examples.example3.window),
  ].map(drawFigure);
}
