import { identifyModel } from "@deep-euler/deep-stepper/internal";
import type { Dataset } from "@deep-euler/lte-dataset";
import {
  createDataset,
  describeFamily,
  type Family,
  jumpsOf,
  type Role,
  truncationOf,
} from "@deep-euler/lte-dataset/internal";
import {
  ComputationError,
  configure,
  euler,
  fixedGrid,
  type Problem,
  paramValues,
  type Solution,
  solve,
} from "@deep-euler/ode-core";
import { createRandom, drawProblem, valueAt } from "@deep-euler/ode-core/sampling";
import { hasResets, solveWork } from "../equations/compiled-reference.js";
import { CHUNK } from "../lm/kernels.js";

/** A member, and its accurate states at the start and at the ends of its steps. */
export interface Track {
  readonly member: Problem;
  readonly times: readonly number[];
  readonly rows: readonly Float64Array[];
}

/** Calls of `f` that one set of tracks may cost, and the rows that it may hold. */
const TRACK_WORK = 6e6;
const MOST_ROWS = 1.1e6;
/** Calls of `f`, times states, up to which the dense output of a set is kept. */
const DENSE_VALUES = 3e7;
/** Samples of R to take from one set of tracks. */
export const POOL_ROWS = 6000;
/** One track in this many gives held-out samples. */
const HELD_OUT = 8;
/**
 * A reference's tolerance bounds the error of one step, so it lies well below the one that it serves. Stiff models damp
 * most of their errors, and their method pays far more for each digit.
 */
export const REFERENCE_SHARE = { explicit: 1e-5, stiff: 1e-3 };
/** Sets of tracks that are kept, each for one step. A search goes to and fro between a few. */
const KEPT_SETS = 3;

/** The tolerance of reference solves against which errors of `target` are to be seen. */
export function referenceRtol({ reference }: Family, target: number): number {
  return Math.max(REFERENCE_SHARE[reference.stiff ? "stiff" : "explicit"] * target, reference.rtol);
}

/**
 * Members to fit: a Kronecker sequence, any prefix of which is even, bent so that it crowds the ends of each range as
 * Chebyshev points do. A fit to uniform members is several times worse at the edges than inside.
 */
function fittingMembers({ problem, draws, seed }: Family): (k: number) => Problem {
  const entries = Object.entries(draws);
  const random = createRandom(seed, "fitted members");
  const shifts = entries.map(() => random.uniform());
  let ratio = 2;
  for (let i = 0; i < 32; i++) ratio = (1 + ratio) ** (1 / (entries.length + 1));
  return (k) => {
    const values = entries.map(([name, draw], j) => {
      const share = (1 - Math.cos(Math.PI * ((shifts[j] + k / ratio ** (j + 1)) % 1))) / 2;
      return [name, valueAt(draw, share)];
    });
    return configure(problem, { set: Object.fromEntries(values) });
  };
}

/** The members for one role. Those that judge are drawn as an ensemble would draw them, from the stream `purpose`. */
export function drawMembersFor(family: Family, role: Role, count: number, purpose: string = role): Problem[] {
  const { problem, draws, starts } = family;
  if (starts) return Array.from({ length: Math.min(count, starts.count(role)) }, (_, k) => starts.member(role, k));
  const random = createRandom(family.seed, purpose);
  const memberAt = role === "fit" ? fittingMembers(family) : (): Problem => drawProblem(problem, draws, random);
  return Array.from({ length: count }, (_, k) => memberAt(k));
}

/** The start, and the end of each full step of the signed size h. */
export function gridTimes({ t0, t1 }: Problem, h: number): number[] {
  const { steps, remainder } = fixedGrid(t0, t1, h);
  return Array.from({ length: steps + 1 }, (_, k) => (k === steps && remainder === 0 ? t1 : t0 + k * h));
}

/** The times at which a fixed-step solve stops if it meets no event. The driver decides them, so it is asked. */
export function stepTimes(member: Problem, step: number): number[] {
  const idle = { ...member, events: undefined, switches: undefined, measures: undefined };
  return [...new Set(solve({ ...idle, f: (_t, _y, dydt) => dydt.fill(0) }, { method: euler, step }).t)];
}

/** Whether all members take the same full steps one after another, which fitting whole trajectories in lanes needs. */
export function sharesOneGrid({ problem, step, pilots }: Family): boolean {
  return step[0] === step[1] && !hasResets(problem) && pilots.every((pilot) => jumpsOf(pilot).length === 0);
}

/** Accurate states of each member at its own times, or undefined for one that has no solution. */
export function* solveMembers(
  { reference }: Family,
  members: readonly Problem[],
  times: readonly (readonly number[])[],
  rtol?: number,
): Generator<number, (Float64Array[] | undefined)[]> {
  const solved: (Float64Array[] | undefined)[] = [];
  for (let first = 0; first < members.length; first = solved.length) {
    const own = times[first];
    const isAlike = (other: readonly number[]): boolean =>
      other === own || (other.length === own.length && other.every((t, k) => t === own[k]));
    let last = first + 1;
    while (reference.compiled && last < Math.min(members.length, first + CHUNK / 4) && isAlike(times[last])) last++;
    const batch = members.slice(first, last);
    const quick = reference.compiled?.trajectories(batch, own, rtol);
    // A single solve can change its method, and so finishes some members that the kernel gives up.
    solved.push(...batch.map((member, k) => quick?.[k] ?? reference.solve(member, { rtol, tEval: own })?.y));
    yield solved.length / members.length;
  }
  return solved;
}

