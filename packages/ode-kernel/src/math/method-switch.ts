import { NEAR_BOUNDARY } from "@deep-euler/ode-core/internal";
import type { Value, VectorCode } from "../program/vector-code.js";

// A lane has a credit, counted in attempts, for staying with its method. Steps that the other method would have taken
// more cheaply use it up, and the rest restore it, up to the lane's allowance. At zero the lane is handed over.

/** Fewer explicit steps than this, left to the end, do not repay a change of method. */
const STEPS_WORTH_SWITCHING = 24;

/** A step that only accuracy holds back has an h·|λ| of about 5·rtol^(1/5). Three times that is past doubt. */
const BEYOND_ACCURACY = 15;

/**
 * The h·|λ| past which an explicit step counts as held back by stiffness. At tight tolerances a stiff term
 * shortens the steps well before they reach the boundary.
 */
export function stiffnessThreshold(boundary: number, rtol: number): number {
  return Math.min(NEAR_BOUNDARY * boundary, Math.max(1, BEYOND_ACCURACY * rtol ** 0.2));
}

/** The change of an explicit lane's credit. `slopes` and `states` are the mean squares of the last stages' differences. */
export function explicitGain(
  code: VectorCode,
  { size, left, threshold }: Readonly<Record<"size" | "left" | "threshold", Value>>,
  [slopes, states]: readonly Value[],
): Value {
  const isStiff = code.lt(code.mul(states, code.mul(threshold, threshold)), code.mul(slopes, code.mul(size, size)));
  const isLong = code.lt(code.scale(size, STEPS_WORTH_SWITCHING), left);
  // Steps at the boundary swing about it, so one that falls short gives back only half.
  return code.sub(code.constant(0.5), code.and(isStiff, isLong, code.constant(1.5)));
}

/** The same for an implicit lane. At an h·|λ| of `breakEven`, explicit steps would cover this one at the same cost. */
export function implicitGain(
  code: VectorCode,
  { size, accepted, breakEven }: Readonly<Record<"size" | "accepted" | "breakEven", Value>>,
  squaredRates: readonly Value[],
): Value {
  const rate = code.op(
    "sqrt",
    squaredRates.reduce((most, one) => code.atLeast(most, one), code.constant(0)),
  );
  return code.sub(code.and(accepted, code.div(code.mul(size, rate), breakEven)), code.constant(1));
}
