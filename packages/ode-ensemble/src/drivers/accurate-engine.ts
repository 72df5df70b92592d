import { dop853, referenceSolve, type Stepper } from "@deep-euler/ode-core";
import { laneFormats, wasmTarget } from "@deep-euler/ode-kernel/internal";
import { fusable } from "../kernels/fusable.js";
import { adaptiveKernelEngines } from "../kernels/kernel-engines.js";
import { MAX_STEPS } from "./batch.js";
import type { AdaptiveEngine } from "./engines.js";
import type { MemberModel } from "./member-model.js";
import { retryAdaptive } from "./retry.js";
import { scalarEngine } from "./scalar-engine.js";

/** A member that needs more than this is probably stiff, and goes on with a solver that can tell. */
const KERNEL_STEPS = 20_000;
/** The share of a state's size below which its error is absolute. */
const SMALL_SHARE = 1e-3;

export interface Accuracy {
  readonly rtol: number;
  /** Each state's typical size. Too small a guess costs only time. */
  readonly sizes: Float64Array;
  /** For a problem that is known to be stiff. */
  readonly method?: Stepper;
  readonly allowKernel: boolean;
}

/** What `referenceSolve` does for one member, for many: on a float64 kernel wherever that can do it. */
export function accurateEngine(model: MemberModel, { rtol, sizes, method, allowKernel }: Accuracy): AdaptiveEngine {
  const scalar = scalarEngine(model, (member) => referenceSolve(member, { rtol, method, save: "end" }));
  const fused = allowKernel && !method && fusable(model, dop853);
  if (!fused) return scalar;
  const tolerances = {
    rtol: sizes.map(() => rtol),
    atol: sizes.map((size) => rtol * SMALL_SHARE * (size || 1e-6)),
    maxSteps: KERNEL_STEPS,
  };
  let kernel: AdaptiveEngine | undefined;
  const lazy: AdaptiveEngine = {
    advance(...args) {
      kernel ??= adaptiveKernelEngines(wasmTarget, {
        model: fused,
        method: dop853,
        format: laneFormats.float64,
        followSeeds: true,
      })(tolerances);
      kernel.advance(...args);
    },
  };
  return retryAdaptive(lazy, () => scalar, [MAX_STEPS, MAX_STEPS]);
}
