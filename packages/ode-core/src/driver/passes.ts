import type { ProblemSpec } from "../problem.js";
import type { Solution } from "../solution.js";
import type { SolveOptions } from "../solve-options.js";
import { Run, type RunSetup } from "./run.js";
import type { Refit } from "./size-watch.js";

export const USUAL_SETUP: RunSetup = { keepsRows: true, adaptiveSteps: 1_000_000 };

/** A seed's `atol` falls by 15, 30, 60, 120 and 240 digits in turn, which exhausts float64. */
const MOST_REFITS = 5;
/** A tighter `atol` that needs more than this many times the steps, and these besides, is chasing rounding errors. */
const MOST_EXTRA_WORK = 30;
const SPARE_STEPS = 20_000;

/** The runs of one solve. There is one, unless it shows that the default `atol` did not fit the states. */
export class Passes {
  /** The run to take to its end, and after the last one, the run whose result stands. */
  run: Run;
  setup: RunSetup;
  /** What stands if the last run fails: the latest that succeeded, or else the first. */
  private earlier: { run: Run; setup: RunSetup } | undefined;
  private otherEvaluations = 0;

  constructor(
    private readonly caller: string,
    private readonly spec: ProblemSpec,
    private readonly options: SolveOptions,
    setup: RunSetup,
  ) {
    this.setup = setup;
    this.run = new Run(caller, spec, options, setup);
  }

  /** Takes every run to its end. */
  finish(): this {
    this.run.requireSynchronous();
    do {
      const { run } = this;
      while (run.propose()) if (run.attempt()) run.runInline();
    } while (this.again());
    return this;
  }

  /** The same, step by step, which gives the largest size of each state in the last run. */
  finishWithPeaks(): Float64Array {
    let peaks: Float64Array;
    do {
      const { run } = this;
      peaks = run.loop.y.map(Math.abs);
      while (run.propose()) {
        if (!run.attempt()) continue;
        for (let i = 0; i < peaks.length; i++) peaks[i] = Math.max(peaks[i], Math.abs(run.loop.y[i]));
      }
    } while (this.again());
    return peaks;
  }

  /** After a run has ended, starts another if one is needed, and tells whether it did. */
  again(): boolean {
    const { run, earlier, setup, options } = this;
    const { loop } = run;
    if (loop.failure?.status === "aborted") return false;
    const refit = this.refit();
    if (!refit) {
      if (earlier && loop.failure) {
        this.otherEvaluations += loop.span.evaluations - earlier.run.loop.span.evaluations;
        [this.run, this.setup] = [earlier.run, earlier.setup];
      }
      return false;
    }
    const budget = loop.failure ? setup.adaptiveSteps : MOST_EXTRA_WORK * (loop.steps + loop.rejected) + SPARE_STEPS;
    this.otherEvaluations += loop.span.evaluations;
    if (!earlier || !loop.failure) this.earlier = { run, setup };
    this.setup = { ...setup, refit, adaptiveSteps: budget };
    this.run = new Run(this.caller, this.spec, options, this.setup);
    return true;
  }

  solution(): Solution {
    const solution = this.run.solution();
    if (this.otherEvaluations === 0) return solution;
    return {
      ...solution,
      stats: { ...solution.stats, evaluations: solution.stats.evaluations + this.otherEvaluations },
    };
  }

  private refit(): Refit | undefined {
    const { sizes, failure, method, stiffSteps, t, y, p } = this.run.loop;
    // A tighter `atol` that ran out of steps would only do so again.
    if (!sizes || (this.earlier && failure?.status === "max-steps")) return undefined;
    sizes.afterSolve(y);
    if (!failure && (stiffSteps > 0 || method.rosenbrock)) sizes.afterImplicitSolve(t, y, p);
    // The caller's own resets may keep a state that a second run would find changed.
    if ((this.setup.refit?.round ?? 0) >= MOST_REFITS || this.options.events?.some(({ apply }) => apply))
      return undefined;
    return sizes.tightened(!failure) ?? (failure && failure.status !== "non-finite" ? sizes.loosened() : undefined);
  }
}
