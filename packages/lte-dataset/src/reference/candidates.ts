import { type Problem, paramValues } from "@deep-euler/ode-core";
import {
  createRandom,
  type Distribution,
  drawProblem,
  loguniform,
  type Random,
  type Range,
} from "@deep-euler/ode-core/sampling";
import { jumpsOf } from "./default-step.js";
import { type Family, unsolvable } from "./family.js";
import { spreadRows } from "./spread.js";

/** A step that a member takes, or could. */
export interface CandidateStep {
  readonly member: Problem;
  readonly trajectory: number;
  readonly t: number;
  readonly dt: number;
  readonly y: Float64Array;
}

type Step = Pick<CandidateStep, "t" | "dt">;

/** Share of its width by which each range is widened on each side, so that its ends are not the network's edge. */
const MARGIN = 0.05;
/** Candidates only have to lie where the solutions go. Each sample gets an accurate solve of its own. */
const CANDIDATE_RTOL = 1e-6;
const CANDIDATES_PER_SAMPLE = 5;
const MOST_CANDIDATES = 200_000;
const TRAJECTORIES: Range = [32, 1024];
/** Members that a kernel solves together share their steps. So many batches still leave a fine spread of times. */
const FEWEST_BATCHES = 64;
/** Calls of `f` that the trajectories may cost, counted at the reference's full accuracy. */
const TRAJECTORY_WORK = 1e7;
/** One sample in this many is drawn by time spent and not by spread, since errors add up where solutions linger. */
const LINGERING = 4;

/** At most one step in this many starts at a jump. */
const RESTARTS = 8;
/** The share of a step by which it follows the jump, so that it sees the equations of its own side. */
const JUST_AFTER = 1e-10;

/** A wider range that reaches no new sign, where a rate or a concentration would lose its meaning. */
function widen(draw: Distribution, [low, high]: Range): Distribution {
  if ("kind" in draw) return loguniform(low / (high / low) ** MARGIN, high * (high / low) ** MARGIN);
  const margin = MARGIN * (high - low);
  return [
    low >= 0 ? Math.max(low - margin, low / 2) : low - margin,
    high <= 0 ? Math.min(high + margin, high / 2) : high + margin,
  ];
}

/** Steps spread over the span, in order. None crosses a discontinuity, because no driver's step does. */
function drawSteps({ step }: Family, member: Problem, count: number, random: Random): Step[] {
  const { t0, t1 } = member;
  const jumps = jumpsOf(member);
  // Draws past either end count as that end, so that the ends of the step's range and of the span are well sampled.
  const share = (value: number): number => Math.max(0, Math.min(1, value * (1 + 2 * MARGIN) - MARGIN));
  const steps = Array.from({ length: count }, (_, k) => {
    const dt = step[0] + (step[1] - step[0]) * share(random.uniform());
    const room = Math.sign(dt) * Math.max(0, Math.abs(t1 - t0) - Math.abs(dt));
    return { t: k === 0 ? t0 : t0 + (room * (k - random.uniform())) / (count - 1), dt };
  });
  // A solve's steps begin anew at each jump, and after a dose that is the very edge of the region.
  const restarts = shuffle([...jumps], random).slice(0, Math.ceil(count / RESTARTS));
  return [...steps, ...restarts.map((t, k) => ({ t: t + JUST_AFTER * steps[k].dt, dt: steps[k].dt }))]
    .filter(({ t, dt }) => (t1 - t) / dt >= 1 - 1e-9)
    .filter(({ t, dt }) => !jumps.some((jump) => (jump - t) / dt > 0 && (jump - t) / dt < 1))
    .sort((a, b) => (a.t - b.t) * step[0]);
}

function shuffle<T>(items: T[], random: Random): T[] {
  for (let i = items.length - 1; i > 0; i--) {
    const j = random.integer(i + 1);
    const item = items[i];
    items[i] = items[j];
    items[j] = item;
  }
  return items;
}

/** The states at the starts of those steps that a single solve completes. An event may end it early. */
function statesAtSteps({ reference }: Family, member: Problem, steps: readonly Step[]): Float64Array[] {
  const solution = reference.solve(member, { rtol: CANDIDATE_RTOL, dense: true, save: "end" });
  return solution ? steps.filter(({ t, dt }) => (solution.end.t - t) / dt >= 0).map(({ t }) => solution.at(t)) : [];
}

