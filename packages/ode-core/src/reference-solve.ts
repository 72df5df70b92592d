// The one policy for solves that others are measured against.
import { defaultRule, REFERENCE_SHARE, referenceRule, startingAtol } from "./driver/atol-rule.js";
import { Passes, USUAL_SETUP } from "./driver/passes.js";
import type { RunSetup } from "./driver/run.js";
import { auto } from "./methods/auto.js";
import { dop853 } from "./methods/dop853.js";
import { rosenbrock } from "./methods/rosenbrock.js";
import { checkOptions } from "./names.js";
import { checkPositive } from "./numbers.js";
import type { Problem, ProblemSpec } from "./problem.js";
import type { Solution } from "./solution.js";
import { solveTallied } from "./solve.js";
import type { SolveOptions } from "./solve-options.js";
import type { Stepper } from "./stepper.js";
import { largestMagnitude } from "./vectors.js";

export interface ReferenceOptions
  extends Pick<SolveOptions, "tEval" | "every" | "save" | "dense" | "method" | "signal"> {
  /** Default 1e-12. */
  readonly rtol?: number;
  /** By default it follows each state's size. */
  readonly atol?: SolveOptions["atol"];
}

const REFERENCE_RTOL = 1e-12;
const ROUGH_RTOL = 1e-4;
/** Tight tolerances take many steps of a stiff method, whose order is only 4. */
const REFERENCE_STEPS = 5_000_000;

const referenceMethod: Stepper = {
  ...dop853,
  tableau: undefined,
  alternatives: { explicit: dop853, stiff: rosenbrock },
};

function referenceSetup(spec: ProblemSpec, rtol: number, signal?: AbortSignal): RunSetup {
  const roughPeaks = (): Float64Array => {
    const options = { method: auto, rtol: ROUGH_RTOL, save: "end", signal } as const;
    const rough = new Passes("solve", { ...spec, measures: undefined }, options, USUAL_SETUP);
    const peaks = rough.finishWithPeaks();
    // The peaks of a blow-up say nothing of the states' sizes before it.
    return rough.run.loop.failure ? peaks.fill(0) : peaks;
  };
  return { keepsRows: true, adaptiveSteps: REFERENCE_STEPS, atolRule: referenceRule(rtol), roughPeaks };
}

/** `referenceSolve` for one leg of a longer span, with the `tallies` of `solveTallied`. */
export function referenceTallied(spec: ProblemSpec, options: ReferenceOptions, tallies?: Float64Array): Solution {
  checkOptions("referenceSolve", options, ["tEval", "every", "save", "dense", "rtol", "atol", "method", "signal"]);
  const rtol = checkPositive("`rtol`", options.rtol ?? REFERENCE_RTOL);
  const setup = referenceSetup(spec, rtol, options.signal);
  return solveTallied(spec, { ...options, rtol, method: options.method ?? referenceMethod }, tallies, setup);
}

/** A solve accurate enough to measure others against: dop853, and rosenbrock wherever that costs less. */
export function referenceSolve(spec: ProblemSpec, options: ReferenceOptions = {}): Solution {
  return referenceTallied(spec, options);
}

/** The tolerances of a reference solve that cannot watch its states, as a kernel's cannot. A size of 0 is unknown. */
export function referenceTolerances(sizes: Float64Array, rtol = REFERENCE_RTOL): { rtol: number; atol: Float64Array } {
  const atol = new Float64Array(sizes.length);
  startingAtol(referenceRule(rtol), sizes, atol);
  return { rtol, atol };
}

/** What one reference solve shows of a problem, and so of others like it. */
export interface Survey {
  readonly success: boolean;
  /** For `referenceTolerances`: each state's start or, from 0, its peak; less for one that regrows from a seed. */
  readonly sizes: Float64Array;
  /** The largest size of each state. */
  readonly peaks: Float64Array;
  /** Whether rosenbrock alone would cost less than dop853 alone, at this tolerance. */
  readonly stiff: boolean;
  readonly evaluations: number;
}

export function surveyProblem(problem: Problem, rtol = 1e-8): Survey {
  const options = { rtol, method: referenceMethod, save: "end" } as const;
  const passes = new Passes("solve", { ...problem, measures: undefined }, options, referenceSetup(problem, rtol));
  const peaks = passes.finishWithPeaks();
  const { refit } = passes.setup;
  const unknown = referenceRule(rtol).unknownSize(largestMagnitude(peaks));
  const sizes = peaks.map((peak, i) =>
    refit?.seeds.has(i) ? refit.atol[i] / (rtol * REFERENCE_SHARE) : Math.abs(problem.y0[i]) || peak || unknown,
  );
  const { success, stats } = passes.solution();
  return { success, sizes, peaks, stiff: passes.run.loop.favoursStiff, evaluations: stats.evaluations };
}

/** The default `atol` as a solve of this problem fits it, for solves of others like it that cannot watch their states. */
export function fittedAtol(problem: Problem, rtol?: number): Float64Array {
  const options = { rtol, method: auto, save: "end" } as const;
  const { setup } = new Passes("solve", { ...problem, measures: undefined }, options, USUAL_SETUP).finish();
  const atol = new Float64Array(problem.y0.length);
  startingAtol(defaultRule, problem.y0, atol);
  return setup.refit?.atol ?? atol;
}
