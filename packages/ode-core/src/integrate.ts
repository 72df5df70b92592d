import { Run } from "./driver/run.js";
import { InputError } from "./errors.js";
import { limits } from "./limits.js";
import type { ProblemSpec } from "./problem.js";
import type { Outcome, Point } from "./solution.js";
import type { SolveOptions } from "./solve-options.js";
import { copyOf } from "./vectors.js";

/** A solve that advances only when asked, and keeps no rows. Leaving a loop over it pauses it. */
export interface Integrator extends IterableIterator<Point>, AsyncIterable<Point> {
  /** The next of the rows that `solve` would give. */
  next(): IteratorResult<Point, undefined>;
  /**
   * Steps as far as needed and returns the state at t, which suits a clock that the caller owns. Times must not go
   * back. If the solve ends before t, it returns that end. Rows on the way are skipped.
   */
  advanceTo(t: number): Point;
  /** How the solve ended, or undefined while it can go on. */
  readonly outcome: Outcome | undefined;
}

export type IntegrateOptions = Omit<SolveOptions, "dense">;

/** Solves step by step, for animation loops and for results too long to keep. */
export function integrate(spec: ProblemSpec, options: IntegrateOptions = {}): Integrator {
  const run = new Run("integrate", spec, options, { keepsRows: false, adaptiveSteps: limits.steps });
  if ((options as SolveOptions).dense)
    throw new InputError("integrate keeps no history, so `dense` has no effect. Use advanceTo, or solve.");
  const { loop, times, rows } = run;
  const { direction } = loop.span;
  let taken = 0;

  const discardRows = (): void => {
    times.length = 0;
    rows.length = 0;
    taken = 0;
  };
  /** Proposes a step if no row is waiting. */
  const needsStep = (): boolean => {
    if (taken < rows.length) return false;
    discardRows();
    return run.propose();
  };
  const takeRow = (): IteratorResult<Point, undefined> =>
    taken < rows.length
      ? { done: false, value: { t: times[taken], y: rows[taken++] } }
      : { done: true, value: undefined };

  const integrator: Integrator = {
    next() {
      run.requireSynchronous();
      while (needsStep()) run.attempt();
      return takeRow();
    },
    advanceTo(t) {
      run.requireSynchronous();
      // After a failure the stepper holds the step that failed, so only the last good state is known.
      const earliest = loop.steps === 0 ? loop.t : loop.tBefore;
      if (!((t - earliest) * direction >= 0)) {
        throw new InputError(`advanceTo(${t}): the integrator has passed t = ${earliest} and cannot go back.`);
      }
      while ((t - loop.t) * direction > 0 && run.propose()) {
        discardRows();
        run.attempt();
      }
      while (taken < rows.length && (t - times[taken]) * direction >= 0) taken++;
      const y = copyOf(loop.y);
      if (loop.failure || (t - loop.t) * direction >= 0) return { t: loop.t, y };
      loop.interpolate(t, y);
      return { t, y };
    },
    get outcome() {
      if (!run.finished) return undefined;
      const { t: _t, y: _y, at: _at, ...outcome } = run.solution();
      return outcome;
    },
    [Symbol.iterator]: () => integrator,
    [Symbol.asyncIterator]: () => ({
      async next() {
        while (needsStep()) {
          await run.prepare();
          run.attempt();
        }
        return takeRow();
      },
    }),
  };
  return integrator;
}
