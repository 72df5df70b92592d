import { Passes, USUAL_SETUP } from "./driver/passes.js";
import type { RunSetup } from "./driver/run.js";
import type { ProblemSpec } from "./problem.js";
import type { Solution } from "./solution.js";
import type { SolveOptions } from "./solve-options.js";

/** Solves an initial value problem. Misuse throws; a numerical failure is the solution's `status`. */
export function solve(spec: ProblemSpec, options: SolveOptions = {}): Solution {
  return new Passes("solve", spec, options, USUAL_SETUP).finish().solution();
}

/**
 * `solve` for one leg of a longer span. The problem's measures go on from `tallies`, which are updated if the leg
 * succeeds. Those of `end` and `at` are left alone.
 */
export function solveTallied(
  spec: ProblemSpec,
  options: SolveOptions,
  tallies: Float64Array | undefined,
  setup: RunSetup = USUAL_SETUP,
): Solution {
  const passes = new Passes("solve", spec, options, { ...setup, tallies }).finish();
  const { tracker, loop } = passes.run;
  if (tracker && !loop.failure) tallies?.set(tracker.tallies);
  return passes.solution();
}

/** Milliseconds of work between two turns of the event loop: under a frame, and well above a timer's own delay. */
const TIME_SLICE = 12;

/** `solve` for asynchronous steppers and responsive programs. It pauses now and then, so that `signal` can fire. */
export async function solveAsync(spec: ProblemSpec, options: SolveOptions = {}): Promise<Solution> {
  const passes = new Passes("solveAsync", spec, options, USUAL_SETUP);
  let deadline = performance.now() + TIME_SLICE;
  do {
    const { run } = passes;
    while (run.propose()) {
      const pending = run.prepare();
      if (pending) await pending;
      run.attempt();
      if (performance.now() > deadline) {
        await new Promise((resolve) => setTimeout(resolve));
        deadline = performance.now() + TIME_SLICE;
      }
    }
  } while (passes.again());
  return passes.solution();
}
