import { InputError, type Problem, paramValues } from "@deep-euler/ode-core";
import { defaultAtol, fittedAtol } from "@deep-euler/ode-core/internal";
import { CallBudget } from "../drivers/call-budget.js";
import type { Place } from "./solver.js";

/** Where the trial members lie in every range. */
const SHARES = [0.5, 0, 1];
/** The sizes of the states show at a loose tolerance too. */
const TRIAL_RTOL = 1e-4;
/** Calls of `f` times states in all trials together: a few tenths of a second. Past it only the starts count. */
const TRIAL_BUDGET = 2e6;
/** Inputs within this factor of a problem's own values give states of the same order, as far as `atol` cares. */
const SAME_SCALE = 1e3;
/** A few rows show the order of the inputs, and every call looks again. */
const ROWS_LOOKED_AT = 64;

/** The member that lies at one share of every range. */
export function withInputs(problem: Problem, places: readonly Place[], share: number): Problem {
  const [y0, params] = [problem.y0.slice(), { ...problem.params }];
  for (const { kind, name, index, range } of places) {
    if (!range) continue;
    const value = (1 - share) * range[0] + share * range[1];
    if (kind === "state") y0[index] = value;
    else params[name] = value;
  }
  return { ...problem, y0, params };
}

/** The largest start of each state. */
export function typicalSizes(problem: Problem, places: readonly Place[]): Float64Array {
  const [low, high] = [0, 1].map((share) => withInputs(problem, places, share).y0);
  return low.map((start, i) => Math.max(Math.abs(start), Math.abs(high[i])));
}

/**
 * The default `atol` for a kernel, which cannot watch the sizes of its states as a single solve does: the least that
 * single solves of a few members arrive at. Those depend only on the ranges, so every thread and shard agrees.
 */
export function fitAtol(problem: Problem, places: readonly Place[]): Float64Array {
  const atol = problem.y0.map(() => defaultAtol(1));
  const budget = new CallBudget(TRIAL_BUDGET / atol.length);
  for (const share of places.some(({ range }) => range) ? SHARES : [0]) {
    const member = withInputs(problem, places, share);
    let own: Float64Array = member.y0.map((start) => defaultAtol(Math.abs(start)));
    try {
      own = budget.spend({ ...member, dtMax: undefined }, (counted) => fittedAtol(counted, TRIAL_RTOL)) ?? own;
    } catch (error) {
      // A corner of the ranges may lie where the equations are undefined.
      if (!(error instanceof InputError)) throw error;
    }
    for (const [i, value] of own.entries()) atol[i] = Math.min(atol[i], value);
  }
  return atol;
}

/**
 * For members that were not known in advance: the places with ranges that stand for the order of their inputs, or
 * undefined if that is the order of the problem's own values.
 */
export function placesAtScale(
  problem: Problem,
  places: readonly Place[],
  inputs: Float64Array,
  count: number,
): Place[] | undefined {
  const p = paramValues(problem);
  let differs = false;
  const scaled = places.map((place, column): Place => {
    let largest = 0;
    for (let row = 0; row < Math.min(count, ROWS_LOOKED_AT); row++) {
      const value = inputs[row * places.length + column];
      if (Math.abs(value) > Math.abs(largest)) largest = value;
    }
    const own = Math.abs((place.kind === "state" ? problem.y0 : p)[place.index]) || 1;
    const order = Math.trunc(Math.log(Math.abs(largest) / own) / Math.log(SAME_SCALE));
    if (order === 0 || !Number.isFinite(order)) return place;
    differs = true;
    const value = Math.sign(largest) * own * SAME_SCALE ** (order - Number(order < 0));
    return { ...place, range: [value, value] };
  });
  return differs ? scaled : undefined;
}
