import type { Tableau } from "@deep-euler/ode-core";
import type { Graph } from "@deep-euler/ode-lang";
import type { Formula, Term } from "./formula.js";
import type { RightHandSide } from "./right-hand-side.js";

export interface StepInputs {
  readonly y: readonly Term[];
  readonly h: Term;
  /** The time at a fraction of the step. */
  timeAt(fraction: number): Term;
  /** The first stage, where the last step has left it. */
  readonly slope?: readonly Term[];
}

export interface RungeKuttaStep {
  readonly stages: readonly (readonly Term[])[];
  readonly next: readonly Term[];
  /** h · Σ weights[i] · stages[i], for each state. */
  combine(weights: readonly number[]): Term[];
}

/** Every stage of one step. Those that nothing uses are never emitted. */
export function rungeKuttaStep(
  formula: Formula,
  tableau: Tableau,
  f: RightHandSide,
  { y, h, timeAt, slope }: StepInputs,
): RungeKuttaStep {
  const stages: (readonly Term[])[] = [];
  const combine = (weights: readonly number[]): Term[] =>
    y.map((_, state) => {
      // Stages of equal weight share one multiplication.
      const groups = new Map<number, Term>();
      weights.forEach((weight, i) => {
        if (weight !== 0) groups.set(weight, formula.add(groups.get(weight) ?? formula.constant(0), stages[i][state]));
      });
      let sum = formula.constant(0);
      for (const [weight, group] of groups) {
        sum = formula.add(sum, formula.mul(formula.mul(h, formula.constant(weight)), group));
      }
      return sum;
    });
  // The state goes in last, so that the sum is rounded to its size only once.
  const moved = (weights: readonly number[]): Term[] => combine(weights).map((change, i) => formula.add(y[i], change));
  tableau.a.forEach((row, i) => {
    stages.push(i === 0 && slope ? slope : f(timeAt(tableau.c[i]), moved(row)));
  });
  return { stages, next: moved(tableau.b), combine };
}

/** Whether the last stage is the slope at the new state, and so the next step's first. */
export function isFirstSameAsLast({ a, b, c }: Tableau): boolean {
  const last = a.length - 1;
  return last > 0 && c[last] === 1 && b.every((weight, i) => weight === (a[last][i] ?? 0));
}

/** About how many operations one step takes. */
export function countOperations(graph: Graph, { a, b }: Tableau): number {
  const weights = [...a.flat(), ...b].filter((weight) => weight !== 0).length;
  return a.length * graph.nodes.length + 2 * weights * graph.derivatives.length;
}
