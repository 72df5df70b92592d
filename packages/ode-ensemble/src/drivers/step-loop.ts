import { fixedGrid } from "@deep-euler/ode-core";
import type { Segment } from "@deep-euler/ode-core/internal";
import { type Batch, forkBatch, living, setTime } from "./batch.js";
import type { AdaptiveEngine, FixedEngine, Leg, Work } from "./engines.js";

/** Steps without a pause. More would keep Ctrl-C waiting. */
const LONGEST_LEG = 100_000;

/** A time at which the caller wants to see the members. What it is shown may be a copy. */
export interface Stop {
  readonly time: number;
  visit(batch: Batch): void;
}

/** Takes members through one segment. */
export type StepLoop = (batch: Batch, members: Int32Array, segment: Segment, stops: readonly Stop[]) => Work;

/** How a fixed-step method moves members along its grid, and from the grid to a time short of its next point. */
export interface GridSteps {
  full(batch: Batch, members: Int32Array, leg: Leg): Work;
  short(batch: Batch, members: Int32Array, leg: Leg, to: number): Work;
  /** Whether a short step is an accurate solve, so that the way to one stop can go on from the one before. */
  readonly shortStepsChain?: boolean;
}

/** The states inside one step, for those members whose step tells them accurately. */
export interface StepCurves {
  /** Returns those members. `before` and `after` are the batch at the two ends of the step. */
  fit(before: Batch, after: Batch, members: Int32Array, step: Leg): Int32Array;
  write(theta: number, members: Int32Array, y: Float64Array): void;
}

export function adaptiveLoop(engine: AdaptiveEngine): StepLoop {
  return (batch, members, segment, stops) => {
    let now = segment.from;
    setTime(batch, living(batch, members), now);
    const moveTo = (time: number): void => {
      if (time !== now) engine.advance(batch, living(batch, members), segment, time);
      now = time;
    };
    for (const { time, visit } of stops) {
      moveTo(time);
      visit(batch);
    }
    moveTo(segment.to);
    return [];
  };
}

/** Shows stops that lie between two points of the grid, in a copy of the batch at the first. `leg` is the step between. */
function* visitBetween(
  steps: GridSteps,
  copy: Batch,
  members: Int32Array,
  { segment, origin, first, h }: Leg,
  stops: readonly Stop[],
  drawn?: { readonly curves: StepCurves; readonly members: Int32Array },
): Work {
  const start = origin + first * h;
  const solved = drawn ? without(members, drawn.members) : members;
  let reached = start;
  for (const { time, visit } of stops) {
    const [shown, from] = steps.shortStepsChain ? [copy, reached] : [forkBatch(copy), start];
    if (solved.length > 0 && time !== from) {
      yield* steps.short(shown, solved, { segment, origin: from, h: time - from, first: 0, steps: 1 }, time);
    }
    drawn?.curves.write((time - start) / h, drawn.members, shown.y);
    visit(shown);
    reached = time;
  }
}

function without(members: Int32Array, part: Int32Array): Int32Array {
  if (part.length === members.length) return members.subarray(0, 0);
  const left = new Set(part);
  return members.filter((member) => !left.has(member));
}

/** A stop off the grid is reached by a copy, so that asking for it changes no later state. */
export function gridLoop(size: number, steps: GridSteps, curves?: () => StepCurves): StepLoop {
  return function* (batch, members, segment, stops) {
    const { from: origin } = segment;
    const h = segment.to < origin ? -size : size;
    const whole = fixedGrid(origin, segment.to, size);
    let first = 0;
    function* stepTo(point: number): Work {
      while (first < point) {
        const leg = { segment, origin, h, first, steps: Math.min(LONGEST_LEG, point - first) };
        yield* steps.full(batch, members, leg);
        first += leg.steps;
        if (first < point) yield;
      }
    }
    const grids = stops.map(({ time }) => fixedGrid(origin, time, size));
    for (let next = 0; next < stops.length; ) {
      const { steps: point, remainder } = grids[next];
      yield* stepTo(point);
      if (remainder === 0) {
        stops[next++].visit(batch);
        continue;
      }
      const earliest = next;
      while (next < stops.length && grids[next].steps === point) next++;
      const [copy, leg] = [forkBatch(batch), { segment, origin, h, first, steps: 1 }];
      const fitter = point < whole.steps ? curves?.() : undefined;
      if (fitter) yield* stepTo(point + 1);
      const drawn = fitter && { curves: fitter, members: fitter.fit(copy, batch, members, leg) };
      yield* visitBetween(steps, copy, members, leg, stops.slice(earliest, next), drawn);
    }
    yield* stepTo(whole.steps);
    if (whole.remainder === 0) return;
    yield* steps.short(
      batch,
      members,
      { segment, origin: origin + first * h, h: whole.remainder, first: 0, steps: 1 },
      segment.to,
    );
  };
}

export function classicalSteps(engine: FixedEngine): GridSteps {
  const take = (batch: Batch, members: Int32Array, leg: Leg): Work =>
    engine.advance(batch, living(batch, members), leg);
  return { full: take, short: take };
}
