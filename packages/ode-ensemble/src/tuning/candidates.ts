import type { Problem, Stepper } from "@deep-euler/ode-core";
import type { CompiledEnsemble } from "../solver/compile-ensemble.js";
import { leastEffort } from "./least-effort.js";
import { measureError, type ReferenceSet } from "./reference-set.js";

export interface Knobs {
  readonly step?: number;
  readonly rtol?: number;
  readonly atol?: number;
}

/** A compiled method with one thing left to choose: its effort, which is about proportional to its time. */
export interface Family {
  readonly method: Stepper;
  readonly kernel: CompiledEnsemble;
  readonly mostEffort: number;
  round(effort: number): number;
  knobs(effort: number): Knobs;
}

export interface Candidate {
  readonly family: Family;
  readonly effort: number;
  readonly kernel: CompiledEnsemble;
}

const LOOSEST_RTOL = 0.1;
const twoDigits = (value: number): number => Number(value.toPrecision(2));

/** The effort is the number of steps. */
export function fixedFamily({ t0, t1 }: Problem, method: Stepper, kernel: CompiledEnsemble, mostSteps: number): Family {
  return {
    method,
    kernel,
    mostEffort: mostSteps,
    round: Math.round,
    knobs: (steps) => ({ step: Math.abs(t1 - t0) / steps || 1 }),
  };
}

/** The effort that an adaptive method makes at this `rtol`. */
export function effortAt(method: Stepper, rtol: number): number {
  return Math.max(1, (LOOSEST_RTOL / rtol) ** (1 / method.order));
}

/** `atol` is `size` times `rtol`. */
export function adaptiveFamily(method: Stepper, kernel: CompiledEnsemble, size: number): Family {
  return {
    method,
    kernel,
    mostEffort: effortAt(method, kernel.precision === "float32" ? 1e-7 : 1e-14),
    round: (effort) => effort,
    knobs(effort) {
      const rtol = twoDigits(LOOSEST_RTOL / effort ** method.order);
      return { rtol, atol: twoDigits(rtol * size) };
    },
  };
}

/** The family's cheapest setting at which no member of the set fails, and the 99th percentile is at most `bound`. */
export function settle(family: Family, start: number, set: ReferenceSet, bound: number): Candidate | undefined {
  const tuned = (effort: number): CompiledEnsemble => family.kernel.retune(family.knobs(effort));
  const effort = leastEffort({
    start: Math.min(start, family.mostEffort),
    most: family.mostEffort,
    order: family.method.order,
    round: family.round,
    excess(effort) {
      const { p99, max } = measureError(tuned(effort), set);
      return Number.isFinite(max) ? p99 / bound : max;
    },
  });
  return effort === undefined ? undefined : { family, effort, kernel: tuned(effort) };
}
