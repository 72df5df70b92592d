import { type Corrector, CorrectorError, deepStepper, type GuardMode } from "@deep-euler/deep-stepper";
import { checkCorrector, freeParams } from "@deep-euler/deep-stepper/internal";
import { getMethod, InputError, type Problem, type SolveOptions } from "@deep-euler/ode-core";
import { isModel } from "@deep-euler/ode-lang";
import { endOf, signalledParams } from "../data/experiment.js";
import type { Estimation } from "../estimate/estimation.js";
import type { ModelFitOptions } from "../options.js";
import { kernelEngine } from "./kernel-engine.js";
import { type Engine, MOST_SOLVE_STEPS, MOST_STEPS } from "./simulator.js";
import { singleSolveEngine, solveLeg } from "./single-solves.js";

/** A model is stiff if `auto` takes this share of its steps, and of the stops that the rows force, by the stiff method. */
const STIFF_SHARE = 0.25;

/** The parameters that the data set: signals, and those with a column. */
export function drivenParams(problem: Problem, { experiments }: Pick<Estimation, "experiments">): number[] {
  const signalled = signalledParams(experiments);
  const size = problem.states.length;
  return Object.values(problem.params).flatMap((value, param) =>
    signalled.includes(param) || experiments.some(({ known }) => known[size + param] !== value) ? [param] : [],
  );
}

export function correctedSteps(corrector: Corrector, guard: GuardMode): SolveOptions {
  return { method: deepStepper(getMethod(corrector.info.base.name), corrector, { guard }) };
}

function checkCorrectorFits(problem: Problem, corrector: Corrector, varied: readonly number[]): void {
  checkCorrector(corrector, problem, getMethod(corrector.info.base.name));
  const { model, step } = corrector.info;
  if (step === undefined || step[0] !== step[1]) {
    throw new CorrectorError("A fit needs a corrector that records one step size. Train or import it with one `step`.");
  }
  const inputs = freeParams(corrector.info, problem).map((name) => name.toLowerCase());
  const fixed = varied
    .map((param) => Object.keys(problem.params)[param])
    .find((name) => !inputs.includes(name.toLowerCase()));
  if (!model || fixed === undefined) return;
  throw new CorrectorError(
    `The corrector was made with ${fixed} fixed at ${problem.params[fixed]}, so a fit with it cannot change ${fixed}. ` +
      "Estimate start values and the parameters that it was trained to vary, or fit without it.",
  );
}

/**
 * A kernel starts anew at each row, and `auto` would each time have to find out again that the model is stiff. Knowing it
 * beforehand saves a third of a stiff fit, and half of its compiling.
 */
function isStiff(problem: Problem, { experiments: [experiment] }: Estimation): boolean {
  const size = problem.states.length;
  const whole = { from: experiment.t0, to: endOf(experiment), first: 0, end: 0 };
  const options = { method: "auto", maxSteps: MOST_STEPS, save: "end" } as const;
  const [y, p] = [experiment.known.slice(0, size), experiment.known.slice(size)];
  const stats = solveLeg({ ...problem, schedule: experiment.schedule }, whole, y, p, options)?.stats;
  return (
    stats !== undefined && (stats.stiffSteps ?? 0) > STIFF_SHARE * Math.max(stats.steps, new Set(experiment.t).size)
  );
}

/** A kernel with exact slopes wherever one can follow the model, and otherwise single solves with differences. */
export async function chooseEngine(
  problem: Problem,
  estimation: Estimation,
  options: ModelFitOptions,
): Promise<Engine> {
  const { method = "auto", backend, corrector } = options;
  const unknowns = [...estimation.shared, ...estimation.own];
  const free = unknowns.map(({ slot }) => slot - problem.states.length).filter((param) => param >= 0);
  const varied = [...new Set([...free, ...drivenParams(problem, estimation)])].sort((a, b) => a - b);
  if (corrector) {
    checkCorrectorFits(problem, corrector, varied);
    // A guard would make the loss jump. The result is checked against the trained region afterwards.
    const steps = correctedSteps(corrector, "off");
    return singleSolveEngine(problem, () => steps);
  }
  if (getMethod(method).errorOrder === undefined) {
    throw new InputError(`A fit needs a \`method\` that chooses its own steps, such as auto, tsit5 or rosenbrock.`);
  }
  const scheduled = estimation.experiments.some(({ schedule }) => schedule.length > 0);
  // Only a whole solve knows that it has ended, or that a dose has set off an event.
  const needsWholeSolves = problem.events?.some(({ terminal }) => terminal || scheduled);
  if (isModel(problem) && !needsWholeSolves) {
    return kernelEngine(problem, {
      free,
      varied,
      method: method === "auto" && isStiff(problem, estimation) ? "rosenbrock" : method,
      backend,
      sloped: unknowns.length > 0,
    });
  }
  if (backend !== undefined && backend !== "js") {
    const cause = isModel(problem)
      ? "its events end the solve or meet doses or signals"
      : "it is a JavaScript function";
    throw new InputError(`This model is fitted in JavaScript, because ${cause}. Leave out \`backend\`.`);
  }
  return singleSolveEngine(problem, (accuracy) => ({ ...accuracy, method, maxSteps: MOST_SOLVE_STEPS }));
}
