import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Precision } from "@deep-euler/ode-kernel";
import { FixedKernel, laneFormats, type Target } from "@deep-euler/ode-kernel/internal";
import type { Model } from "@deep-euler/ode-lang";
import type { ScreenedEngine } from "../drivers/engines.js";
import type { MemberModel } from "../drivers/member-model.js";
import { requireNetwork } from "../kernels/simd-backend.js";
import type { Scheme } from "../solver/solver-options.js";
import type { StepScreen } from "./step-screen.js";

/** Steps and screen as one kernel. */
export function screenedKernelEngine(
  target: Target,
  model: MemberModel<Model>,
  { method, corrector }: Scheme,
  precision: Precision,
  screen: StepScreen,
): ScreenedEngine {
  const kernel = new FixedKernel(target, {
    model,
    method: method.alternatives?.explicit ?? method,
    format: laneFormats[precision],
    correction: corrector && {
      network: requireNetwork(corrector),
      layout: parseInputs(corrector.info.inputs, model.problem),
    },
    follower: screen,
  });
  return {
    advance(batch, members, leg, records) {
      kernel.follow(batch, members, leg, records);
      return [];
    },
  };
}
