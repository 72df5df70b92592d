import type { Problem } from "@deep-euler/ode-core";
import { DEFAULT_RTOL, type Scheme } from "../solver/solver-options.js";

/** An error of this share of a quantity's size shows in a plot, and is worth a warning whatever was asked for. */
export const POOR_ERROR = 1e-2;
/** A tolerance bounds the error of one step. Spikes and long orbits add that up a few thousand times. */
const TOLERANCE_GROWTH = 1e4;
/** Below this an error may be the accurate solve's own. */
const LEAST_ALARM = 1e-6;
/**
 * The largest of a few dozen errors is seldom even twice a corrector's validated worst. A member that is extreme among
 * millions, or a measure, which validation did not see, gets more room.
 */
const SURPRISE = { sampled: 10, other: 30 };
const LEAST_VALIDATED = 1e-9;
/** Errors add up over a solve, so that a tolerance of this share of a corrector's error would give about that error. */
const RTOL_PER_ERROR = 0.01;
/** An accurate solve is this many times tighter than what it judges, and never looser than `loosest`. */
const REFERENCE = { margin: 30, loosest: 1e-7 };
/** An event may move by about the error of a whole solve: enough to see in any solve, and too little to hide a fault. */
const NUDGE = { least: 1e-7, most: 3e-3 };

/** The errors that a way of solving should stay under, as shares of each quantity's size. */
export class Expectations {
  /** A corrector's validated worst error. */
  readonly validated: number | undefined;
  /** The loosest `rtol` at which a solve is still accurate enough to judge by. */
  readonly loosestReference: number;
  /** The share by which the members' own error may move an event in time. */
  readonly nudge: number;
  private readonly rtol: number | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly scheme: Scheme,
  ) {
    this.validated = scheme.corrector?.info.validation?.max;
    this.rtol = scheme.tolerances?.rtol.reduce((a, b) => Math.max(a, b));
    // Fixed steps promise nothing, and are taken for as good as the default tolerance.
    const own = this.validated === undefined ? (this.rtol ?? DEFAULT_RTOL) : RTOL_PER_ERROR * this.validated;
    this.loosestReference = Math.min(REFERENCE.loosest, own / REFERENCE.margin);
    this.nudge = Math.min(NUDGE.most, Math.max(NUDGE.least, own / RTOL_PER_ERROR));
  }

  /** `quantity` is a place among the states and then the measures, and `size` is its size. */
  bound(quantity: number, size: number, isSampled: boolean): number {
    const { validated, rtol, problem, scheme } = this;
    const kind = problem.measures?.[quantity - problem.y0.length]?.kind;
    if (kind === "count") return 0;
    if (kind === "argmax" || kind === "argmin" || kind === "first") return POOR_ERROR;
    if (validated !== undefined) {
      const surprise = isSampled && !kind ? SURPRISE.sampled : SURPRISE.other;
      return Math.min(POOR_ERROR, surprise * Math.max(validated, kind ? LEAST_ALARM : LEAST_VALIDATED));
    }
    if (rtol === undefined || kind) return POOR_ERROR;
    const asked = rtol + (scheme.tolerances?.atol[quantity] ?? 0) / (size || 1);
    return Math.min(POOR_ERROR, Math.max(LEAST_ALARM, TOLERANCE_GROWTH * asked));
  }
}
