import { defineProblem, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createRandom, quantile } from "@deep-euler/ode-core/sampling";
import { limits } from "../limits.js";
import { prepareSolver } from "../solver/prepare-solver.js";
import { SOLVER_OPTIONS, type SolverOptions } from "../solver/solver-options.js";
import { checkWhole, MEMBER_OPTIONS, type MemberOptions, type Members, resolveMembers } from "./members.js";
import { DEFAULT_LEVELS } from "./study-plan.js";

export interface BandOptions extends MemberOptions, SolverOptions {
  /** Equally spaced times, both ends included. Default 201. */
  readonly points?: number;
  /** Default 0.05, 0.25, 0.5, 0.75 and 0.95. */
  readonly quantiles?: readonly number[];
  /** The most members to follow, spread evenly over the ensemble. Default 2,000. */
  readonly sample?: number;
}

export interface QuantileBands {
  readonly t: Float64Array;
  readonly quantiles: readonly number[];
  /** bands[state][quantile][time], over the members that have not failed by then. */
  readonly bands: Float64Array[][];
  /** How many members were followed. */
  readonly members: number;
}

/** A table of starts may be sorted, so its first rows are no sample of it. */
function spreadSample({ first, end, places, read, design, seed }: Members, count: number): Float64Array {
  // Evenly spaced Sobol points, or points of a grid, can all share one value.
  const random = design?.points === "sobol" || design?.grids.length ? createRandom(seed, "bands") : undefined;
  const inputs = new Float64Array(count * places.length);
  for (let m = 0; m < count; m++) {
    read(
      first + Math.floor(((m + (random?.uniform() ?? 0.5)) * (end - first)) / count),
      inputs.subarray(m * places.length, (m + 1) * places.length),
    );
  }
  return inputs;
}

/** Quantiles of each state over time, for a sample of the members that `solveEnsemble` solves with these options. */
export async function quantileBands(spec: ProblemSpec, options: BandOptions): Promise<QuantileBands> {
  checkOptions("quantileBands", options, [...MEMBER_OPTIONS, ...SOLVER_OPTIONS, "points", "quantiles", "sample"]);
  const problem = defineProblem(spec);
  const { t0, t1, states } = problem;
  const { points = 201, quantiles = DEFAULT_LEVELS, sample = 2000 } = options;
  if (!Array.isArray(quantiles) || !quantiles.every((q) => q >= 0 && q <= 1)) {
    throw new InputError("`quantiles` must be a list of numbers from 0 to 1.");
  }
  const members = resolveMembers(problem, options);
  checkWhole("`points`", points, 2, Math.floor(limits.trajectoryValues / states.length));
  const room = Math.floor(limits.trajectoryValues / (points * states.length));
  const count = Math.min(checkWhole("`sample`", sample, 1, limits.members), members.end - members.first, room);
  const inputs = spreadSample(members, count);
  const t = Float64Array.from({ length: points }, (_, k) =>
    k === points - 1 ? t1 : t0 + ((t1 - t0) * k) / (points - 1),
  );

  const { solver, session } = await prepareSolver(problem, members.places, options);
  const [y, statuses] = [new Float64Array(count * states.length), new Uint8Array(count)];
  const out = new Float64Array(points * y.length);
  try {
    solver.start(inputs, count, y, statuses);
    for (const pending of solver.advance(inputs, count, y, statuses, [t0, t1], { times: t, out })) await pending;
  } finally {
    await session?.dispose();
  }
  const bands = states.map((_, i) => {
    const byQuantile = quantiles.map(() => new Float64Array(points));
    for (let k = 0; k < points; k++) {
      const values = Float64Array.from(statuses, (_, m) => out[k * y.length + m * states.length + i]);
      const sorted = values.filter(Number.isFinite).sort();
      for (const [j, q] of quantiles.entries()) {
        // Only the two neighbours are passed on, so that the values are sorted once for all quantiles.
        const position = q * (sorted.length - 1);
        byQuantile[j][k] = quantile(
          sorted.subarray(Math.floor(position), Math.ceil(position) + 1),
          Math.abs(position % 1),
        );
      }
    }
    return byQuantile;
  });
  return { t, quantiles, bands, members: count };
}
