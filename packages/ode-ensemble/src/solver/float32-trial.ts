import { paramValues } from "@deep-euler/ode-core";
import type { Model } from "@deep-euler/ode-lang";
import type { AdaptiveEngine, Tolerances } from "../drivers/engines.js";
import { adaptiveLoop } from "../drivers/step-loop.js";
import { leavesFloat32Range, type Sample } from "./float32-range.js";
import { type Place, Solver } from "./solver.js";
import { trialMembers } from "./trial-members.js";

type Adaptive = (tolerances: Tolerances) => AdaptiveEngine;

/** The solve that both are judged by has this share of their tolerances. */
const REFERENCE_SHARE = 1e-3;
/** Two runs with one tolerance take different steps, and their errors differ by about this factor through that alone. */
const CHANCE = 4;
/** The shares of the span at which the members are looked at. They crowd at the start, where states change most. */
const LOOKS = [0, 0.003, 0.03, 0.1, 0.23, 0.47, 0.71, 1];

/** The trial members at each of `times`, from their states as [time][member][state]. */
function listSamples(
  problem: Model,
  places: readonly Place[],
  times: readonly number[],
  states: Float64Array,
): Sample[] {
  const { inputs, count } = trialMembers(problem, places);
  const size = problem.y0.length;
  return Array.from({ length: times.length * count }, (_, row) => {
    const [y, p] = [states.slice(row * size, (row + 1) * size), paramValues(problem)];
    for (const [column, { kind, index }] of places.entries()) {
      const value = inputs[(row % count) * places.length + column];
      if (kind === "param") p[index] = value;
      else if (row < count) y[index] = value;
    }
    return { t: times[Math.floor(row / count)], y, p };
  });
}

/** Whether the equations leave float32's range already at the start of a trial member. It solves nothing. */
export function startsLeaveFloat32Range(problem: Model, places: readonly Place[]): boolean {
  const { y0, t0, graph } = problem;
  const starts = new Float64Array(trialMembers(problem, places).count * y0.length).map((_, at) => y0[at % y0.length]);
  return leavesFloat32Range(graph, listSamples(problem, places, [t0], starts));
}

/**
 * Whether a few members come out as well in float32 as in float64. Nothing in the equations shows that a state is tiny
 * or moves little about a large value, or that a late time meets a varied frequency.
 */
export function float32Suffices(
  problem: Model,
  places: readonly Place[],
  tolerances: Tolerances,
  engines: { readonly narrow: Adaptive; readonly wide: Adaptive },
): boolean {
  const { y0, t0, t1 } = problem;
  const { inputs, count } = trialMembers(problem, places);
  const times = LOOKS.map((share) => (share === 1 ? t1 : t0 + share * (t1 - t0)));
  const path = new Float64Array(times.length * count * y0.length);
  const solve = (engine: Adaptive, share: number, out?: Float64Array): Float64Array => {
    const [rtol, atol] = [tolerances.rtol, tolerances.atol].map((values) => values.map((value) => share * value));
    const solver = new Solver(problem, places, adaptiveLoop(engine({ ...tolerances, rtol, atol })));
    const [states, statuses] = [new Float64Array(count * y0.length), new Uint8Array(count)];
    solver.start(inputs, count, states, statuses);
    Array.from(solver.advance(inputs, count, states, statuses, [t0, t1], out && { times, out }));
    return states;
  };
  const exact = solve(engines.wide, REFERENCE_SHARE, path);
  if (leavesFloat32Range(problem.graph, listSamples(problem, places, times, path))) return false;
  const [narrow, wide] = [solve(engines.narrow, 1), solve(engines.wide, 1)];
  // A member that fails in float64 is NaN there, and says nothing of rounding.
  const largest = (state: number, of: (at: number) => number): number =>
    Math.max(
      0,
      ...Array.from({ length: count }, (_, member) => of(member * y0.length + state)).filter(Number.isFinite),
    );
  return y0.every((_, i) => {
    const size = largest(i, (at) => Math.max(Math.abs(path[at]), Math.abs(exact[at])));
    const asked = tolerances.atol[i] + tolerances.rtol[i] * size;
    const [narrowError, wideError] = [narrow, wide].map((ends) => largest(i, (at) => Math.abs(ends[at] - exact[at])));
    return narrowError <= CHANCE * Math.max(wideError, asked);
  });
}
