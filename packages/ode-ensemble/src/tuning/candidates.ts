import type { Problem, Stepper } from "@deep-euler/ode-core";
import { type ErrorSummary, quantile, summarizeErrors } from "@deep-euler/ode-core/sampling";
import type { CompiledEnsemble } from "../solver/compile-ensemble.js";
import { leastEffort } from "./least-effort.js";
import { measureError, memberErrors, type ReferenceSet } from "./reference-set.js";

export interface StepSetting {
  readonly step?: number;
  readonly rtol?: number;
  readonly atol?: number;
}

/** A compiled method with one thing left to choose: its effort, which is about proportional to its time. */
export interface TunableMethod {
  readonly method: Stepper;
  readonly kernel: CompiledEnsemble;
  readonly mostEffort: number;
  round(effort: number): number;
  settingAt(effort: number): StepSetting;
}

export interface Candidate {
  readonly tunable: TunableMethod;
  readonly effort: number;
  readonly kernel: CompiledEnsemble;
  /** On the set on which it was settled. */
  readonly error: ErrorSummary;
}

/** An effort of 1. With a looser tolerance, steps are rejected so often that nothing is saved. */
const LOOSEST_RTOL = 0.1;
/** Below these, rounding outweighs what a step's error estimate sees. */
const TIGHTEST_RTOL = { float32: 1e-7, float64: 1e-14 };
const twoDigits = (value: number): number => Number(value.toPrecision(2));

/** The effort is the number of steps. */
export function withFixedSteps(
  { t0, t1 }: Problem,
  method: Stepper,
  kernel: CompiledEnsemble,
  mostSteps: number,
): TunableMethod {
  return {
    method,
    kernel,
    mostEffort: mostSteps,
    round: Math.round,
    settingAt: (steps) => ({ step: Math.abs(t1 - t0) / steps || 1 }),
  };
}

/** The effort that an adaptive method makes at this `rtol`. */
export function effortAt(method: Stepper, rtol: number): number {
  return Math.max(1, (LOOSEST_RTOL / rtol) ** (1 / method.order));
}

/** `atol` is `size` times `rtol`. */
export function withAdaptiveSteps(method: Stepper, kernel: CompiledEnsemble, size: number): TunableMethod {
  return {
    method,
    kernel,
    mostEffort: effortAt(method, TIGHTEST_RTOL[kernel.precision]),
    round: (effort) => effort,
    settingAt(effort) {
      const rtol = twoDigits(LOOSEST_RTOL / effort ** method.order);
      return { rtol, atol: twoDigits(rtol * size) };
    },
  };
}

const TAIL_QUANTILE = 0.995;

/** What a setting must meet. */
export interface Goal {
  readonly set: ReferenceSet;
  /** For the 99th percentile of the set's errors. */
  readonly bound: number;
  /** For their 99.5th percentile. Where errors have a long tail, a margin on the 99th is too little for other members. */
  readonly tailBound?: number;
  /** An error past which a member is wild, which none may be. */
  readonly wild: number;
  /** Members at the corners of the ranges. If given, they too must not be wild, and fixed steps need room to spare. */
  readonly corners?: ReferenceSet;
}

/**
 * Just inside the limit of stability a fixed step is accurate, and just outside it is wild. Some member among millions
 * is stiffer than all that were tried, so steps this much longer must not blow up either.
 */
const STABILITY_ROOM = 1.1;
/** Those longer steps may well be less accurate. Past this many times a wild error, they are unstable. */
const UNSTABLE = 10;

/** The method's cheapest setting that meets the goal, and at which no member fails. */
export function settle(
  tunable: TunableMethod,
  start: number,
  { set, bound, tailBound = Infinity, wild, corners }: Goal,
): Candidate | undefined {
  const tuned = (effort: number): CompiledEnsemble => tunable.kernel.retune(tunable.settingAt(effort));
  // Efforts that are close round to one setting.
  const errors = new Map<string, Float64Array>();
  const errorsAt = (effort: number): Float64Array => {
    const key = JSON.stringify(tunable.settingAt(effort));
    if (!errors.has(key)) errors.set(key, memberErrors(tuned(effort), set));
    return errors.get(key) as Float64Array;
  };
  const errorAt = (effort: number): ErrorSummary => summarizeErrors(errorsAt(effort));
  const isSafe = (effort: number, sample: ReferenceSet): boolean =>
    tunable.settingAt(effort).step === undefined ||
    measureError(tuned(effort / STABILITY_ROOM), sample).max <= UNSTABLE * wild;
  const effort = leastEffort({
    start: Math.min(start, tunable.mostEffort),
    most: tunable.mostEffort,
    order: tunable.method.order,
    round: tunable.round,
    excess(effort) {
      const { p99, max } = errorAt(effort);
      const tail = quantile(errorsAt(effort), TAIL_QUANTILE);
      const excess = Number.isFinite(max) ? Math.max(p99 / bound, tail / tailBound, max / wild) : max;
      if (excess > 1 || !corners) return excess;
      const isTame =
        corners.count === 0 || (measureError(tuned(effort), corners).max <= wild && isSafe(effort, corners));
      return isTame && isSafe(effort, set) ? excess : STABILITY_ROOM ** tunable.method.order;
    },
  });
  return effort === undefined ? undefined : { tunable, effort, kernel: tuned(effort), error: errorAt(effort) };
}
