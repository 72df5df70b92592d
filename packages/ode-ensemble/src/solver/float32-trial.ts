import type { Problem } from "@deep-euler/ode-core";
import type { Located, Range } from "@deep-euler/ode-core/sampling";
import type { AdaptiveEngine, Tolerances } from "../drivers/engines.js";
import { adaptiveMover } from "../drivers/movers.js";
import { Solver } from "./solver.js";

type Adaptive = (tolerances: Tolerances) => AdaptiveEngine;

/** Where the trial members lie in each range. Those off the ends keep clear of round values, which round kindly. */
const SHARES = [0, 0.283, 0.617, 1];
const REFERENCE_SHARE = 1e-3;
/** Two runs with one tolerance take different steps, and their errors differ by about this factor through that alone. */
const CHANCE = 4;

/**
 * Whether a few members come out as well in float32 as in float64. Nothing in the equations shows that a state is tiny
 * or moves little about a large value, or that a late time meets a varied frequency. The members depend only on the
 * ranges, so every thread and shard decides alike.
 */
export function float32Suffices(
  problem: Problem,
  places: readonly (Located & { readonly range?: Range })[],
  tolerances: Tolerances,
  engines: { readonly narrow: Adaptive; readonly wide: Adaptive },
): boolean {
  const { y0, params, t0, t1 } = problem;
  const inputs = Float64Array.from(
    SHARES.flatMap((share) =>
      places.map(({ kind, name, index, range }) => {
        if (range) return (1 - share) * range[0] + share * range[1];
        return kind === "state" ? y0[index] : params[name];
      }),
    ),
  );
  const solve = (engine: Adaptive, share: number, end = t1): Float64Array => {
    const [rtol, atol] = [tolerances.rtol, tolerances.atol].map((values) => values.map((value) => share * value));
    const solver = new Solver(problem, places, adaptiveMover(engine({ ...tolerances, rtol, atol })));
    const [states, statuses] = [new Float64Array(SHARES.length * y0.length), new Uint8Array(SHARES.length)];
    solver.start(inputs, SHARES.length, states, statuses);
    Array.from(solver.advance(inputs, SHARES.length, states, statuses, [t0, end]));
    return states;
  };
  const [narrow, wide, exact] = [
    solve(engines.narrow, 1),
    solve(engines.wide, 1),
    solve(engines.wide, REFERENCE_SHARE),
  ];
  const starts = solve(engines.wide, 1, t0);
  // A member that fails in float64 is NaN there, and says nothing of rounding.
  const largest = (state: number, of: (at: number) => number): number =>
    Math.max(0, ...SHARES.map((_, member) => of(member * y0.length + state)).filter(Number.isFinite));
  return y0.every((_, i) => {
    const size = largest(i, (at) => Math.max(Math.abs(starts[at]), Math.abs(exact[at])));
    const asked = tolerances.atol[i] + tolerances.rtol[i] * size;
    const [narrowError, wideError] = [narrow, wide].map((ends) => largest(i, (at) => Math.abs(ends[at] - exact[at])));
    return narrowError <= CHANCE * Math.max(wideError, asked);
  });
}
