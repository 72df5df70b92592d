import { Run } from "./driver/run.js";
import type { ProblemSpec } from "./problem.js";
import type { Solution } from "./solution.js";
import type { SolveOptions } from "./solve-options.js";

/** Solves an initial value problem. Misuse throws; a numerical failure is the solution's `status`. */
export function solve(spec: ProblemSpec, options: SolveOptions = {}): Solution {
  const run = new Run("solve", spec, options);
  run.requireSynchronous();
  while (run.propose()) if (run.attempt()) run.sprint();
  return run.solution();
}

/** Milliseconds of work between two turns of the event loop: under a frame, and well above a timer's own delay. */
const TIME_SLICE = 12;

/** `solve` for asynchronous steppers and responsive programs. It pauses now and then, so that `signal` can fire. */
export async function solveAsync(spec: ProblemSpec, options: SolveOptions = {}): Promise<Solution> {
  const run = new Run("solveAsync", spec, options);
  let deadline = performance.now() + TIME_SLICE;
  while (run.propose()) {
    const pending = run.prepare();
    if (pending) await pending;
    run.attempt();
    if (performance.now() > deadline) {
      await new Promise((resolve) => setTimeout(resolve));
      deadline = performance.now() + TIME_SLICE;
    }
  }
  return run.solution();
}
