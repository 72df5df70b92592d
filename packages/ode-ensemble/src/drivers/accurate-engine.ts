import { auto, dop853, type Problem, type Stepper } from "@deep-euler/ode-core";
import { referenceTallied, referenceTolerances, surveyProblem } from "@deep-euler/ode-core/internal";
import { laneFormats, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { fusable } from "../kernels/fusable.js";
import { adaptiveKernelEngines } from "../kernels/kernel-engines.js";
import { MAX_STEPS, STEP_TOO_SMALL } from "./batch.js";
import type { AdaptiveEngine } from "./engines.js";
import type { MemberModel } from "./member-model.js";
import { retryAdaptive } from "./retry.js";
import { canStart, scalarEngine } from "./scalar-engine.js";

/** A member that needs more steps of dop853 than this is probably stiff, and starts again with a kernel that can tell. */
const EXPLICIT_STEPS = 20_000;
/** Past this many, a member is probably sliding along a switch, which only a solve in JavaScript does in long steps. */
const SWITCHING_STEPS = 200_000;
/** A survey at this `rtol` is quick, and sees stiffness as one at a tighter would. */
const SURVEY_RTOL = 1e-7;

export interface Accuracy {
  readonly rtol: number;
  /** Each state's typical size, or 0 if that is unknown. Too small a guess costs only time. */
  readonly sizes: Float64Array;
  readonly allowKernel: boolean;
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

/** `referenceSolve` for one member after another. */
export function referenceEngine(model: MemberModel, rtol: number): AdaptiveEngine {
  return scalarEngine(model, (member, tallies) => referenceTallied(member, { rtol, save: "end" }, tallies));
}

/** A float64 kernel at a reference's tolerances if there can be one, on which a member may run out of `steps`. */
export function limitedEngine(
  model: MemberModel,
  { rtol, sizes, allowKernel }: Accuracy,
  method: Stepper,
  steps: number,
): AdaptiveEngine {
  const scalar = referenceEngine(model, rtol);
  return lazyEngine(() => {
    const fused = allowKernel && fusable(model, method);
    if (!fused) return scalar;
    const { dtMax, t0, t1 } = model.problem;
    const maxSteps = steps + Math.ceil(Math.abs(t1 - t0) / (dtMax ?? Number.POSITIVE_INFINITY));
    const tolerances = { rtol: sizes.map(() => rtol), atol: referenceTolerances(sizes, rtol).atol, maxSteps, dtMax };
    const spec = { model: fused, method, format: laneFormats.float64, followSeeds: true };
    return adaptiveKernelEngines(wasmTarget, spec)(tolerances, scalar);
  });
}

/**
 * What `referenceSolve` does for one member, for many: on a kernel wherever that can do it. `typical` is a member like
 * those to come, which is solved once to see their sizes and whether dop853 suits them.
 */
export function accurateEngine(model: MemberModel, accuracy: Accuracy, typical: Problem): AdaptiveEngine {
  const { rtol, sizes, allowKernel } = accuracy;
  const scalar = referenceEngine(model, rtol);
  return lazyEngine(() => {
    if (!allowKernel || !fusable(model, auto)) return scalar;
    const survey = canStart(typical) ? surveyProblem(typical, Math.max(rtol, SURVEY_RTOL)) : undefined;
    // A state that grows from a small start needs the atol of that start.
    const least = survey?.success ? survey.sizes.map((size, i) => Math.min(size, sizes[i] || size)) : sizes;
    const orElse = (method: Stepper, steps: number, next: AdaptiveEngine): AdaptiveEngine =>
      retryAdaptive(limitedEngine(model, { ...accuracy, sizes: least }, method, steps), () => next, [
        STEP_TOO_SMALL,
        MAX_STEPS,
      ]);
    const switching = orElse(auto, SWITCHING_STEPS, scalar);
    return survey?.stiff || !fusable(model, dop853) ? switching : orElse(dop853, EXPLICIT_STEPS, switching);
  });
}
