import { quantile } from "@deep-euler/ode-core/sampling";
import { examples } from "./examples.js";
import { type Measured, type Outcome, solveExample } from "./outcome.js";
import { allPairs, type Case, METHODS, NOISE_KINDS, type PaperPlan, type Part, runsOf } from "./plans.js";
import { published } from "./published.js";
import type { Lookup } from "./store.js";

/** Rows of a table, of which the first holds the headings. */
export type Cells = readonly (readonly string[])[];

type Quantity = { [K in keyof Measured]: Measured[K] extends number ? K : never }[keyof Measured];

const example = "example1";

function numberText(value: number, digits = 2): string {
  if (!Number.isFinite(value)) return "blows up";
  const exponential = value !== 0 && (value < 1e-3 || value >= 1e4);
  return exponential ? value.toExponential(digits - 1) : String(Number(value.toPrecision(digits)));
}

/** The median over the seeds, with the least and the greatest where there are several. */
export function spread(values: readonly number[]): string {
  const median = numberText(quantile(values, 0.5));
  return values.length > 1
    ? `${median} (${numberText(Math.min(...values))}–${numberText(Math.max(...values))})`
    : median;
}

function pick(outcomes: readonly Outcome[], step: number, quantity: Quantity): number[] {
  return outcomes.map(({ steps }) => steps[step][quantity]);
}

function table1(lookup: Lookup): Cells {
  const { shown } = examples.example1;
  const paper = (values: readonly number[]): string[] => [
    "paper",
    ...values.map((value) => numberText(value, 4).replace(/0+e/, "e")),
  ];
  const plain = (base: string): number[] => shown.map((step) => solveExample(examples.example1, base, step).error);
  const ours = (base: Case["base"], quantity: Quantity, over?: readonly number[]): string[][] =>
    METHODS.map((method) => {
      const outcomes = lookup("main", { example, method, base });
      const values = shown.map((step, i) => pick(outcomes, step, quantity).map((value) => value / (over?.[i] ?? 1)));
      return [method, ...values.map(spread)];
    });
  const { euler, heun, dem, dhm, epsilon, ratio } = published.table1;
  const groups: Record<string, string[][]> = {
    Euler: [paper(euler), ["here", ...plain("euler").map((value) => numberText(value, 4))]],
    Heun: [paper(heun), ["here", ...plain("heun").map((value) => numberText(value, 4))]],
    DEM: [paper(dem), ...ours("euler", "error")],
    DHM: [paper(dhm), ...ours("heun", "error")],
    "ε of DEM": [paper(epsilon), ...ours("euler", "epsilon")],
    "DEM / Euler": [paper(ratio), ...ours("euler", "error", plain("euler"))],
    "DEM on [0, 5]": ours("euler", "errorInside"),
    "DHM on [0, 5]": ours("heun", "errorInside"),
  };
  return [
    ["", "From", ...shown.map((step) => `h = ${step}`)],
    ...Object.entries(groups).flatMap(([name, rows]) => rows.map((row, i) => [i === 0 ? name : "", ...row])),
  ];
}

function table2(lookup: Lookup, plan: PaperPlan): Cells {
  const { step, points, layers, inside, outside } = published.table2;
  const both = (cell: Case): string => {
    const outcomes = lookup("sizes", cell);
    const [{ recipe }] = runsOf(plan, "sizes", cell);
    const capped = recipe && recipe.pairs < allPairs(cell.points ?? 0) ? " †" : "";
    return `${spread(pick(outcomes, step, "epsilonInside"))} / ${spread(pick(outcomes, step, "epsilonOutside"))}${capped}`;
  };
  return [
    ["Points", "From", ...layers.map((count) => `${count} × ${10 * count}`), "Default"],
    ...points.flatMap((count, i) => [
      [String(count), "paper", ...layers.map((_, k) => `${inside[i][k]} / ${outside[i][k]}`), ""],
      [
        "",
        "here",
        ...layers.map((size) => both({ example, method: "recipe", points: count, layers: size })),
        both({ example, method: "default", points: count }),
      ],
    ]),
  ];
}

function table3(lookup: Lookup, quantity: "error" | "epsilon"): Cells {
  const { steps } = examples.example1;
  const rows = published.table3.levels.flatMap((level, k) => [
    [`${100 * level}%`, "paper", ...steps.map((_, i) => String(published.table3[quantity][i][k]))],
    ...METHODS.flatMap((method) =>
      NOISE_KINDS.slice(0, level > 0 ? undefined : 1).map((kind) => {
        const outcomes = lookup(level > 0 ? "noise" : "main", { example, method, noise: { kind, level } });
        return [
          "",
          level > 0 ? `${method}, ${kind}` : method,
          ...steps.map((step) => spread(pick(outcomes, step, quantity))),
        ];
      }),
    ),
  ]);
  return [["Noise", "From", ...steps.map((step) => `h = ${step}`)], ...rows];
}

function orbitTable(lookup: Lookup): Cells {
  const rows = (["example2", "example3"] as const).flatMap((name) =>
    examples[name].shown.map((step, i) => [
      i === 0 ? examples[name].title : "",
      String(step),
      ...["euler", "heun"].map((base) => numberText(solveExample(examples[name], base, step).error)),
      ...METHODS.map((method) => spread(pick(lookup("orbits", { example: name, method }), step, "error"))),
    ]),
  );
  return [["Problem", "h", "Euler", "Heun", "DEM, recipe", "DEM, default"], ...rows];
}

function budgetTable(lookup: Lookup, plan: PaperPlan): Cells {
  const parts: [string, Part, Omit<Case, "method">][] = [
    ["Table 1", "main", { example }],
    ["Table 2 (time for 500 points)", "sizes", { example, points: 500 }],
    ["Table 3", "noise", { example, noise: { kind: "relative", level: 0.05 } }],
    [examples.example2.title, "orbits", { example: "example2" }],
    [examples.example3.title, "orbits", { example: "example3" }],
  ];
  const rows = parts.map(([title, part, cell]) => {
    const [{ recipe, points }] = runsOf(plan, part, { ...cell, method: "recipe" });
    const costs = METHODS.flatMap((method) => {
      const seconds = lookup(part, { ...cell, method }).map(({ cpuSeconds }) => cpuSeconds);
      return [String(seconds.length), `${numberText(quantile(seconds, 0.5))} s`];
    });
    return [title, `${recipe?.pairs} of ${allPairs(points)}`, String(recipe?.epochs), ...costs];
  });
  return [["", "Recipe: pairs", "epochs", "seeds", "CPU each", "Default: seeds", "CPU each"], ...rows];
}

/** Each table by name. */
export function paperTables(lookup: Lookup, plan: PaperPlan): Record<string, Cells> {
  return {
    budget: budgetTable(lookup, plan),
    "table 1": table1(lookup),
    "table 2": table2(lookup, plan),
    "table 3, error": table3(lookup, "error"),
    "table 3, epsilon": table3(lookup, "epsilon"),
    "examples 2 and 3": orbitTable(lookup),
  };
}
