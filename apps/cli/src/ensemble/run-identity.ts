import { createHash } from "node:crypto";
import { type Problem, paramValues } from "@deep-euler/ode-core";
import type { MemberOptions, SolverOptions, StudyOptions } from "@deep-euler/ode-ensemble";

/** The options that decide an ensemble's numbers. */
export type RunOptions = MemberOptions & SolverOptions & Pick<StudyOptions, "every" | "sensitivity">;

/** The text of a function leaves out the constants around it, so some of its values go with it. */
function behaviourOf(problem: Problem): string {
  const { f, y0, t0, t1 } = problem;
  const values = [0, 0.37, 0.83].map((share) => {
    const dydt = new Float64Array(y0.length);
    const y = y0.map((start, i) => start + (share * (Math.abs(start) || 1)) / (2 + i));
    try {
      f(t0 + share * (t1 - t0), y, dydt, paramValues(problem));
    } catch {
      // No member need ever come to this state.
      return [];
    }
    // Machines may differ in the last digits.
    return Array.from(dydt, (value) => value.toPrecision(9));
  });
  return `${f} ${values}`;
}

/** The same for all shards of one run, and for no others, so that `merge` can tell which belong together. */
export function runIdentity(problem: Problem, options: RunOptions): string {
  const { fingerprint = behaviourOf(problem), y0, params, t0, t1, schedule, dtMax } = problem;
  const { starts, seed = 0, shard: _shard, backend: _backend, ...settings } = options;
  const hash = createHash("sha256").update(
    JSON.stringify([fingerprint, y0, params, t0, t1, schedule, dtMax, seed, starts?.names, settings]),
  );
  if (starts) hash.update(Float64Array.from(starts.values));
  return hash.digest("hex").slice(0, 16);
}
