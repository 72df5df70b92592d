import { type Problem, paramValues } from "@deep-euler/ode-core";
import type { Located } from "@deep-euler/ode-core/sampling";
import { problemOfMember } from "../ensemble/members.js";
import { type AccurateMember, relativeError, solveAccurately } from "./accurate-member.js";
import type { Finding } from "./advice.js";
import type { Expectations } from "./expectations.js";
import type { PickedMember } from "./member-picker.js";
import { type Miss, unexplainedMisses } from "./near-misses.js";

/** A member, and its accurate solve. */
export interface Checked {
  readonly picked: PickedMember;
  readonly accurate: AccurateMember;
  readonly isSampled: boolean;
}

/** What members are judged by. */
export interface Standard {
  readonly problem: Problem;
  readonly places: readonly Located[];
  readonly expected: Expectations;
  /** Each state's and measure's size over the sample. */
  readonly sizes: Float64Array;
  /** Of the accurate solves, and of the second that confirms a finding. */
  readonly rtol: number;
  readonly confirmingRtol: number;
}

export interface SizedMiss extends Miss {
  readonly size: number;
  readonly error: number;
}

/** Two accurate solves that differ by this share of an error cannot tell that it is one. */
const DOUBT_SHARE = 0.1;
/** A state that they cannot agree on, or whose slope is noise, is only rounding under this share of the largest. */
const ROUNDING_SHARE = 1e-11;
/** Enough neighbouring starts for the roundings in `f` to fall both ways. */
const NEIGHBOURS = 16;

/** How far rounding in `f` can move a state over the span, from its slopes at starts that differ in the last digits. */
function roundingInSlope(member: Problem, state: number): number {
  const { f, t0, t1, y0 } = member;
  const dydt = new Float64Array(y0.length);
  const slopes = Array.from({ length: NEIGHBOURS }, (_, k) => {
    f(
      t0,
      y0.map((value) => value * (1 + k * Number.EPSILON)),
      dydt,
      paramValues(member),
    );
    return dydt[state];
  });
  return (Math.max(...slopes) - Math.min(...slopes)) * Math.abs(t1 - t0);
}

/** A member's results that are further off than they should be, the worst first. */
export function findMisses({ picked, accurate, isSampled }: Checked, { sizes, expected }: Standard): SizedMiss[] {
  return Array.from(picked.results)
    .flatMap((found, quantity) => {
      const size = Math.max(sizes[quantity], accurate.sizes[quantity]);
      const error = relativeError(found, accurate.results[quantity], size);
      const bound = expected.bound(quantity, size, isSampled);
      return error > bound ? { quantity, size, error, accurate: accurate.results[quantity], slack: bound * size } : [];
    })
    .sort((a, b) => b.error - a.error);
}

/** The worst of a member's misses that has no innocent cause, and that a still more accurate solve confirms. */
export function confirmMiss(
  { picked, accurate }: Checked,
  misses: readonly SizedMiss[],
  { problem, places, expected, rtol, confirmingRtol }: Standard,
): Omit<Finding, "label"> | undefined {
  const states = problem.y0.length;
  // Final states that depend smoothly on the inputs have no near misses.
  const canJump = problem.events !== undefined || problem.switches !== undefined;
  const doubtful = misses.filter(({ quantity }) => quantity >= states || canJump);
  const unexplained = unexplainedMisses(problem, places, picked, doubtful, { nudge: expected.nudge, rtol });
  const left = misses.filter((miss) => !doubtful.includes(miss) || unexplained.includes(miss));
  if (left.length === 0) return undefined;

  const member = problemOfMember(problem, places, picked.inputs);
  const second = solveAccurately(member, confirmingRtol);
  const { results } = second.outcome === "solved" ? second : accurate;
  const largest = accurate.sizes.subarray(0, states).reduce((a, b) => Math.max(a, b));
  for (const { quantity, size, error, slack, accurate: first } of left) {
    const isSensitive = relativeError(results[quantity], first, size) > DOUBT_SHARE * error;
    const isTiny = quantity < states && size < ROUNDING_SHARE * largest;
    const isRounding = isTiny && (isSensitive || roundingInSlope(member, quantity) > DOUBT_SHARE * error * size);
    const wasRight = relativeError(picked.results[quantity], results[quantity], size) * size <= slack;
    if (!isRounding && !wasRight) return { member, quantity, error, sizes: accurate.sizes, isSensitive };
  }
  return undefined;
}
