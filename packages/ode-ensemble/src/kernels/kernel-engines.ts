import {
  AdaptiveKernel,
  type AdaptiveSpec,
  FixedKernel,
  type FixedSpec,
  outcomes,
  SwitchingKernel,
  type Target,
} from "@deep-euler/ode-kernel/internal";
import { ENDLESS_EVENTS, endAtEvent, MAX_STEPS, NON_FINITE, STEP_TOO_SMALL } from "../drivers/batch.js";
import type { AdaptiveEngine, FixedEngine, Tolerances } from "../drivers/engines.js";

const FAILURES: Readonly<Record<number, number>> = {
  [outcomes.nonFinite]: NON_FINITE,
  [outcomes.stepTooSmall]: STEP_TOO_SMALL,
  [outcomes.sliding]: STEP_TOO_SMALL,
  [outcomes.maxSteps]: MAX_STEPS,
  [outcomes.endlessEvents]: ENDLESS_EVENTS,
};

export function fixedKernelEngine(target: Target, spec: FixedSpec): FixedEngine {
  const kernel = new FixedKernel(target, spec);
  return {
    advance(batch, members, leg) {
      kernel.advance(batch, members, leg, (member) => {
        batch.status[member] = NON_FINITE;
      });
      return [];
    },
  };
}

/**
 * Gives engines at any tolerances, which share one kernel. Members that get stuck for a reason that may be the
 * kernel's own go to `rescue`, if there is one: its pivots are fixed, it cannot slide along a switch, and it keeps
 * only the simplest operands of a root from rounding below zero.
 */
export function adaptiveKernelEngines(
  target: Target,
  spec: AdaptiveSpec,
): (tolerances: Tolerances, rescue?: AdaptiveEngine) => AdaptiveEngine {
  const kernel = new (spec.method.alternatives ? SwitchingKernel : AdaptiveKernel)(target, {
    ...spec,
    stopsSliding: true,
  });
  const hasRoots = spec.model.problem.graph.nodes.some(({ op }) => op === "sqrt" || op === "pow");
  return ({ rtol, atol, maxSteps, dtMax }, rescue) => ({
    advance(batch, members, segment, to) {
      const stuck: number[] = [];
      kernel.advance(batch, members, { rtol, atol, maxSteps, dtMax, segment, to }, (member, outcome, implicit) => {
        const isStuck = outcome === outcomes.nonFinite || outcome === outcomes.stepTooSmall;
        if (outcome === outcomes.terminalEvent) endAtEvent(batch, member, batch.t[member]);
        else if (rescue && (outcome === outcomes.sliding || (isStuck && (implicit || hasRoots)))) stuck.push(member);
        else batch.status[member] = FAILURES[outcome];
      });
      if (stuck.length > 0) rescue?.advance(batch, Int32Array.from(stuck).sort(), segment, to);
    },
  });
}
