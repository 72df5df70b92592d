import type { CorrectorInfo } from "@deep-euler/deep-stepper";
import { fallbackTolerance, parseInputs } from "@deep-euler/deep-stepper/internal";
import { auto, InputError, type Stepper } from "@deep-euler/ode-core";
import { referenceTolerances, type Segment, smoothSegments } from "@deep-euler/ode-core/internal";
import type { Located } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-kernel";
import { laneFormats, obstacleToKernel } from "@deep-euler/ode-kernel/internal";
import type { AdaptiveStepping, ExportSpec } from "@deep-euler/ode-kernel/internal/export";
import type { Model } from "@deep-euler/ode-lang";
import {
  ENDLESS_EVENTS,
  EVENT,
  EXTRAPOLATED,
  FALLBACK,
  MAX_STEPS,
  NON_FINITE,
  OUT_OF_RANGE,
  STEP_TOO_SMALL,
  SUCCESS,
} from "../drivers/batch.js";
import { requireNetwork } from "../kernels/simd-backend.js";
import { trainedSizes } from "../screen/screen-policy.js";
import type { PreparedSolver } from "../solver/prepare-solver.js";

const CODES = {
  success: SUCCESS,
  fallback: FALLBACK,
  extrapolated: EXTRAPOLATED,
  nonFinite: NON_FINITE,
  stepTooSmall: STEP_TOO_SMALL,
  maxSteps: MAX_STEPS,
  outOfRange: OUT_OF_RANGE,
  endlessEvents: ENDLESS_EVENTS,
  event: EVENT,
};
const FALLBACK_STEPS = 1e6;

type Members = Pick<ExportSpec, "problem" | "varied">;

function refuseUnexportable({ problem, varied }: Members, { scheme, precision }: PreparedSolver): void {
  const refuse = (cause: string, remedy: string): never => {
    throw new InputError(`This cannot be exported: ${cause}. ${remedy}.`);
  };
  if (problem.events?.length && (!scheme.tolerances || precision === "float32")) {
    refuse(
      "the model has events, which a file locates only with adaptive steps in float64",
      "Leave out `step`, `corrector` and `precision`",
    );
  }
  if (problem.schedule?.length)
    refuse("the problem has doses or signals", "Leave them out, and apply them between calls");
  const moving = varied.find((index) => problem.switchParams?.includes(index));
  if (moving !== undefined) {
    const name = Object.keys(problem.params)[moving];
    refuse(`${name} moves a time at which the equations jump, and the file holds those times`, `Do not vary ${name}`);
  }
  const obstacle = obstacleToKernel({ problem, varied }, scheme.method);
  if (obstacle) refuse(obstacle, "Choose another `method`");
}

/** The methods that a member tries in turn: an explicit one before a stiff one, and float32 before float64. */
function methodChain(members: Members, method: Stepper, precision: Precision): AdaptiveStepping["methods"] {
  const { explicit, stiff } = method.alternatives ?? { explicit: method };
  const hasStiff = stiff !== undefined && obstacleToKernel(members, stiff) === undefined;
  const format = laneFormats[precision];
  const first = hasStiff
    ? [
        { method: explicit, format, handsOver: true },
        { method: stiff, format },
      ]
    : [{ method: explicit, format }];
  return precision === "float64"
    ? first
    : [...first, { method: hasStiff ? stiff : explicit, format: laneFormats.float64 }];
}

function fallbackStepping(members: Members, info: CorrectorInfo): AdaptiveStepping {
  const { dtMax } = members.problem;
  const rtol = fallbackTolerance(info);
  const sizes = trainedSizes(members.problem, info);
  const { atol } = referenceTolerances(sizes, rtol);
  return {
    rtol: sizes.map(() => rtol),
    atol,
    maxSteps: FALLBACK_STEPS,
    dtMax,
    methods: methodChain(members, auto, "float64"),
  };
}

function segmentsOf(problem: Model): Segment[] | undefined {
  return problem.discontinuitiesFor || problem.discontinuities?.length ? smoothSegments(problem) : undefined;
}

/** What a file must hold in order to do as a prepared solver does. */
export function planExport(problem: Model, places: readonly Located[], prepared: PreparedSolver): ExportSpec {
  const members = { problem, varied: places.map(({ index }) => index) };
  refuseUnexportable(members, prepared);
  const { method, step, tolerances, corrector, guard } = prepared.scheme;
  const common = { ...members, segments: segmentsOf(problem), codes: CODES };
  if (tolerances)
    return { ...common, adaptive: { ...tolerances, methods: methodChain(members, method, prepared.precision) } };
  const equal = {
    method: method.alternatives?.explicit ?? method,
    format: laneFormats[prepared.precision],
    step: (problem.t1 < problem.t0 ? -1 : 1) * (step as number),
  };
  if (!corrector) return { ...common, equal };
  const { info } = corrector;
  const correction = { network: requireNetwork(corrector), layout: parseInputs(info.inputs, problem), info, guard };
  return { ...common, equal: { ...equal, corrector: correction }, adaptive: fallbackStepping(members, info) };
}
