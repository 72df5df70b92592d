import type { Problem } from "@deep-euler/ode-core";
import type { Located } from "@deep-euler/ode-core/sampling";
import { problemOfMember } from "../ensemble/members.js";
import { type AccurateMember, relativeError, solveAccurately } from "./accurate-member.js";
import { POOR_ERROR } from "./expectations.js";
import type { PickedMember } from "./member-picker.js";

/** A result that differs from the accurate one by more than it should. */
export interface Miss {
  /** Its place among the states and measures. */
  readonly quantity: number;
  readonly accurate: number;
  /** How far it may differ. */
  readonly slack: number;
}

/** A share of the span that is more than the rounding of any event's time, and less than any error that matters. */
const ROUNDING_SHARE = 1e-10;
/** With more inputs than this, the rest are not nudged. Each costs two accurate solves. */
const MOST_NUDGED = 4;

/** Whether the reported time of an extreme is as good as the accurate one, as on a plateau or between twin peaks. */
function isTie(member: Problem, index: number, time: number, nudge: number, rtol: number): boolean {
  const { kind, value } = (member.measures ?? [])[index] ?? {};
  if (!value || (kind !== "argmax" && kind !== "argmin") || !((time - member.t0) * (member.t1 - time) >= 0))
    return false;
  const measures = [
    { name: "extreme", kind: kind === "argmax" ? "max" : "min", value },
    { name: "reported", kind: "at", time, value },
  ] as const;
  const { outcome, results, sizes } = solveAccurately({ ...member, measures }, rtol);
  const at = member.y0.length;
  return outcome === "solved" && Math.abs(results[at] - results[at + 1]) <= nudge * sizes[at];
}

/** The member with its span, and the times of its measures, longer by a share. */
function stretched(member: Problem, share: number): Problem {
  const { t0 } = member;
  const move = (time: number): number => t0 + (time - t0) * (1 + share);
  const measures = member.measures?.map((one) => (one.time === undefined ? one : { ...one, time: move(one.time) }));
  return { ...member, t1: move(member.t1), measures };
}

/**
 * Whether an event exactly at the end time still happens, as a dose at every twelfth hour of 72 may, is up to rounding.
 * This gives the accurate solve on the side of it that the ensemble took.
 */
export function settleLastEvent(
  member: Problem,
  found: Float64Array,
  accurate: AccurateMember,
  rtol: number,
): AccurateMember {
  const fits = ({ outcome, results, sizes }: AccurateMember): boolean =>
    outcome === "solved" && found.every((value, i) => relativeError(value, results[i], sizes[i]) <= POOR_ERROR);
  if (!member.events || accurate.outcome !== "solved" || fits(accurate)) return accurate;
  for (const share of [ROUNDING_SHARE, -ROUNDING_SHARE]) {
    const other = solveAccurately(stretched(member, share), rtol);
    if (fits(other)) return other;
  }
  return accurate;
}

/** The member with its end time, and then each of its inputs, a little greater and a little less. */
function* neighbours(
  problem: Problem,
  places: readonly Located[],
  inputs: Float64Array,
  nudge: number,
): Iterable<Problem> {
  const member = problemOfMember(problem, places, inputs);
  for (const share of [nudge, -nudge]) yield stretched(member, share);
  for (let column = 0; column < Math.min(MOST_NUDGED, inputs.length); column++) {
    for (const share of [nudge, -nudge]) {
      yield problemOfMember(
        problem,
        places,
        inputs.map((value, i) => (i === column ? value * (1 + share) : value)),
      );
    }
  }
}

/**
 * The misses that are left when each result may be that of a member whose end time or inputs differ by the share
 * `nudge`. A cell that resets just at the end time is off by its whole size however well it is solved, and among
 * a million members those with extreme results are just such cells.
 */
export function unexplainedMisses(
  problem: Problem,
  places: readonly Located[],
  { inputs, results }: PickedMember,
  misses: readonly Miss[],
  { nudge, rtol }: { readonly nudge: number; readonly rtol: number },
): Miss[] {
  const member = problemOfMember(problem, places, inputs);
  const size = problem.y0.length;
  let left = misses.filter(({ quantity }) => !isTie(member, quantity - size, results[quantity], nudge, rtol));
  // A `first` that never comes is later than any that does.
  const ordered = (value: number): number =>
    Number.isNaN(value) ? (problem.t1 - problem.t0) * Number.POSITIVE_INFINITY : value;
  for (const neighbour of neighbours(problem, places, inputs, nudge)) {
    if (left.length === 0) break;
    const other = solveAccurately(neighbour, rtol);
    if (other.outcome !== "solved") continue;
    left = left.filter(({ quantity, accurate, slack }) => {
      const [found, a, b] = [results[quantity], accurate, other.results[quantity]].map(ordered);
      return !(found >= Math.min(a, b) - slack && found <= Math.max(a, b) + slack);
    });
  }
  return left;
}
