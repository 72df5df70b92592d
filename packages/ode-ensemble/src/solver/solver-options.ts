import {
  type Corrector,
  CorrectorError,
  deepStepper,
  type GuardMode,
  type InferenceBackend,
} from "@deep-euler/deep-stepper";
import { checkCorrector, defaultGuard, freeParams } from "@deep-euler/deep-stepper/internal";
import { getMethod, InputError, integrate, type Problem, type Stepper } from "@deep-euler/ode-core";
import { defaultAtol } from "@deep-euler/ode-core/internal";
import type { Located } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-kernel";
import type { Tolerances } from "../drivers/engines.js";
import { signalParams } from "../drivers/stretches.js";
import { limits } from "../limits.js";

/** The choices that a compiled kernel leaves open. */
export interface StepOptions {
  /** Fixed steps of this size. Default: a corrector's own, and otherwise adaptive steps. */
  readonly step?: number;
  /** Default 1e-6. One number, or one for each state. */
  readonly rtol?: number | ArrayLike<number>;
  /** Default 1e-9, and less for a state that is tiny in trial members. One number, or one for each state. */
  readonly atol?: number | ArrayLike<number>;
  /** Adaptive attempts at a step, for one member between two discontinuities. Default 1,000,000. */
  readonly maxSteps?: number;
  /** The longest adaptive step. Default: the model's own, if it has one. */
  readonly dtMax?: number;
}

/** How each member is solved. */
export interface SolverOptions extends StepOptions {
  readonly corrector?: Corrector;
  /** Default: a corrector's base method, and otherwise auto. */
  readonly method?: string | Stepper;
  /** Default: what a corrector records, float32 for an `rtol` of 1e-5 or more if it passes a trial, and otherwise float64. */
  readonly precision?: Precision;
  /** Default: "simd" for all that it can run, and "js" for the rest. */
  readonly backend?: "simd" | "js" | InferenceBackend;
  readonly guard?: GuardMode;
  /** Numbers to find for each member of an `.ode` model, by name, such as `{ peak: "max(infected)" }`. */
  readonly measures?: Readonly<Record<string, string>>;
}

export const STEP_OPTIONS = ["step", "rtol", "atol", "maxSteps", "dtMax"] as const;
export const SOLVER_OPTIONS = [
  ...STEP_OPTIONS,
  "corrector",
  "method",
  "precision",
  "backend",
  "guard",
  "measures",
] as const;

export const DEFAULT_RTOL = 1e-6;
/** Besides those that `dtMax` forces. */
const DEFAULT_MAX_STEPS = 1_000_000;

/** Checked options. There are `tolerances` exactly when there is no `step`. */
export interface Scheme {
  readonly method: Stepper;
  readonly step?: number;
  readonly tolerances?: Tolerances;
  readonly corrector?: Corrector;
  readonly guard: GuardMode;
}

function checkChoices({ corrector, precision, backend, guard }: SolverOptions): void {
  if (precision !== undefined && precision !== "float32" && precision !== "float64") {
    throw new InputError(`\`precision\` is "${precision}". Use float32 or float64.`);
  }
  if (backend !== undefined && backend !== "simd" && backend !== "js" && typeof backend?.load !== "function") {
    throw new InputError(`\`backend\` is "${backend}". Use "simd", "js", or a value such as onnxRuntimeBackend.`);
  }
  if (corrector !== undefined && !corrector?.info) {
    throw new CorrectorError("`corrector` must be the corrector of a training, or one from readCorrector.");
  }
  if (!corrector && guard !== undefined)
    throw new InputError("`guard` watches a corrector. Give `corrector`, or leave it out.");
}

