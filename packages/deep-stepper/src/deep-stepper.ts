import { getMethod, type Stepper } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import type { InferenceSession } from "./backend.js";
import { checkBase, checkCorrector } from "./check-corrector.js";
import { checkCorrectorInfo } from "./check-info.js";
import type { Corrector } from "./corrector.js";
import { CorrectorError } from "./errors.js";
import { chooseGuard, type GuardMode } from "./guard-policy.js";
import { GuardedStepper } from "./guarded-stepper.js";
import { jsSession } from "./js-backend.js";
import { defaultStep } from "./trained-region.js";

export interface DeepStepperOptions {
  /** Default "fallback" for a corrector trained on reference solves, and "warn" for any other. */
  readonly guard?: GuardMode;
  /** This corrector, loaded by a backend. Default: plain JavaScript. The caller disposes of it. */
  readonly session?: InferenceSession;
}

/**
 * The method y₊ = base(y) + h^(p+1)·N, with fixed steps. It refuses a base method that the corrector was not made for
 * at once, and other equations or fixed parameters when a solve begins.
 */
export function deepStepper(base: Stepper | string, corrector: Corrector, options: DeepStepperOptions = {}): Stepper {
  checkOptions("deepStepper", options, ["guard", "session"]);
  if (!corrector?.info) {
    throw new CorrectorError(
      "deepStepper needs a corrector: the `corrector` of a training, or one from readCorrector.",
    );
  }
  const method = getMethod(base);
  const { info } = corrector;
  checkCorrectorInfo(info);
  checkBase(info.base, method);
  const guard = chooseGuard(info, options.guard);
  const session = options.session ?? jsSession(corrector);
  return {
    name: `deep-${method.name}`,
    order: method.order,
    defaultStep: defaultStep(info),
    bind(problem, original = problem) {
      checkCorrector(corrector, original, method);
      return new GuardedStepper(method, info, session, guard, problem);
    },
  };
}
