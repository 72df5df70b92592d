import type { InferenceSession } from "@deep-euler/deep-stepper";
import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Precision } from "@deep-euler/ode-kernel";
import { laneFormats, type Target } from "@deep-euler/ode-kernel/internal";
import type { Model } from "@deep-euler/ode-lang";
import { MAX_STEPS } from "../drivers/batch.js";
import { BatchedEngine } from "../drivers/batched-engine.js";
import type { AdaptiveEngine, FixedEngine, Tolerances } from "../drivers/engines.js";
import type { MemberModel } from "../drivers/member-model.js";
import { retryAdaptive, retryFixed } from "../drivers/retry.js";
import { adaptiveKernelEngines, fixedKernelEngine } from "../kernels/kernel-engines.js";
import { requireNetwork } from "../kernels/simd-backend.js";
import { choosePrecision } from "./choose-precision.js";
import { float32Suffices, startsLeaveFloat32Range } from "./float32-trial.js";
import { once } from "./once.js";
import type { PilotResults } from "./pilot-results.js";
import { plainBudget } from "./plain-first.js";
import type { Place } from "./solver.js";
import type { Scheme } from "./solver-options.js";

/** What ran, or will. */
export interface SolverFacts {
  /** "simd", "js", or the backend that was passed in. */
  readonly backend: string;
  /** Whether equations, method and network are one compiled kernel. If not, the equations run in JavaScript. */
  readonly fused: boolean;
  readonly precision: Precision;
  readonly warnings: readonly string[];
}

/** Makes each engine when it is first asked for. */
export interface Engines extends SolverFacts {
  readonly session?: InferenceSession;
  fixed(): FixedEngine;
  adaptive(tolerances: Tolerances): AdaptiveEngine;
}

export interface KernelChoice {
  readonly target: Target;
  readonly precision?: Precision;
  readonly pilots: PilotResults;
  /** The same method in JavaScript, for members that a kernel cannot finish. */
  rescue(tolerances: Tolerances): AdaptiveEngine;
}

const OUT_OF_RANGE =
  "Terms of the equations come near the ends of float32's range, where they lose their digits. Set `precision` to float64.";
const ROUNDS =
  "In a trial on a few members, float32 missed the tolerance that float64 met. Set `precision` to float64.";

function enginesOfEachPrecision(
  model: MemberModel<Model>,
  places: readonly Place[],
  { method, corrector }: Scheme,
  { target, pilots, rescue }: KernelChoice,
): Record<Precision, Engines> {
  const correction = corrector && {
    network: requireNetwork(corrector),
    layout: parseInputs(corrector.info.inputs, model.problem),
  };
  const explicit = method.alternatives?.explicit ?? method;
  const [narrow, wide] = [laneFormats.float32, laneFormats.float64].map((format) => {
    const [own, plain] = [method, explicit].map((one) =>
      once(() => adaptiveKernelEngines(target, { model, method: one, format })),
    );
    return {
      fixed: once(() => fixedKernelEngine(target, { model, method: explicit, format, correction })),
      adaptive(tolerances: Tolerances, last?: AdaptiveEngine): AdaptiveEngine {
        const maxSteps = method.alternatives && plainBudget(model.problem, places, method, tolerances, pilots);
        if (maxSteps === undefined) return own()(tolerances, last);
        return retryAdaptive(plain()({ ...tolerances, maxSteps }, last), () => own()(tolerances, last), [
          MAX_STEPS,
          MAX_STEPS,
        ]);
      },
    };
  });
  // A corrected member with a bad pivot is the guard's to hand over.
  const needsPivots = !corrector && !method.tableau && !method.alternatives;
  const float64: Engines = {
    backend: target.name,
    fused: true,
    precision: "float64",
    warnings: [],
    fixed: () =>
      needsPivots
        ? retryFixed(
            wide.fixed(),
            once(() => new BatchedEngine(model, method)),
          )
        : wide.fixed(),
    adaptive: (tolerances) => wide.adaptive(tolerances, rescue(tolerances)),
  };
  const rounds = corrector?.info.training?.precision === "float64";
  const float32: Engines = {
    ...float64,
    precision: "float32",
    warnings: rounds ? ["This corrector needs float64 to keep its validated error, and `precision` is float32."] : [],
    fixed: () => retryFixed(narrow.fixed(), once(float64.fixed)),
    adaptive: (tolerances) =>
      retryAdaptive(
        narrow.adaptive(tolerances),
        once(() => float64.adaptive(tolerances)),
      ),
  };
  return { float32, float64 };
}

/**
 * The compiled engines for a scheme. Adaptive steps take float32 by default only if it passes a
 * trial. A corrector had its own in training.
 */
export function chooseKernels(
  model: MemberModel<Model>,
  places: readonly Place[],
  scheme: Scheme,
  choice: KernelChoice,
): Engines {
  const engines = enginesOfEachPrecision(model, places, scheme, choice);
  const precision = choosePrecision(model, scheme, choice.precision);
  if (precision === "float64") return engines.float64;
  const { problem } = model;
  const { tolerances } = scheme;
  const trial = { narrow: engines.float32.adaptive, wide: engines.float64.adaptive };
  const failsTrial = (): boolean => {
    if (tolerances === undefined) return false;
    choice.pilots.float32Suffices ??= float32Suffices(problem, places, tolerances, trial);
    return !choice.pilots.float32Suffices;
  };
  if (choice.precision === undefined) return failsTrial() ? engines.float64 : engines.float32;
  // Whoever asks for float32 is spared the trial's second kernel, unless rounding can move a switch or an event.
  const isTouchy = (problem.graph.switches?.length ?? 0) + (problem.graph.events?.length ?? 0) > 0;
  const doubts = startsLeaveFloat32Range(problem, places) ? [OUT_OF_RANGE] : isTouchy && failsTrial() ? [ROUNDS] : [];
  return { ...engines.float32, warnings: [...engines.float32.warnings, ...doubts] };
}
