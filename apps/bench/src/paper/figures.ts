import { drawFigure, type Figure, type Line, type Row, type Style } from "./draw.js";
import { type ExampleName, examples } from "./examples.js";
import { type Curve, type Outcome, type Solved, solveExample, truthAt } from "./outcome.js";
import { type Case, METHODS, type Method, NOISE_KINDS } from "./plans.js";
import { published } from "./published.js";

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

/** The outcome of a cell's first seed, which is what figures show. */
export type FirstOutcome = (cell: Case) => Outcome;

export interface PaperFigure {
  /** The trainings that it shows. */
  readonly cases: readonly Case[];
  draw(outcomeOf: FirstOutcome): string;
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

function truncationFigure(outcomeOf: FirstOutcome, name: ExampleName): Figure {
  const { problem, title } = examples[name];
  const networks = METHODS.map((method): [Style, Outcome] => [
    { name: `N, ${method}`, colour: COLOURS[method] },
    outcomeOf({ example: name, method }),
  ]);
  const rows = problem.states.map((state, column) => truncationRow(`N and R of ${state}`, name, column, networks));
  return frame(name, `${title}: the network and the truncation error`, rows);
}

function noiseFigure(outcomeOf: FirstOutcome): Figure {
  const rows = METHODS.flatMap((method) =>
    NOISE_KINDS.map((kind) => {
      const networks = published.table3.levels.map((level, k): [Style, Outcome] => [
        { name: `N, ${100 * level}% noise`, colour: NOISE_COLOURS[k] },
        outcomeOf({ example: "example1", method, noise: { kind, level } }),
      ]);
      return truncationRow(`${method}, ${kind} noise`, "example1", 0, networks);
    }),
  );
  return frame("example1", "Example 1: networks trained on noisy measurements", rows);
}

function basesOf(name: ExampleName): ("euler" | "heun")[] {
  return name === "example1" ? ["euler", "heun"] : ["euler"];
}

function solutionFigure(outcomeOf: FirstOutcome, name: ExampleName, from: number): Figure {
  const example = examples[name];
  const { problem, shown, title } = example;
  const solves = shown.flatMap((step): { style: Style; step: number; solved: Solved }[] => [
    ...PLAIN.map(([method, style]) => ({ style, step, solved: solveExample(example, method, step) })),
    ...METHODS.flatMap((method) =>
      basesOf(name).map((base) => ({
        style: {
          name: `${base === "euler" ? "DEM" : "DHM"}, ${method}`,
          colour: COLOURS[method],
          dashed: base === "heun",
        },
        step,
        solved: outcomeOf({ example: name, method, base }).steps[step],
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

function paperFigure(cases: readonly Omit<Case, "method">[], layOut: (outcomeOf: FirstOutcome) => Figure): PaperFigure {
  return {
    cases: cases.flatMap((cell) => METHODS.map((method) => ({ ...cell, method }))),
    draw: (outcomeOf) => drawFigure(layOut(outcomeOf)),
  };
}

function figuresOf(example: ExampleName, from = 0): PaperFigure[] {
  return [
    paperFigure([{ example }], (outcomeOf) => truncationFigure(outcomeOf, example)),
    paperFigure(
      basesOf(example).map((base) => ({ example, base })),
      (outcomeOf) => solutionFigure(outcomeOf, example, from),
    ),
  ];
}

/** The content of the paper's seven figures, in its order, as SVG. */
export const paperFigures: readonly PaperFigure[] = [
  ...figuresOf("example1"),
  paperFigure(
    NOISE_KINDS.flatMap((kind) =>
      published.table3.levels.map((level) => ({ example: "example1" as const, noise: { kind, level } })),
    ),
    noiseFigure,
  ),
  ...figuresOf("example2"),
  ...figuresOf("example3", examples.example3.window),
];
