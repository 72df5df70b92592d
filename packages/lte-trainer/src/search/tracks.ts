import { describeBase } from "@deep-euler/deep-stepper";
import { identifyModel, truncationError } from "@deep-euler/deep-stepper/internal";
import type { Dataset } from "@deep-euler/lte-dataset";
import { createDataset, type Family } from "@deep-euler/lte-dataset/internal";
import { ComputationError, configure, fixedGrid, type Problem, paramValues, type Solution } from "@deep-euler/ode-core";
import { createRandom, drawProblem, stateScales } from "@deep-euler/ode-core/sampling";
import { CHUNK } from "../lm/kernels.js";

/** A member, and its accurate states at the start and after each full step. */
export interface Track {
  readonly member: Problem;
  readonly rows: readonly Float64Array[];
}

/** A member's accurate solution at any time, which serves every step size that the search tries. */
export interface Path {
  readonly member: Problem;
  readonly solution: Solution;
}

/** Calls of `f` that one set of paths may cost. */
const PATH_WORK = 6e6;
const MOST_PATHS = { fit: 8 * CHUNK, judge: 8 * CHUNK, cover: 2 * CHUNK };
/** Samples of R to take from one set of tracks. */
export const POOL_ROWS = 6000;
/** A reference's tolerance bounds the error of one step, so it lies well below the one that it serves. */
const REFERENCE_SHARE = 1e-5;

/**
 * Members to fit: a Kronecker sequence, any prefix of which is even, bent so that it crowds the ends of each range as
 * Chebyshev points do. A fit to uniform members is several times worse at the edges than inside.
 */
function fittingMembers({ problem, vary, seed }: Family): (k: number) => Problem {
  const ranges = Object.entries(vary);
  const random = createRandom(seed, "fitted members");
  const shifts = ranges.map(() => random.uniform());
  let ratio = 2;
  for (let i = 0; i < 32; i++) ratio = (1 + ratio) ** (1 / (ranges.length + 1));
  return (k) => {
    const values = ranges.map(([name, [low, high]], j) => {
      const share = (1 - Math.cos(Math.PI * ((shifts[j] + k / ratio ** (j + 1)) % 1))) / 2;
      return [name, low + share * (high - low)];
    });
    return configure(problem, { set: Object.fromEntries(values) });
  };
}

/** Whole chunks of paths: members spread over the ranges, or drawn as an ensemble would draw them, for judging. */
export function* solvePaths(
  family: Family,
  purpose: keyof typeof MOST_PATHS,
  target: number,
): Generator<number, Path[]> {
  const { problem, vary, reference } = family;
  const random = createRandom(family.seed, "judged members");
  const memberAt = purpose !== "judge" ? fittingMembers(family) : (): Problem => drawProblem(problem, vary, random);
  const count = Math.min(MOST_PATHS[purpose], CHUNK * Math.ceil(PATH_WORK / reference.evaluations / CHUNK));
  const rtol = Math.max(REFERENCE_SHARE * target, 1e-12);
  const paths: Path[] = [];
  for (let k = 0; paths.length < count; k++) {
    if (k > 2 * count) throw new ComputationError(`Most accurate solves of ${problem.name} fail. Narrow \`vary\`.`);
    const member = memberAt(k);
    const solution = reference.solve(member, { rtol, dense: true, save: "end" });
    if (solution) paths.push({ member, solution });
    yield paths.length / count;
  }
  return paths;
}

/** The start, and the end of each full step of the signed size h. */
export function gridTimes({ t0, t1 }: Problem, h: number): number[] {
  const { steps, remainder } = fixedGrid(t0, t1, h);
  return Array.from({ length: steps + 1 }, (_, k) => (k === steps && remainder === 0 ? t1 : t0 + k * h));
}

export function trackPaths(paths: readonly Path[], h: number): { tracks: Track[]; scales: Float64Array } {
  const times = gridTimes(paths[0].member, h);
  const tracks = paths.map(({ member, solution }) => ({ member, rows: times.map((t) => solution.at(t)) }));
  return { tracks, scales: stateScales(tracks.map(({ rows }) => rows)) };
}

/** Samples of R at steps of the tracks, which need no further solves. Any prefix visits all tracks and times. */
export function sampleTracks(family: Family, tracks: readonly Track[], most: number): Dataset {
  const { problem, base, step, ranges, seed } = family;
  const [h] = step;
  const steps = tracks[0].rows.length - 1;
  const count = Math.min(most, tracks.length * steps);
  const random = createRandom(seed, "steps of tracks");
  const points = Array.from({ length: count }, (_, k) => {
    const trajectory = k % tracks.length;
    const { member, rows } = tracks[trajectory];
    // Trajectories often draw together, so the early steps hold more variety than the late ones.
    const index = Math.floor(steps * random.uniform() ** 2);
    return {
      trajectory,
      member,
      t: problem.t0 + index * h,
      y: rows[index],
      next: rows[index + 1],
      p: paramValues(member),
    };
  });
  const model = identifyModel(problem, points);
  const dataset = createDataset({ source: "reference", base: describeBase(base), model, step, ranges, seed }, count);
  const bound = tracks.slice(0, count).map(({ member }) => base.bind(member));
  const size = problem.y0.length;
  points.forEach(({ trajectory, t, y, next, p }, k) => {
    dataset.t[k] = t;
    dataset.trajectory[k] = trajectory;
    dataset.y.set(y, k * size);
    dataset.p.set(p, k * p.length);
    problem.f(t, y, dataset.slope.subarray(k * size, (k + 1) * size), p);
    truncationError(bound[trajectory], base.order, t, y, h, next, dataset.r.subarray(k * size, (k + 1) * size));
  });
  dataset.dt.fill(h);
  return dataset;
}
