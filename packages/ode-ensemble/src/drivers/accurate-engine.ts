import { auto, dop853, type Problem, type Stepper } from "@deep-euler/ode-core";
import { referenceTallied, referenceTolerances, surveyProblem } from "@deep-euler/ode-core/internal";
import { laneFormats, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { isModel } from "@deep-euler/ode-lang";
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
   * A member like those to come, which is solved once to see their sizes and whether dop853 suits them.
   * Without it they take tsit5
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

function kernelEngine(
  model: MemberModel,
  rtol: number,
  sizes: Float64Array,
  method: Stepper,
  rescue: AdaptiveEngine,
): AdaptiveEngine {
  const fused = fusable(model, method);
  if (!fused) return rescue;
  const { dtMax, t0, t1 } = model.problem;
  const forced = Math.ceil(Math.abs(t1 - t0) / (dtMax ?? Number.POSITIVE_INFINITY));
  const maxSteps = forced + (method === auto ? MOST_STEPS : EXPLICIT_STEPS);
  const tolerances = { rtol: sizes.map(() => rtol), atol: referenceTolerances(sizes, rtol).atol, maxSteps, dtMax };
  const spec = { model: fused, method, format: laneFormats.float64, followSeeds: true };
  return adaptiveKernelEngines(wasmTarget, spec)(tolerances, rescue);
}

/** What `referenceSolve` does for one member, for many: on a float64 kernel wherever that can do it. */
export function accurateEngine(model: MemberModel, { rtol, sizes, allowKernel, typical }: Accuracy): AdaptiveEngine {
  const scalar = scalarEngine(model, (member, tallies) => referenceTallied(member, { rtol, save: "end" }, tallies));
  if (!allowKernel || !isModel(model.problem)) return scalar;
  return lazyEngine(() => {
    if (!typical) return kernelEngine(model, rtol, sizes, auto, scalar);
    const survey = canStart(typical) ? surveyProblem(typical, Math.max(rtol, SURVEY_RTOL)) : undefined;
    // A state that grows from a small start needs the atol of that start.
    const least = survey?.success ? survey.sizes.map((size, i) => Math.min(size, sizes[i] || size)) : sizes;
    const switching = lazyEngine(() => kernelEngine(model, rtol, least, auto, scalar));
    if (survey?.stiff || !fusable(model, dop853)) return switching;
    return retryAdaptive(kernelEngine(model, rtol, least, dop853, scalar), () => switching, [MAX_STEPS, MAX_STEPS]);
  });
}
