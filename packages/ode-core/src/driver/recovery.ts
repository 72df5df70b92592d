import { resolution } from "../numbers.js";
import type { Problem } from "../problem.js";
import type { SwitchLocator } from "../switches/switch-locator.js";
import { copyOf, firstNonFinite, largestMagnitude } from "../vectors.js";
import type { AdaptiveControl } from "./adaptive-control.js";
import { forgiveOvershoot, zeroOvershoots } from "./domain.js";
import type { LoopState } from "./loop-state.js";

/** How far a step at the resolution of t may move a state and count as exact: beside the largest or 1, or in `atol`. */
const UNRESOLVABLE_CHANGE = 1e-9;
const UNRESOLVABLE_TOLERANCES = 1e3;
/** For this many roundings of t after a kink, a slope that rises from 0 is mostly rounding. */
const WAKE = 1e5;
const MOST_FORCED_STEPS = 100_000;

/** What gets an adaptive solve going again where the step control alone would fail, though the solution goes on. */
export class Recovery {
  forcedSteps = 0;
  private forgiving = false;

  constructor(
    private readonly loop: LoopState,
    private readonly control: AdaptiveControl,
    private readonly locator: SwitchLocator | undefined,
    private readonly original: Problem,
    private readonly isAtolGiven: boolean,
  ) {}

  /**
   * Where f jumps and a state is near 0, even the shortest step can miss its `atol`. The step is right all the same,
   * since no time is known more closely. This tells whether the step to yNext is such a one, and lets the solve go on.
   */
  forceStep(yNext: Float64Array, tJumped: number): boolean {
    const { control } = this;
    const { t, y } = this.loop;
    const most = UNRESOLVABLE_CHANGE * Math.max(largestMagnitude(y), 1);
    const isSlight = (value: number, i: number): boolean =>
      Math.abs(yNext[i] - value) <= Math.max(most, UNRESOLVABLE_TOLERANCES * control.tolerance.atol[i]);
    const isAtJump = Math.abs(t - tJumped) < WAKE * resolution(t) || this.locator?.touchesSwitch();
    if (!(isAtJump || (!this.isAtolGiven && y.every(isSlight))) || ++this.forcedSteps > MOST_FORCED_STEPS) return false;
    control.resume(2 * Math.abs(control.h));
    return true;
  }

  /** From now on, evaluates f at 0 for a state just past it. It tells whether that is a change. */
  startForgiving(): boolean {
    if (this.forgiving) return false;
    this.forgiving = true;
    const f = forgiveOvershoot(this.original.f, this.original.y0, this.control.tolerance.atol);
    if (this.locator) this.locator.replaceField(f);
    else this.loop.span.bare = f;
    return true;
  }

  /** Another solve may start from this one's end, and would take an overshoot for a bad start. */
  endInDomain(): void {
    if (!this.forgiving) return;
    const { t, y, p, span } = this.loop;
    const slope = copyOf(y);
    span.evaluations++;
    this.original.f(span.confine(t), copyOf(y), slope, p);
    if (firstNonFinite(slope) >= 0) zeroOvershoots(y, this.original.y0, this.control.tolerance.atol);
  }
}