function checkVariedParams(corrector: Corrector, problem: Problem, places: readonly Located[]): void {
  if (!corrector.info.model) return;
  const free = freeParams(corrector.info, problem).map((name) => name.toLowerCase());
  const isFixed = (name: string): boolean => !free.includes(name.toLowerCase());
  const signal = signalParams(problem)
    .map((index) => Object.keys(problem.params)[index])
    .find(isFixed);
  if (signal !== undefined) {
    throw new CorrectorError(
      `The corrector was trained with ${signal} fixed at ${problem.params[signal]}, so a signal cannot set it. ` +
        `Train with ${signal} in \`vary\`, over the signal's range, or solve without the corrector.`,
    );
  }
  const fixed = places.find(({ kind, name }) => kind === "param" && isFixed(name));
  if (!fixed) return;
  const remedy =
    corrector.info.source === "measurements"
      ? `Train on trajectories that differ in a column named ${fixed.name}`
      : `Train with ${fixed.name} in \`vary\``;
  throw new CorrectorError(
    `The corrector was trained with ${fixed.name} fixed at ${problem.params[fixed.name]}, so members cannot differ in it. ` +
      `${remedy}, or solve without the corrector.`,
  );
}

function perState(value: number | ArrayLike<number>, count: number): Float64Array {
  return typeof value === "number" ? new Float64Array(count).fill(value) : Float64Array.from(value);
}

/** Refuses what a single solve would refuse, in the same words, and what only an ensemble must. */
export function resolveScheme(problem: Problem, places: readonly Located[], options: SolverOptions): Scheme {
  checkChoices(options);
  const counted = problem.events?.find(({ terminal }) => Number(terminal) > 1);
  if (counted) {
    throw new InputError(
      `An ensemble cannot end a member at crossing number ${counted.terminal} of an event. ` +
        "Count the crossings in a state, and set `terminal` to true for an event on that state.",
    );
  }
  const { corrector, rtol, atol, maxSteps, dtMax } = options;
  const method = getMethod(options.method ?? corrector?.info.base?.name ?? "auto");
  let stepper = method;
  if (corrector) {
    // Its checks are wanted here, but not its inference, which cannot load every corrector.
    const { defaultStep } = deepStepper(method, { info: corrector.info, evaluate() {} }, { guard: options.guard });
    checkCorrector(corrector, problem, method);
    checkVariedParams(corrector, problem, places);
    stepper = { ...method, name: `deep-${method.name}`, errorOrder: undefined, defaultStep };
  }
  // The problem's own start may be no member's, and may lie where the equations are undefined.
  const idle: Stepper = { ...stepper, bind: () => ({ step() {}, errorNorm: () => 0 }) };
  integrate(
    { ...problem, f: (_t, _y, dydt) => dydt.fill(0), events: undefined, switches: undefined },
    { method: idle, step: options.step, rtol, atol, maxSteps, dtMax },
  );

  const step = options.step ?? stepper.defaultStep;
  const guard = corrector ? (options.guard ?? defaultGuard(corrector.info)) : "off";
  if (maxSteps !== undefined && step !== undefined) {
    throw new InputError("`maxSteps` bounds adaptive steps, and these are fixed. Leave it out.");
  }
  if (step !== undefined) return { method, step, corrector, guard };
  if (maxSteps !== undefined && maxSteps > limits.maxSteps) {
    throw new InputError(`\`maxSteps\` is ${maxSteps}; the limit in an ensemble is ${limits.maxSteps}.`);
  }
  const size = problem.y0.length;
  const longest = dtMax ?? problem.dtMax;
  const forced = Math.ceil(Math.abs(problem.t1 - problem.t0) / (longest ?? Number.POSITIVE_INFINITY));
  const tolerances = {
    rtol: perState(rtol ?? DEFAULT_RTOL, size),
    atol: perState(atol ?? defaultAtol(1), size),
    isDefaultAtol: atol === undefined,
    maxSteps: maxSteps ?? Math.min(limits.maxSteps, DEFAULT_MAX_STEPS + forced),
    dtMax: longest,
  };
  return { method, tolerances, guard };
}
