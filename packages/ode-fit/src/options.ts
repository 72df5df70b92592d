import type { Corrector } from "@deep-euler/deep-stepper";
import { InputError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { Range } from "@deep-euler/ode-core/sampling";
import type { SolverOptions } from "@deep-euler/ode-ensemble";
import { limits } from "./limits.js";

/** Names of parameters and start values, or each with its bounds, which may be infinite or left out. */
export type Unknowns = readonly string[] | Readonly<Record<string, Range | null | undefined>>;

export interface ModelFitProgress {
  readonly phase: "searching" | "learning" | "saving the term";
  readonly fraction: number;
}

export interface ModelFitOptions extends Pick<SolverOptions, "method" | "backend"> {
  /** What all trajectories share. The model's value is the first guess. */
  readonly free?: Unknowns;
  /** What differs from one trajectory to the next. */
  readonly each?: Unknowns;
  /** Compares logarithms, which suits noise that is a share of the value. */
  readonly log?: boolean;
  /** The standard deviation of the noise in each named quantity. Default: estimated from its residuals. */
  readonly sigma?: Readonly<Record<string, number>>;
  /** Descents from drawn starts. Default 16 if an unknown has a range, and otherwise 6. With 0, only the first guess. */
  readonly restarts?: number;
  /** The most steps of one descent. Default 200. */
  readonly iterations?: number;
  /** Of the solves behind the result. Default 1e-8. */
  readonly rtol?: number;
  /** Default: a thousandth of each state's size, times `rtol`. */
  readonly atol?: number;
  /** Steps with this corrector, at its own base method and step. */
  readonly corrector?: Corrector;
  readonly seed?: number;
  /** Ends the fit with the best estimates so far. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: ModelFitProgress) => void;
}

export const FIT_OPTIONS = [
  ...["free", "each", "log", "sigma", "restarts", "iterations", "rtol", "atol"],
  ...["method", "backend", "corrector", "seed", "signal", "onProgress"],
];

/** The error of a tighter solve is lost in rounding. */
const LEAST_RTOL = 1e-13;
const MOST_RTOL = 1e-2;

export function checkFitOptions(caller: string, options: ModelFitOptions, further: readonly string[] = []): void {
  checkOptions(caller, options, [...FIT_OPTIONS, ...further]);
  const { restarts = 0, iterations = 1, seed = 0, rtol = MOST_RTOL, atol = 1, sigma = {}, corrector } = options;
  const require = (holds: boolean, name: string, value: unknown, wanted: string): void => {
    if (!holds) throw new InputError(`\`${name}\` is ${value}. Give ${wanted}.`);
  };
  const isCount = (value: number, least: number): boolean => Number.isSafeInteger(value) && value >= least;
  const upTo = `a whole number from 0 to the limit of ${limits.restarts}`;
  require(isCount(restarts, 0) && restarts <= limits.restarts, "restarts", restarts, upTo);
  require(isCount(iterations, 1), "iterations", iterations, "a whole number of 1 or more");
  require(isCount(seed, 0), "seed", seed, "a whole number of 0 or more");
  require(rtol >= LEAST_RTOL && rtol <= MOST_RTOL, "rtol", rtol, `a number from ${LEAST_RTOL} to ${MOST_RTOL}`);
  require(atol > 0 && atol < Infinity, "atol", atol, "a number above 0");
  for (const [name, level] of Object.entries(sigma)) {
    require(level > 0 && level < Infinity, "sigma", `${level} for ${name}`, "a number above 0");
  }
  if (corrector === undefined) return;
  if (!corrector?.info)
    throw new InputError("`corrector` must be the corrector of a training, or one from readCorrector.");
  const clash = (["method", "rtol", "atol", "backend"] as const).find((name) => options[name] !== undefined);
  if (clash)
    throw new InputError(`A fit with \`corrector\` takes its fixed steps in JavaScript. Leave out \`${clash}\`.`);
}
