import type { AdaptiveControl } from "./adaptive-control.js";
import type { LoopState } from "./loop-state.js";

/** So many rejections, or steps, suggest that a state which began at 0 is held to a far smaller size than it will reach. */
const REJECTIONS_BEFORE_SURVEY = 40;
const STEPS_BEFORE_SURVEY = 1000;
/** Attempts between two looks at the pace. */
const PACE_INTERVAL = 40_000;
/** A pace is hopeless if it is not doubling, and needs more than this many intervals for the rest of the span. */
const HOPELESS = 100;
/** Each loosening gives up two digits, until the reference would be no better than the solves that it judges. */
const LOOSENING = 100;
const LOOSEST_RTOL = 1e-8;

/** Keeps a reference solve from asking for digits that rounding inside f has taken away. */
export class ToleranceLoosener {
  warning: string | undefined;
  private nextLook = PACE_INTERVAL;
  private tLooked: number;
  private lastProgress = 0;

  /** `roughPeaks` finds the largest size of each state by another solve. */
  constructor(
    private readonly loop: LoopState,
    private readonly control: AdaptiveControl,
    private roughPeaks: (() => Float64Array) | undefined,
  ) {
    this.tLooked = loop.t;
  }

  beforeStep(): void {
    const { loop } = this;
    const { rejected, steps, forcedSteps } = loop;
    if (this.roughPeaks && (rejected >= REJECTIONS_BEFORE_SURVEY || steps >= STEPS_BEFORE_SURVEY || forcedSteps > 0)) {
      if (loop.problem.y0.includes(0)) loop.sizes?.expect(this.roughPeaks(), loop.y);
      this.roughPeaks = undefined;
    }
    if (loop.steps + loop.rejected >= this.nextLook) this.checkPace();
  }

  private checkPace(): void {
    const { t, problem, steps, rejected } = this.loop;
    const { rtol, atol } = this.control.tolerance;
    const progress = Math.abs(t - this.tLooked);
    const isHopeless = progress < 2 * this.lastProgress && HOPELESS * progress < Math.abs(problem.t1 - t);
    this.nextLook = steps + rejected + PACE_INTERVAL;
    this.tLooked = t;
    this.lastProgress = progress;
    // The factor above 1 allows for the rounding of earlier loosenings.
    const isLoosest = LOOSENING * rtol[0] > 1.5 * LOOSEST_RTOL;
    // Steps that `dtMax` cuts short would not grow.
    const isHeldByDtMax = progress / PACE_INTERVAL > this.control.longest / 2;
    if (!isHopeless || isLoosest || isHeldByDtMax) return;
    for (let i = 0; i < rtol.length; i++) {
      rtol[i] *= LOOSENING;
      atol[i] *= LOOSENING;
    }
    this.warning = `The reference solve could not have ended at its tolerance, and went on with \`rtol\` ${rtol[0].toPrecision(1)} from t = ${t.toPrecision(6)}.`;
  }
}
