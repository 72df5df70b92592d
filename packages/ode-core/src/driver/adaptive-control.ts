import { resolution } from "../numbers.js";
import type { Problem } from "../problem.js";
import type { SolveOptions } from "../solve-options.js";
import type { BoundStepper, StepFailure } from "../stepper.js";
import { scaledNorm } from "../vectors.js";
import type { StepControl } from "./step-control.js";
import type { Tolerance } from "./tolerance.js";

/** Below the customary 0.9: at equal error it took fewer evaluations, since almost no step is rejected. */
const SAFETY = 0.68;
const INTEGRAL_GAIN = 0.85;
const PROPORTIONAL_GAIN = 0.2;
const MOST_GROWTH = 10;
const MOST_SHRINKAGE = 0.2;
/** Stretching a step a little saves a sliver of a last one. */
const MOST_STRETCH = 1.01;

// A float's bits are its logarithm to within a few percent, which is all that step control needs. Math.log and
// Math.exp would take a fifth of a small system's whole solve, and even a call to hide this in shows in its time.
const floats = new Float32Array(2);
const bits = new Int32Array(floats.buffer);
const BITS_OF_ONE = 127 * 2 ** 23;
/** A tiny error says little about the next step's, so it is not allowed to steer it. */
const LEAST_LOG_ERROR = Math.log2(1e-4) * 2 ** 23;

/**
 * Takes the shorter of two proposals: a PI controller's, which keeps steps smooth, and Gustafsson's, which carries a
 * shrinking trend on and so avoids a run of rejections on the way into a fast phase. The kernels have a
 * leaner and bolder controller of their own, since each lane pays for every instruction and little for a rejection.
 */
export class AdaptiveControl implements StepControl {
  h = Number.NaN;
  tNext = Number.NaN;
  failure: StepFailure | undefined;
  shortened = false;
  /** Steps that were rejected for NaN or infinity. */
  nonFinite = 0;
  /** Multiplies the error estimate in `judge`. */
  distrust = 1;
  readonly longest: number;
  private exponent: number;
  private readonly direction: number;
  private firstStep: number | undefined;
  private size = Number.NaN;
  private stop = Number.NaN;
  private lastLogError = Number.NaN;
  private lastSize = Number.NaN;
  private justRejected = false;

  constructor(
    private readonly problem: Problem,
    private readonly p: Float64Array,
    readonly tolerance: Tolerance,
    errorOrder: number,
    options: SolveOptions,
  ) {
    this.exponent = 1 / (errorOrder + 1);
    this.direction = problem.t1 < problem.t0 ? -1 : 1;
    this.longest = options.dtMax ?? problem.dtMax ?? Number.POSITIVE_INFINITY;
    this.firstStep = options.firstStep;
  }

  restart(t: number, y: Float64Array, slope: Float64Array, stop: number, spare: Float64Array): void {
    this.stop = stop;
    // A first step that covers everything would stake the result on one estimate, and each has blind spots.
    const given = this.firstStep !== undefined && this.firstStep < Math.abs(stop - t) ? this.firstStep : undefined;
    this.resume(given ?? this.guessStep(t, y, slope, spare));
    this.firstStep = undefined;
  }

  /** Goes on at this size, forgetting earlier steps and any failure. A new method brings the order of its estimate. */
  resume(size: number, errorOrder?: number): void {
    if (errorOrder !== undefined) this.exponent = 1 / (errorOrder + 1);
    this.size = size;
    this.failure = undefined;
    this.lastLogError = 0;
    this.lastSize = 0;
    this.justRejected = false;
  }

  propose(t: number): void {
    const size = Math.max(Math.min(this.size, this.longest), resolution(t));
    const reaches = Math.abs(this.stop - t) <= Math.min(MOST_STRETCH * size, this.longest + 4 * resolution(t));
    this.tNext = reaches ? this.stop : t + this.direction * size;
    // The step that t really makes. Far from zero it differs from the one asked for.
    this.h = this.tNext - t;
    this.shortened = false;
  }

  shorten(t: number, tNext: number): void {
    this.tNext = tNext;
    this.h = tNext - t;
    this.shortened = true;
  }

  judge(stepper: BoundStepper, _t: number, y: Float64Array, yNext: Float64Array): boolean {
    const finite = this.tolerance.update(y, yNext);
    return this.weigh(this.distrust * ((finite ? stepper.errorNorm?.(this.tolerance.scale) : undefined) ?? Number.NaN));
  }

  weigh(error: number): boolean {
    const size = Math.abs(this.h);
    if (!(error <= 1)) {
      this.reject(this.tNext - this.h, size, error);
      return false;
    }
    if (this.shortened) return true;
    floats[0] = error;
    floats[1] = size / this.lastSize;
    const logError = bits[0] - BITS_OF_ONE;
    const smooth = this.exponent * (PROPORTIONAL_GAIN * this.lastLogError - INTEGRAL_GAIN * logError);
    const predicted = bits[1] - BITS_OF_ONE + this.exponent * (this.lastLogError - 2 * logError);
    bits[0] = Math.max(0, BITS_OF_ONE + Math.min(smooth, predicted));
    const factor = Math.max(MOST_SHRINKAGE, SAFETY * floats[0]);
    this.size = size * Math.min(factor, this.justRejected ? 1 : MOST_GROWTH);
    this.lastLogError = Math.max(logError, LEAST_LOG_ERROR);
    this.lastSize = size;
    this.justRejected = false;
    return true;
  }

  private reject(t: number, size: number, error: number): void {
    const finite = !Number.isNaN(error);
    if (!finite) this.nonFinite++;
    this.size = size * (finite ? Math.max(MOST_SHRINKAGE, SAFETY * error ** -this.exponent) : MOST_SHRINKAGE);
    this.justRejected = true;
    if (size > 4 * resolution(t)) return;
    this.failure = finite
      ? {
          status: "step-too-small",
          message: `At t = ${t} the step fell to the resolution of t, ${resolution(t).toPrecision(2)}. The solution may blow up or jump there. If t is large beside the span, measure time from the start; otherwise try a looser \`rtol\` or \`atol\`.`,
        }
      : {
          status: "non-finite",
          message: `Just after t = ${t} the equations give NaN or infinity, however short the step. The solution blows up there or leaves their domain, as under a square root or a logarithm.`,
        };
  }

  /** Hairer, Nørsett and Wanner's rule: a trial Euler step shows the second derivative. The numbers are theirs. */
  private guessStep(t: number, y: Float64Array, slope: Float64Array, change: Float64Array): number {
    const room = Math.min(Math.abs(this.stop - t), this.longest);
    const { scale } = this.tolerance;
    this.tolerance.update(y, y);
    const size = scaledNorm(y, scale);
    const speed = scaledNorm(slope, scale);
    const informed = size > 1e-5 && speed > 1e-5 && Number.isFinite(speed);
    const trial = Math.min(informed ? (0.01 * size) / speed : 1e-6 * Math.min(room, 1), room);
    for (let i = 0; i < y.length; i++) change[i] = y[i] + this.direction * trial * slope[i];
    // The span's f works on a copy of y, so one array serves as both.
    this.problem.f(t + this.direction * trial, change, change, this.p);
    for (let i = 0; i < y.length; i++) change[i] -= slope[i];
    const rate = Math.max(speed, scaledNorm(change, scale) / trial);
    return Number.isFinite(rate) ? Math.min(100 * trial, (0.01 / rate) ** this.exponent) : trial;
  }
}
