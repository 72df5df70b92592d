import { auto, dop853, type Problem, type Stepper } from "@deep-euler/ode-core";
import { referenceTallied, referenceTolerances, surveyProblem } from "@deep-euler/ode-core/internal";
import { laneFormats, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { fusable } from "../kernels/fusable.js";
import { adaptiveKernelEngines } from "../kernels/kernel-engines.js";
import { MAX_STEPS } from "./batch.js";
import type { AdaptiveEngine } from "./engines.js";
import type { MemberModel } from "./member-model.js";
import { retryAdaptive } from "./retry.js";
import { canStart, scalarEngine } from "./scalar-engine.js";

/** A member that needs more steps of dop853 than this is probably stiff, and starts again with a kernel that can tell. */
const EXPLICIT_STEPS = 20_000;
/** As many as a reference solve in JavaScript may take. */
const MOST_STEPS = 5_000_000;
/** A survey at this `rtol` is quick, and sees stiffness as one at a tighter would. */
const SURVEY_RTOL = 1e-7;

export interface Accuracy {
  readonly rtol: number;
  /** Each state's typical size, or 0 if that is unknown. Too small a guess costs only time. */
  readonly sizes: Float64Array;
  readonly allowKernel: boolean;
  /**
   * A member like those to come, which is solved once to see whether dop853 suits them. Without it they take tsit5
   * and the stiff method, as suits short stretches.
   */
  readonly typical?: Problem;
}

/** An engine that is not made until it is first used. */
function lazyEngine(create: () => AdaptiveEngine): AdaptiveEngine {
  let engine: AdaptiveEngine | undefined;
  return {
    advance(...args) {
      engine ??= create();
      engine.advance(...args);
    },
  };
}

/** What `referenceSolve` does for one member, for many: on a float64 kernel wherever that can do it. */
export function accurateEngine(model: MemberModel, { rtol, sizes, allowKernel, typical }: Accuracy): AdaptiveEngine {
  const scalar = scalarEngine(model, (member, tallies) => referenceTallied(member, { rtol, save: "end" }, tallies));
  const { atol } = referenceTolerances(sizes, rtol);
  const { dtMax, t0, t1 } = model.problem;
  const forced = Math.ceil(Math.abs(t1 - t0) / (dtMax ?? Number.POSITIVE_INFINITY));
  const kernel = (method: Stepper, steps: number): AdaptiveEngine | undefined => {
    const fused = allowKernel && fusable(model, method);
    if (!fused) return undefined;
    const spec = { model: fused, method, format: laneFormats.float64, followSeeds: true };
    return adaptiveKernelEngines(wasmTarget, spec)(
      { rtol: sizes.map(() => rtol), atol, maxSteps: steps + forced, dtMax },
      scalar,
    );
  };
  const switching = lazyEngine(() => kernel(auto, MOST_STEPS) ?? scalar);
  if (!typical || !allowKernel) return switching;
  return lazyEngine(() => {
    const isStiff = (): boolean => canStart(typical) && surveyProblem(typical, Math.max(rtol, SURVEY_RTOL)).stiff;
    const explicit = fusable(model, auto) && !isStiff() ? kernel(dop853, EXPLICIT_STEPS) : undefined;
    return explicit ? retryAdaptive(explicit, () => switching, [MAX_STEPS, MAX_STEPS]) : switching;
  });
}
