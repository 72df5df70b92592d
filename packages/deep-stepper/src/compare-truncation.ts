import {
  ComputationError,
  defineProblem,
  fixedGrid,
  getMethod,
  InputError,
  type ProblemSpec,
  paramValues,
  type Stepper,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { BOX_MARGIN } from "./ball-index.js";
import { checkCorrector } from "./check-corrector.js";
import { classicalFlow } from "./classical-flow.js";
import { truncationError } from "./correction.js";
import type { Corrector } from "./corrector.js";
import { parseInputs, writeInputs } from "./inputs.js";
import { jsSession } from "./js-backend.js";
import { limits } from "./limits.js";
import {
  createCoverageTest,
  defaultStep,
  isValidatedRun,
  startIsValidated,
  stepIsTrained,
  within,
} from "./trained-region.js";

export interface ComparisonOptions {
  /** Both default to the corrector's own. */
  readonly step?: number;
  readonly base?: Stepper | string;
}

export interface TruncationComparison {
  /** The start of each full step. */
  readonly t: number[];
  readonly n: Float64Array[];
  readonly r: Float64Array[];
  /** The mean of |N − R| over steps and states. */
  readonly epsilon: number;
  /** The same over the steps inside and outside the trained times, steps and region. Undefined where there are none. */
  readonly epsilonInside: number | undefined;
  readonly epsilonOutside: number | undefined;
}

function mean(values: readonly number[]): number | undefined {
  return values.length > 0 ? values.reduce((sum, value) => sum + value, 0) / values.length : undefined;
}

/** N beside the model's true R at every step along an accurate solve of the problem. */
export function compareWithTruncation(
  spec: ProblemSpec,
  corrector: Corrector,
  options: ComparisonOptions = {},
): TruncationComparison {
  checkOptions("compareWithTruncation", options, ["step", "base"]);
  const { info } = corrector;
  const problem = defineProblem(spec);
  const base = getMethod(options.base ?? info.base.name);
  checkCorrector(corrector, problem, base);
  const step = options.step ?? defaultStep(info);
  const steps = step ? fixedGrid(problem.t0, problem.t1, step).steps : 0;
  if (!step || !(steps >= 1 && steps <= limits.comparedSteps)) {
    throw new InputError(
      `Comparing N with R needs a \`step\` that fits in the span from 1 to ${limits.comparedSteps} times; got ${step}.`,
    );
  }

  const h = Math.sign(problem.t1 - problem.t0) * Math.abs(step);
  const p = paramValues(problem);
  const layout = parseInputs(info.inputs, problem);
  const session = jsSession(corrector);
  const bound = base.bind(problem);
  // Each R comes from a solve of that step alone: dense output's error, divided by h^(p+1), would swamp it.
  const flow = classicalFlow(problem, base);
  const covers = createCoverageTest(info, problem);
  const isValidated = isValidatedRun(info, problem, h) && startIsValidated(info, problem);
  const inputs = new Float64Array(layout.length);
  const slope = new Float64Array(problem.y0.length);
  const rows = { t: [] as number[], n: [] as Float64Array[], r: [] as Float64Array[] };
  const inside: number[] = [];
  const outside: number[] = [];
  for (let k = 0, y = problem.y0; k < steps; k++) {
    const t = problem.t0 + k * h;
    const exact = flow(t, y, h);
    if (exact.status !== "success") throw new ComputationError(`The reference solve failed. ${exact.message}`);
    const next = exact.end.y;
    const [n, r] = [new Float64Array(y.length), new Float64Array(y.length)];
    truncationError(bound, base.order, t, y, h, next, r);
    problem.f(t, y, slope, p);
    writeInputs(layout, t, h, y, slope, p, inputs);
    session.run(inputs, 1, n);
    rows.t.push(t);
    rows.n.push(n);
    rows.r.push(r);
    const time = info.ranges?.time;
    const trained = time && within(t, time, BOX_MARGIN) && within(t + h, time, BOX_MARGIN) && stepIsTrained(info, h);
    const gap = n.reduce((sum, value, i) => sum + Math.abs(value - r[i]), 0) / n.length;
    (trained && (isValidated || covers(t, y, p, h)) ? inside : outside).push(gap);
    y = next;
  }
  const epsilon = mean([...inside, ...outside]) ?? Number.NaN;
  return { ...rows, epsilon, epsilonInside: mean(inside), epsilonOutside: mean(outside) };
}
