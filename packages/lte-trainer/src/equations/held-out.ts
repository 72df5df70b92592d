import { type Corrector, deepStepper } from "@deep-euler/deep-stepper";
import { type Family, jumpsOf } from "@deep-euler/lte-dataset/internal";
import { ComputationError, type Problem, solve } from "@deep-euler/ode-core";
import { createRandom, stateScales, trajectoryError } from "@deep-euler/ode-core/sampling";
import { drawMembersFor, sharesOneGrid, solveMembers, stepTimes, type Track } from "../trajectories/tracks.js";
import { hasResets, solveWork } from "./compiled-reference.js";

/** One member of a family with its step size, and where an accurate solve is at the ends of its steps. */
export interface HeldOutSolve extends Track {
  readonly step: number;
  /** The steps whose ends are kept, counted from 0 for the start. */
  readonly kept: readonly number[];
}

export interface HeldOutSet {
  readonly solves: readonly HeldOutSolve[];
  readonly scales: Float64Array;
  /** Members that were drawn but have no reference solution. */
  readonly failures: number;
}

/** Bounds the memory of long solves, whose error changes little from one step to the next. */
const MOST_ROWS = 500;
const FEWEST_MEMBERS = 32;
/** Steps to try where only the step varies. */
const STEPS_TO_TRY = 32;
/** Calls of `f` that one member's reference may cost before fewer members are drawn. */
const USUAL_WORK = 10_000;
/** A corrected step in plain JavaScript, in calls of `f`. */
const STEP_WORK = 20;
const TRANSIENT_SHARE = 0.1;

/** About the calls of `f` in an accurate solve across one step. In a stiff model, each also resolves a transient. */
export function stepWork(family: Family): number {
  const { problem, step, reference } = family;
  const share = (step[0] + step[1]) / (2 * (problem.t1 - problem.t0));
  return solveWork(family) * (share + (reference.stiff ? TRANSIENT_SHARE : 0));
}

/** `wanted` members, or fewer where they are costly or all alike. */
export function affordableMembers(family: Family, wanted: number): number {
  const { problem, varies, step } = family;
  if (!varies) return step[0] === step[1] ? 1 : Math.min(wanted, STEPS_TO_TRY);
  const steps = Math.abs((2 * (problem.t1 - problem.t0)) / (step[0] + step[1]));
  const share = Math.min(1, USUAL_WORK / (solveWork(family) + STEP_WORK * steps));
  return Math.max(Math.min(wanted, FEWEST_MEMBERS), Math.round(wanted * share));
}

/** Members from the family's own ranges. Sets for different purposes share none. */
export function* drawHeldOut(
  family: Family,
  role: "selection" | "validation",
  wanted: number,
  purpose: string = role,
): Generator<number, HeldOutSet> {
  const random = createRandom(family.seed, `${purpose} steps`);
  const sizes = family.step.map(Math.abs);
  const members = drawMembersFor(family, role, wanted, purpose);
  const count = members.length;
  const plan = (member: Problem, step: number): Pick<HeldOutSolve, "step" | "kept" | "times"> => {
    const ends = stepTimes(member, step);
    const stride = Math.ceil(ends.length / MOST_ROWS);
    const kept = [...ends.keys()].filter((i) => i % stride === 0 || i === ends.length - 1);
    return { step, kept, times: kept.map((i) => ends[i]) };
  };
  const smooth = sharesOneGrid(family) ? plan(family.pilots[0], sizes[0]) : undefined;
  const planned = members.map((member, k) => {
    if (smooth && jumpsOf(member).length === 0) return { member, ...smooth };
    return { member, ...plan(member, sizes[k] ?? sizes[0] + (sizes[1] - sizes[0]) * random.uniform()) };
  });
  const solved = yield* solveMembers(
    family,
    members,
    planned.map(({ times }) => times),
  );
  const solves = planned.flatMap((heldOut, k): HeldOutSolve[] => (solved[k] ? [{ ...heldOut, rows: solved[k] }] : []));
  if (solves.length === 0) {
    throw new ComputationError(
      `None of ${count} reference solves of ${family.problem.name} reached the end time, so no error can be measured. ` +
        "Shorten the span, or narrow `vary` to solutions that exist over all of it.",
    );
  }
  return { solves, scales: stateScales(solves.map(({ rows }) => rows)), failures: count - solves.length };
}

/** Each member's error with the guard off, so that the network answers for every step, or the base method's alone. */
export function* measureHeldOut(family: Family, set: HeldOutSet, corrector?: Corrector): Generator<number, number[]> {
  const method = corrector ? deepStepper(family.base, corrector, { guard: "off" }) : family.base;
  const resets = hasResets(family.problem);
  const errors: number[] = [];
  for (const { member, step, kept, times, rows } of set.solves) {
    // An event moves the steps that follow it, so they are compared at the times they would have had.
    const { success, y } = solve(member, { method, step, ...(resets && { tEval: times }) });
    errors.push(trajectoryError(success ? (resets ? y : kept.map((i) => y[i])) : [], rows, set.scales));
    yield errors.length / set.solves.length;
  }
  return errors;
}