/** Points along solutions from slightly wider ranges, in random order. Members whose solve fails give none. */
export function* findCandidates(family: Family, samples: number): Generator<number, CandidateStep[]> {
  const { problem, reference, seed } = family;
  const random = createRandom(seed, "reference trajectories");
  const wide = Object.fromEntries(
    Object.entries(family.vary).map(([name, range]) => [name, widen(family.draws[name], range)]),
  );
  const affordable = Math.min(
    samples / 4,
    TRAJECTORY_WORK / (reference.evaluations * reference.callCost),
    TRAJECTORIES[1],
  );
  const trajectories = family.varies ? Math.ceil(Math.max(affordable, TRAJECTORIES[0])) : 1;
  const wanted = Math.max(samples, Math.min(CANDIDATES_PER_SAMPLE * samples, MOST_CANDIDATES));
  const candidates: CandidateStep[] = [];
  const hasJumps = family.pilots.some((pilot) => jumpsOf(pilot).length > 0);
  const together = reference.compiled && !hasJumps ? Math.ceil(trajectories / FEWEST_BATCHES) : 1;
  for (let first = 0; first < trajectories; first += together) {
    const members = Array.from(
      { length: Math.min(together, trajectories - first) },
      (_, k) => family.starts?.member("fit", first + k) ?? drawProblem(problem, wide, random),
    );
    const steps = drawSteps(family, members[0], Math.max(2, Math.ceil(wanted / trajectories)), random);
    const times = steps.map(({ t }) => t);
    // A member must last for the whole span, and not only up to its last step.
    const solved = reference.compiled?.trajectories(members, [...times, problem.t1], CANDIDATE_RTOL);
    members.forEach((member, k) => {
      // A member far out in the widened ranges may have jumps that no pilot has.
      const own = k === 0 || jumpsOf(member).length + jumpsOf(members[0]).length === 0;
      const ownSteps = own ? steps : drawSteps(family, member, steps.length, random);
      const states = (own ? solved?.[k] : undefined) ?? statesAtSteps(family, member, ownSteps);
      for (let i = 0; i < Math.min(states.length, ownSteps.length); i++) {
        candidates.push({ member, trajectory: first + k, t: ownSteps[i].t, dt: ownSteps[i].dt, y: states[i] });
      }
    });
    yield first / trajectories;
  }
  if (candidates.length === 0) throw unsolvable(family.pilots[0]);
  return shuffle(candidates, random);
}

/** What R may depend on, besides the step: a row for each candidate. */
function coordinates({ problem, ranges }: Family, candidates: readonly CandidateStep[]): Float64Array {
  const names = Object.keys(ranges.params);
  const size = problem.y0.length;
  const frequenciesOf = (member: Problem): readonly number[] | undefined =>
    problem.autonomous ? [] : problem.forcingFrequencies?.(paramValues(member));
  const phases = frequenciesOf(candidates[0].member)?.length;
  const width = size + names.length + (phases === undefined ? 1 : 2 * phases);
  const rows = new Float64Array(candidates.length * width);
  const known: (readonly number[] | undefined)[] = [];
  candidates.forEach(({ member, trajectory, t, y }, k) => {
    let at = k * width;
    for (let i = 0; i < size; i++) rows[at++] = y[i];
    for (let i = 0; i < names.length; i++) rows[at++] = member.params[names[i]];
    if (phases === undefined) rows[at] = t;
    if (!phases) return;
    known[trajectory] ??= frequenciesOf(member);
    for (const frequency of known[trajectory] ?? []) {
      rows[at++] = Math.sin(frequency * t);
      rows[at++] = Math.cos(frequency * t);
    }
  });
  return rows;
}

/** Orders the candidates so that any prefix covers the region, its rarely visited parts included. */
export function chooseCandidates(family: Family, candidates: readonly CandidateStep[], count: number): CandidateStep[] {
  const rows = coordinates(family, candidates);
  const width = rows.length / candidates.length;
  const spread = spreadRows(rows, width, Math.ceil(count * (1 - 1 / LINGERING)));
  const taken = new Set(spread);
  const others = candidates.filter((_, k) => !taken.has(k));
  const chosen: CandidateStep[] = [];
  for (let next = 0; chosen.length < Math.min(count, candidates.length); ) {
    const lingering = next === spread.length || (chosen.length % LINGERING === LINGERING - 1 && others.length > 0);
    chosen.push(lingering ? (others.pop() as CandidateStep) : candidates[spread[next++]]);
  }
  return chosen;
}
