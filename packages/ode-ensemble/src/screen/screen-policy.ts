import type { CorrectorInfo } from "@deep-euler/deep-stepper";
import type { Problem, Stepper } from "@deep-euler/ode-core";
import { isPointMeasure } from "../drivers/tallies.js";
import type { ScreenSettings } from "./screen-builder.js";
import { switchesEquations } from "./watched-quantities.js";

/** How the fixed steps of one problem are screened. */
export interface ScreenPolicy extends ScreenSettings {
  /** Whether a doubtful step is replaced by an adaptive solve. If not, that solve only serves the measures. */
  readonly replaces: boolean;
  readonly window: number;
  /** The tolerance of those adaptive solves, and the most steps that one may take. */
  readonly rtol: number;
  readonly steps: number;
}

/**
 * Steps between the points at which members wait for each other. Events stop most members again and again, so the wait
 * is kept to about the cost of one adaptive solve. Measures seldom stop one, but float32 must hold their sums and times.
 */
const WINDOWS = { corrected: 8, classical: 32, measured: 128 };
/** A member that needs more adaptive steps within one fixed step is probably sliding along a switch. */
const MOST_STEPS = { corrected: 20_000, classical: 400 };
/** For a corrector that states no error. */
const USUAL_ACCURACY = 1e-4;
/** Finer than this, float32 could not tell a rough curve from rounding. */
const FINEST_ACCURACY = 1e-6;
/** An adaptive solve of one step is to be so many times as accurate as the screen. */
const RTOL_MARGIN = 100;
const LOOSEST_RTOL = { classical: 1e-6, corrected: 1e-5 };
/** A cubic is as accurate as the steps of a method up to this order. */
const CUBIC_ORDER = 4;

/** Each state's largest magnitude where a corrector was trained. */
export function trainedSizes({ y0, states }: Problem, { coverage, ranges }: CorrectorInfo): Float64Array {
  return y0.map((start, i) => {
    const seen = coverage?.box[coverage.inputs.indexOf(states[i])] ?? ranges?.starts?.[i] ?? [start];
    return Math.max(...seen.map(Math.abs));
  });
}

/** Undefined if fixed steps can pass over nothing. A corrector has learned the switches, but never an event. */
export function chooseScreen(
  problem: Problem,
  method: Stepper,
  info: CorrectorInfo | undefined,
): ScreenPolicy | undefined {
  const replaces = Boolean(problem.events?.length || (!info && switchesEquations(problem)));
  if (!replaces && (problem.measures ?? []).every(isPointMeasure)) return undefined;
  const steps = info ? MOST_STEPS.corrected : MOST_STEPS.classical;
  const window = !replaces ? WINDOWS.measured : info ? WINDOWS.corrected : WINDOWS.classical;
  // Where a network knows more than the model, the model's second derivatives are not those of the steps.
  if (!info || info.source === "measurements") {
    const accuracy = !info && method.order > CUBIC_ORDER ? 10 ** -method.order : undefined;
    return {
      replaces,
      window,
      steps,
      accuracy,
      isLong: false,
      rtol: Math.min(LOOSEST_RTOL.classical, (accuracy ?? 1) / RTOL_MARGIN),
    };
  }
  const settings = longStepSettings(problem, info);
  return {
    ...settings,
    replaces,
    window,
    steps,
    rtol: Math.min(LOOSEST_RTOL.corrected, settings.accuracy / RTOL_MARGIN),
  };
}

/** For a corrector that stands for the model: curves as accurate as it is. */
export function longStepSettings(
  problem: Problem,
  info: CorrectorInfo,
): ScreenSettings & { readonly accuracy: number } {
  const accuracy = Math.max(FINEST_ACCURACY, info.validation?.p99 ?? USUAL_ACCURACY);
  return { accuracy, isLong: true, sizes: info.coverage && trainedSizes(problem, info) };
}
