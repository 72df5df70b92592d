import type { GraphBuilder } from "@deep-euler/ode-lang/internal";
import type { Equations } from "./equations.js";
import type { Term } from "./operations.js";
import type { LuPlan } from "./sparse-lu.js";

/** One term for each state. */
export type Vector = readonly Term[];

/** factor · Σ weights[j] · vectors[j]. */
export interface WeightedSum {
  readonly factor: Term;
  readonly weights: readonly number[];
  readonly vectors: readonly Vector[];
}

export interface Factors {
  /** The reciprocal of each pivot. */
  readonly reciprocals: Vector;
  solve(vector: Vector): Vector;
}

/** What a method does with whole vectors. It may be written out term by term, or run as loops. */
export interface StepAlgebra {
  readonly g: GraphBuilder;
  readonly equations: Equations;
  /** Nodes of the equations at a fraction of the step, always term by term. */
  evaluate(nodes: readonly number[], fraction: number, y: Vector): Term[];
  /** f at a fraction of the step. */
  slope(fraction: number, y: Vector): Vector;
  combine(base: Vector | undefined, ...sums: WeightedSum[]): Vector;
  /** `matrix` has a term for each entry of the plan. */
  factorise(plan: LuPlan, matrix: readonly Term[]): Factors;
}

/** One step of any method. What nothing uses is never emitted. */
export interface Step {
  /** In the order in which they are best computed. */
  readonly stages: readonly Vector[];
  readonly next: Vector;
  /** 1 unless the step's linear algebra cannot be trusted. */
  readonly sound?: Term;
}

/** A step that also estimates its error. */
export interface AdaptiveStep extends Step {
  /** The error estimate, and for some methods a coarser one. */
  readonly errors: readonly Vector[];
  /** A factor by which the true error may exceed the estimate, if that differs from step to step. */
  readonly distrust?: Term;
  /** f at the end, if the next step starts from it. */
  readonly carriedSlope?: Vector;
  /** The solution's rate of change at the start and at the end. */
  rates(): readonly [Vector, Vector];
  /** Where the dense output is the cubic through those rates plus θ²(1−θ)² times a vector, that vector. */
  bulge?(): Vector;
}

/** `combine`, term by term. */
export function combineTerms(g: GraphBuilder, base: Vector | undefined, sums: readonly WeightedSum[]): Term[] {
  const zero = g.constant(0);
  return (base ?? sums[0].vectors[0]).map((_, state) => {
    let total = zero;
    for (const { factor, weights, vectors } of sums) {
      // Vectors of equal weight share one multiplication.
      const groups = new Map<number, Term>();
      weights.forEach((weight, j) => {
        if (weight !== 0 && vectors[j][state] !== zero)
          groups.set(weight, g.add(groups.get(weight) ?? zero, vectors[j][state]));
      });
      for (const [weight, group] of groups) total = g.add(total, g.mul(g.mul(factor, g.constant(weight)), group));
    }
    // The base goes in last, so that the sum is rounded to its size only once.
    return base ? g.add(base[state], total) : total;
  });
}
