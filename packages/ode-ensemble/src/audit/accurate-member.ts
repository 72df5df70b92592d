import { type Measure, type Problem, paramValues, referenceSolve, type Solution } from "@deep-euler/ode-core";
import { isModel } from "@deep-euler/ode-lang";
import { CallBudget } from "../drivers/call-budget.js";
import { trySolve } from "../drivers/scalar-engine.js";

/** What an accurate solve says of one member. Its arrays have the states first, and then the measures. */
export interface AccurateMember {
  /** "unfinished" means that the solve took too long, which says nothing of the member. */
  readonly outcome: "solved" | "blow-up" | "unfinished";
  readonly results: Float64Array;
  /** The size beside which an error in each result is judged. */
  readonly sizes: Float64Array;
  /** About the arithmetic operations that it took. Unlike a time, that is the same in every run. */
  readonly work: number;
}

/** Forced stops in a solve that depends on time. */
const CHECKPOINTS = 100;
/** A solve is given up after this much work in calls of `f`, which is a few seconds. */
const MOST_WORK = 2e9;
/** Operations for each call of `f` besides the model's own, and a guess at those of a JavaScript `f` for each state. */
const CALL_WORK = 60;
const STATE_WORK = 25;
/** Operations for each entry of the Jacobian in a stiff step, besides the factorisation: six solves, and making it. */
const ENTRY_WORK = 20;

/** Stops along the way keep a solve from striding over a narrow pulse in time, as the members' own steps may have. */
function withCheckpoints(member: Problem): Problem {
  const { t0, t1, autonomous, discontinuities = [] } = member;
  if (autonomous) return member;
  const stops = Array.from({ length: CHECKPOINTS }, (_, k) => t0 + ((t1 - t0) * (k + 0.5)) / CHECKPOINTS);
  return { ...member, discontinuities: [...discontinuities, ...stops] };
}

function workPerCall(member: Problem): number {
  const size = member.y0.length;
  return CALL_WORK + STATE_WORK * size + (isModel(member) ? member.graph.nodes.length : STATE_WORK * size);
}

function workOf(member: Problem, { stats }: Solution): number {
  const size = member.y0.length;
  const algebra = (stats.stiffSteps ?? 0) * size * size * (ENTRY_WORK + size / 3);
  return stats.evaluations * workPerCall(member) + algebra;
}

function sizeOfMeasure({ kind, value }: Measure, result: number, member: Problem, { t, y }: Solution): number {
  if (kind === "count") return Math.max(1, result);
  if (kind === "argmax" || kind === "argmin" || kind === "first") return Math.abs(member.t1 - member.t0);
  const p = paramValues(member);
  const magnitudes = y.map((row, k) => Math.abs(value(t[k], row, p)) || 0);
  const along =
    kind === "integral"
      ? magnitudes.reduce(
          (sum, one, k) => (k === 0 ? 0 : sum + ((one + magnitudes[k - 1]) * Math.abs(t[k] - t[k - 1])) / 2),
          0,
        )
      : magnitudes.reduce((most, one) => (one > most && Number.isFinite(one) ? one : most), 0);
  return Math.max(Math.abs(result) || 0, along);
}

/** Solves one member in JavaScript, which shares no code with the kernels that it checks. */
export function solveAccurately(member: Problem, rtol: number): AccurateMember {
  const { y0, measures = [] } = member;
  const [results, sizes] = [0, 1].map(() => new Float64Array(y0.length + measures.length));
  const attempt = new CallBudget(MOST_WORK / workPerCall(member)).spend(withCheckpoints(member), (counted) => ({
    solution: trySolve(member, () => referenceSolve(counted, { rtol })),
  }));
  if (!attempt) return { outcome: "unfinished", results, sizes, work: MOST_WORK };
  const { solution } = attempt;
  if (!solution) return { outcome: "blow-up", results, sizes, work: 0 };
  const work = workOf(member, solution);
  if (!solution.success) {
    return { outcome: solution.status === "max-steps" ? "unfinished" : "blow-up", results, sizes, work };
  }
  results.set(solution.end.y);
  for (const row of [...solution.y, ...solution.events.map(({ y }) => y)]) {
    for (let i = 0; i < y0.length; i++) sizes[i] = Math.max(sizes[i], Math.abs(row[i]));
  }
  for (const [k, measure] of measures.entries()) {
    const result = solution.measures?.[measure.name] ?? Number.NaN;
    results[y0.length + k] = result;
    sizes[y0.length + k] = sizeOfMeasure(measure, result, member, solution);
  }
  return { outcome: "solved", results, sizes, work };
}

/** How far a result is from the accurate one, in units of `size`. NaN, a `first` that never came, is a value too. */
export function relativeError(found: number, accurate: number, size: number): number {
  if (found === accurate || (Number.isNaN(found) && Number.isNaN(accurate))) return 0;
  const error = Math.abs(found - accurate) / (size || 1);
  return Number.isFinite(error) ? error : 1;
}
