import type { BoundStepper, Problem, StepFailure, Stepper, StepperReport } from "@deep-euler/ode-core";
import type { InferenceSession } from "./backend.js";
import { type ClassicalFlow, classicalFlow, type StepPath } from "./classical-flow.js";
import { CorrectedStep } from "./corrected-step.js";
import type { CorrectorInfo } from "./corrector.js";
import { fallbackTolerance, type GuardMode } from "./guard-policy.js";
import { type Route, StepGuard } from "./step-guard.js";

function equal(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** A corrected method at work on one solve: each step goes where the guard sends it. */
export class GuardedStepper implements BoundStepper {
  failure: StepFailure | undefined;
  reached: number | undefined;
  prepare?: (t: number, y: Float64Array, h: number) => Promise<void>;
  private readonly guard: StepGuard;
  private readonly corrected: CorrectedStep;
  private readonly flow: ClassicalFlow;
  private readonly hasEvents: boolean;
  private fallbacks = 0;

  private t = Number.NaN;
  private h = Number.NaN;
  private readonly start: Float64Array;
  private readonly end: Float64Array;
  private route: Route | "event" = "network";
  private prepared = false;
  /** The model's own solution across the last step, made when first asked for. */
  private path: StepPath | undefined;

  constructor(
    base: Stepper,
    private readonly info: CorrectorInfo,
    private readonly session: InferenceSession,
    mode: GuardMode,
    problem: Problem,
  ) {
    this.guard = new StepGuard(info, problem, mode);
    this.corrected = new CorrectedStep(base, info, session, problem);
    this.flow = classicalFlow(problem, base, fallbackTolerance(info));
    this.hasEvents = Boolean(problem.events?.length);
    this.start = new Float64Array(problem.y0.length);
    this.end = new Float64Array(problem.y0.length).fill(Number.NaN);
    if (!session.synchronous) {
      this.prepare = async (t, y, h) => {
        await this.begin(t, y, h);
        this.prepared = true;
      };
    }
  }

  step(t: number, y: Float64Array, h: number, out: Float64Array): void {
    if (!(this.prepared && t === this.t && h === this.h && equal(y, this.start))) {
      this.corrected.requireSynchronous();
      this.begin(t, y, h);
    }
    this.prepared = false;
    this.failure = undefined;
    if (this.usesNetwork() && !this.corrected.finish(this.end)) this.route = this.guard.routeNonFinite(t);

    if (this.route === "stop") this.failure = this.guard.failure;
    else if (this.route === "network") this.failure = this.corrected.base.failure;
    else if (this.usesNetwork()) this.takeShareOfFullStep();
    else this.end.set(this.path?.success ? this.path.end.y : this.solveAcross(h));
    if (this.route === "fallback") this.fallbacks++;
    for (let i = 0; i < out.length; i++) out[i] = this.end[i];
  }

  /**
   * A polynomial through the ends of so long a step would be far less accurate than they are. This follows the model's
   * own solution, and adds the step's departure from it in proportion to the time gone by.
   */
  interpolate(theta: number, out: Float64Array): void {
    this.path ??= this.flow(this.t, this.start, this.h, true);
    const { success, end: reached, at } = this.path;
    if (!success) {
      out.fill(Number.NaN);
      return;
    }
    const between = theta >= 1 ? reached.y : at(this.t + theta * (reached.t - this.t), out);
    for (let i = 0; i < out.length; i++) out[i] = between[i] + theta * (this.end[i] - reached.y[i]);
  }

  report(): StepperReport {
    return { warnings: this.guard.warnings, fallbacks: this.fallbacks, backend: this.session.backend };
  }

  private begin(t: number, y: Float64Array, h: number): void | Promise<void> {
    const continues = equal(y, this.end) && Math.abs(t - (this.t + this.h)) <= 1e-3 * Math.abs(this.h);
    this.path = this.hasEvents ? this.lookAhead(t, y, h) : undefined;
    this.reached = this.path?.status === "event" ? this.path.end.t : undefined;
    this.route = this.reached === undefined ? this.guard.route(t, y, h, continues) : "event";
    if (this.reached !== undefined) this.guard.interrupt(t + h);
    this.t = t;
    this.h = h;
    for (let i = 0; i < y.length; i++) this.start[i] = y[i];
    return this.usesNetwork() ? this.corrected.begin(t, y, this.route === "short" ? this.fullStep() : h) : undefined;
  }

  /**
   * The model's own path, as far as its first event. A network never saw a step that holds one, and without the reset
   * the model may not even reach the step's end. One that has learned more than the model is still the better guide.
   */
  private lookAhead(t: number, y: Float64Array, h: number): StepPath {
    const whole = this.info.source === "reference" ? undefined : this.flow(t, y, h, true);
    return whole?.success ? whole : this.flow(t, y, h, true, true);
  }

  /** A network that has learned more than the model has a share in a short step too. */
  private usesNetwork(): boolean {
    return this.route === "network" || (this.route === "short" && this.info.source !== "reference");
  }

  private fullStep(): number {
    const [first, last] = this.info.step ?? [this.h, this.h];
    return Math.abs(first) < Math.abs(last) ? first : last;
  }

  /** With `end` holding a full corrected step, does for the short step what `interpolate` does inside a full one. */
  private takeShareOfFullStep(): void {
    const share = this.h / this.fullStep();
    const full = this.solveAcross(this.fullStep());
    const part = this.solveAcross(this.h);
    for (let i = 0; i < part.length; i++) this.end[i] = part[i] + share * (this.end[i] - full[i]);
  }

  private solveAcross(h: number): Float64Array {
    const { status, message, end } = this.flow(this.t, this.start, h);
    if (status !== "success" && status !== "event") this.failure = { status, message };
    return end.y;
  }
}