/** The tracks of one set of members, at whichever step is asked for. */
export class TrackSource {
  /** Members that have been solved so far. */
  solves = 0;
  private readonly members: Problem[];
  /** Without a kernel, one solve with dense output serves every step. */
  private readonly paths: (Solution | undefined)[] | undefined;
  private kept: { readonly h: number; readonly tracks: Track[] }[] = [];

  constructor(
    private readonly family: Family,
    role: Role,
    most: number,
    private readonly rtol: number,
  ) {
    const { reference, problem } = family;
    const count = Math.min(most, CHUNK * Math.ceil(TRACK_WORK / solveWork(family) / CHUNK));
    this.members = drawMembersFor(family, role, count, "judged members");
    const isSmall = count * reference.evaluations * problem.y0.length <= DENSE_VALUES;
    this.paths = !reference.compiled && isSmall ? [] : undefined;
  }

  /** Members that have no solution are left out. `design` is the family with the step that is wanted. */
  *tracks(design: Family): Generator<number, Track[]> {
    const { family, paths, rtol } = this;
    const [h] = design.step;
    const known = this.kept.find((set) => set.h === h);
    if (known) return known.tracks;
    const grid = gridTimes(family.problem, h);
    const members = this.members.slice(0, CHUNK * Math.ceil(MOST_ROWS / grid.length / CHUNK));
    const shared = sharesOneGrid(design);
    const times = members.map((member) => (shared ? grid : stepTimes(member, Math.abs(h))));
    while (paths && paths.length < members.length) {
      paths.push(family.reference.solve(members[paths.length], { rtol, dense: true, save: "end" }));
      yield paths.length / members.length;
    }
    const solved = paths
      ? members.map((_, m) => paths[m] && times[m].map((t) => (paths[m] as Solution).at(t)))
      : yield* solveMembers(family, members, times, rtol);
    const tracks = members.flatMap((member, m) => (solved[m] ? [{ member, times: times[m], rows: solved[m] }] : []));
    this.solves = paths?.length ?? this.solves + members.length;
    this.kept = [{ h, tracks }, ...this.kept].slice(0, KEPT_SETS);
    return tracks;
  }
}

/** Samples of R at the full steps of the tracks, which need no further solves. Any prefix visits all tracks and times. */
export function sampleTracks(family: Family, tracks: readonly Track[], most: number): Dataset {
  const { problem, base } = family;
  const [h] = family.step;
  const random = createRandom(family.seed, "steps of tracks");
  const open = tracks.map(({ times }) =>
    [...times.keys()].filter((k) => Math.abs(times[k + 1] - times[k] - h) <= 1e-7 * Math.abs(h)),
  );
  const count = Math.min(
    most,
    open.reduce((sum, steps) => sum + steps.length, 0),
  );
  const bound = tracks.slice(0, count).map(({ member }) => base.bind(member));
  const points: { trajectory: number; t: number; y: Float64Array; p: Float64Array; r: Float64Array }[] = [];
  for (let k = 0, taken = 0; taken < count; k++) {
    const trajectory = k % tracks.length;
    const { member, times, rows } = tracks[trajectory];
    // Trajectories often draw together, so the early steps hold more variety than the late ones.
    const [index] = open[trajectory].splice(Math.floor(open[trajectory].length * random.uniform() ** 2), 1);
    if (index === undefined) continue;
    taken++;
    // A step that starts at a jump sees the equations of its own side.
    const t = times[index] + (problem.autonomous ? 0 : 1e-12 * (problem.t1 - problem.t0));
    const r = truncationOf(base, bound[trajectory] ?? base.bind(member), t, rows[index], h, rows[index + 1]);
    if (r) points.push({ trajectory, t, y: rows[index], p: paramValues(member), r });
  }
  if (points.length === 0) {
    throw new ComputationError(
      `No full step of ${base.name} gave a sample of ${problem.name}. Use a shorter \`step\`, or narrow \`vary\` to ` +
        "solutions that exist over the whole span.",
    );
  }
  const dataset = createDataset(describeFamily(family, identifyModel(problem, points)), points.length);
  const size = problem.y0.length;
  points.forEach(({ trajectory, t, y, p, r }, k) => {
    dataset.t[k] = t;
    dataset.trajectory[k] = trajectory;
    dataset.heldOut[k] = Number(trajectory % HELD_OUT === 1);
    dataset.y.set(y, k * size);
    dataset.p.set(p, k * p.length);
    dataset.r.set(r, k * size);
    problem.f(t, y, dataset.slope.subarray(k * size, (k + 1) * size), p);
  });
  dataset.dt.fill(h);
  return dataset;
}
