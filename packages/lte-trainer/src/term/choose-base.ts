import { correctionFactor } from "@deep-euler/deep-stepper/internal";
import { euler, heun, InputError, linearlyImplicitEuler, rk4, rosenbrock, type Stepper } from "@deep-euler/ode-core";
import { quantile } from "@deep-euler/ode-core/sampling";
import { type FlowStep, targetOf } from "./flow-samples.js";
import type { FlowSetup } from "./setup.js";

/** From the cheapest step to the dearest. */
const BASES = [euler, heun, rk4, linearlyImplicitEuler, rosenbrock];
/** A dearer base must leave the network this share of what a cheaper one does, or less. */
const WORTHWHILE_SHARE = 0.7;
/** The hard steps decide how well a network fits, but the very worst lie far from the paths. */
const HARD_STEPS = 0.9;

/** How much of a step a base leaves to the network, in spreads. A network's error is roughly a fixed share of it. */
function leftToNetwork({ problem, survey }: FlowSetup, base: Stepper, steps: readonly FlowStep[]): number {
  try {
    const sizes = steps.map((step) => {
      const size = Math.hypot(...targetOf(problem, base, step).map((r, k) => r / survey.spreads[k]));
      return Number.isFinite(size) ? size * correctionFactor(base.order, step.dt) : Number.MAX_VALUE;
    });
    return quantile(sizes, HARD_STEPS);
  } catch (error) {
    // An implicit method refuses a model that is too large for it.
    if (error instanceof InputError) return Infinity;
    throw error;
  }
}

/** The base that leaves the network least to learn. At best that is the term alone, and none of the base's own error. */
export function chooseBase(setup: FlowSetup, steps: readonly FlowStep[]): Stepper {
  const left = BASES.map((base) => leftToNetwork(setup, base, steps));
  const least = Math.min(...left);
  return BASES[left.findIndex((size) => WORTHWHILE_SHARE * size <= least)];
}
