import { fixedGrid } from "@deep-euler/ode-core";
import type { Segment } from "@deep-euler/ode-core/internal";
import { type Batch, forkBatch, living, setTime } from "./batch.js";
import type { AdaptiveEngine, FixedEngine, Leg, Work } from "./engines.js";

/** Steps without a pause. More would keep Ctrl-C waiting. */
const LONGEST_LEG = 100_000;

/** A time at which the caller wants to see the members. What it is shown may be a copy. */
export interface Stop {
  readonly time: number;
  visit(batch: Batch, members: Int32Array): void;
}

/** Takes members through one segment. */
export type Mover = (batch: Batch, members: Int32Array, segment: Segment, stops: readonly Stop[]) => Work;

/** How a fixed-step method moves members along its grid, and from the grid to a time short of its next point. */
export interface GridSteps {
  full(batch: Batch, members: Int32Array, leg: Leg): Work;
  short(batch: Batch, members: Int32Array, leg: Leg, to: number): Work;
  /** Whether a short step is an accurate solve, so that the way to one stop can go on from the one before. */
  readonly shortStepsChain?: boolean;
}

export function adaptiveMover(engine: AdaptiveEngine): Mover {
  return (batch, members, segment, stops) => {
    let now = segment.from;
    setTime(batch, living(batch, members), now);
    const moveTo = (time: number): void => {
      if (time !== now) engine.advance(batch, living(batch, members), segment, time);
      now = time;
    };
    for (const { time, visit } of stops) {
      moveTo(time);
      visit(batch, members);
    }
    moveTo(segment.to);
    return [];
  };
}

/** A stop off the grid is reached by a copy, so that asking for it changes no later state. */
export function gridMover(size: number, steps: GridSteps): Mover {
  return function* (batch, members, segment, stops) {
    const { from: origin } = segment;
    const h = segment.to < origin ? -size : size;
    let first = 0;
    let copy: { batch: Batch; time: number } | undefined;
    for (const stop of [...stops, undefined]) {
      const to = stop?.time ?? segment.to;
      const grid = fixedGrid(origin, to, size);
      while (first < grid.steps) {
        const leg = { segment, origin, h, first, steps: Math.min(LONGEST_LEG, grid.steps - first) };
        yield* steps.full(batch, members, leg);
        first += leg.steps;
        copy = undefined;
        if (first < grid.steps) yield;
      }
      if (grid.remainder === 0) {
        stop?.visit(batch, members);
        continue;
      }
      const earlier = stop && steps.shortStepsChain ? copy : undefined;
      const moved = earlier?.batch ?? (stop ? forkBatch(batch) : batch);
      const rest = earlier
        ? { origin: earlier.time, h: to - earlier.time }
        : { origin: origin + first * h, h: grid.remainder };
      if (rest.h !== 0) yield* steps.short(moved, members, { segment, ...rest, first: 0, steps: 1 }, to);
      stop?.visit(moved, members);
      copy = { batch: moved, time: to };
    }
  };
}

export function classicalSteps(engine: FixedEngine): GridSteps {
  const take = (batch: Batch, members: Int32Array, leg: Leg): Work =>
    engine.advance(batch, living(batch, members), leg);
  return { full: take, short: take };
}
