import { type Corrector, compareWithTruncation, deepStepper } from "@deep-euler/deep-stepper";
import { addNoise, sampleSeries } from "@deep-euler/lte-dataset";
import { trainOnMeasurements } from "@deep-euler/lte-trainer";
import { trainPaperRecipe } from "@deep-euler/lte-trainer/tfjs";
import { configure, fixedGrid, referenceSolve, type Stepper, solve } from "@deep-euler/ode-core";
import { type Example, examples } from "./examples.js";
import type { Run } from "./plans.js";

/** Rows at times, thinned for drawing. */
export interface Curve {
  readonly t: readonly number[];
  readonly rows: readonly (readonly number[])[];
}

export interface Solved {
  /** The largest absolute error over all steps and states, and over those within the window. */
  readonly error: number;
  readonly errorInside: number;
  readonly states: Curve;
  /** The largest error among the states. */
  readonly errors: Curve;
}

export interface Measured extends Solved {
  /** The mean of |N − R| over all steps, those that end within the window, and the rest. */
  readonly epsilon: number;
  readonly epsilonInside: number;
  readonly epsilonOutside: number;
  readonly n: Curve;
  readonly r: Curve;
}

export interface Outcome {
  readonly cpuSeconds: number;
  /** By step. */
  readonly steps: Readonly<Record<number, Measured>>;
}

const CURVE_POINTS = 100;

function curve(t: readonly number[], rows: readonly ArrayLike<number>[]): Curve {
  const stride = Math.max(1, Math.round(t.length / CURVE_POINTS));
  const kept = (_: unknown, i: number): boolean => i % stride === 0;
  return { t: t.filter(kept), rows: rows.filter(kept).map((row) => Array.from(row)) };
}

/** The closed form where there is one. */
export function truthAt({ problem }: Example, times: readonly number[]): Float64Array[] {
  return problem.exact ? times.map(problem.exact) : referenceSolve(problem, { tEval: times }).y;
}

/** A solve that blows up has an infinite error. */
export function solveExample(example: Example, method: Stepper | string, step: number): Solved {
  const { problem, window } = example;
  const { t, y, success } = solve(problem, { method, step });
  const errors = truthAt(example, t).map((row, i) => Math.max(...row.map((value, k) => Math.abs(y[i][k] - value))));
  const reached = t.length > fixedGrid(problem.t0, window, step).steps;
  return {
    error: success ? Math.max(...errors) : Infinity,
    errorInside: reached ? Math.max(...errors.filter((_, i) => t[i] <= window + 1e-9)) : Infinity,
    states: curve(t, y),
    errors: curve(
      t,
      errors.map((error) => [error]),
    ),
  };
}

export function measureCorrector(example: Example, trained: Corrector, step: number): Measured {
  // As in the paper, the network takes every step, also one that is shorter than any pair it has seen.
  const corrector = { ...trained, info: { ...trained.info, step: undefined } };
  const { t, n, r, epsilon } = compareWithTruncation(example.problem, corrector, { step });
  const meanGap = (inside: boolean): number => {
    const gaps = t.flatMap((time, i) =>
      time + step <= example.window + 1e-9 === inside ? [...n[i].map((value, k) => Math.abs(value - r[i][k]))] : [],
    );
    return gaps.reduce((sum, gap) => sum + gap, 0) / gaps.length;
  };
  return {
    ...solveExample(example, deepStepper(corrector.info.base.name, corrector, { guard: "off" }), step),
    epsilon,
    epsilonInside: meanGap(true),
    epsilonOutside: meanGap(false),
    n: curve(t, n),
    r: curve(t, r),
  };
}

async function train({ example, base, points, noise, recipe, seed }: Run): Promise<Corrector> {
  const { window, steps } = examples[example];
  // Training gets a problem that ends with the window, so that nothing later can reach it.
  const problem = configure(examples[example].problem, { t1: window });
  const clean = [sampleSeries(problem, { points, seed })];
  const series = noise ? addNoise(clean, { ...noise, seed }) : clean;
  const training = recipe
    ? trainPaperRecipe(problem, series, {
        base,
        seed,
        hidden: new Array<number>(recipe.layers).fill(10 * recipe.layers),
        maxPairs: recipe.pairs,
        iterations: recipe.epochs,
      })
    : trainOnMeasurements(problem, series, { base, seed, step: [Math.min(...steps), Math.max(...steps)] });
  return (await training).corrector;
}

export async function trainAndMeasure(run: Run): Promise<Outcome> {
  const before = process.cpuUsage();
  const corrector = await train(run);
  const { user, system } = process.cpuUsage(before);
  const example = examples[run.example];
  return {
    cpuSeconds: (user + system) / 1e6,
    steps: Object.fromEntries(example.steps.map((step) => [step, measureCorrector(example, corrector, step)])),
  };
}
