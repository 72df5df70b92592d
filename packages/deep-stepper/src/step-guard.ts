import { type Problem, paramValues, type StepFailure } from "@deep-euler/ode-core";
import type { CorrectorInfo } from "./corrector.js";
import { type GuardMode, usageWarnings } from "./guard-policy.js";
import {
  type CoverageTest,
  createCoverageTest,
  isValidatedRun,
  sameEquationsTest,
  spanIsValidated,
  startIsValidated,
  stepIsTrained,
  trainedTimes,
  variedParams,
  within,
} from "./trained-region.js";

/** Who takes a step. "short" is a step that the span cut to a length N was not trained for. */
export type Route = "network" | "short" | "fallback" | "stop";

const rounded = (value: number): number => Number(value.toPrecision(6));

/** Decides, step by step along one solve, whether the network may be used, and keeps the account of it. */
export class StepGuard {
  readonly warnings: string[];
  failure: StepFailure | undefined;
  private readonly p: Float64Array;
  private readonly cuts: readonly number[];
  /** Where the last step that an event cut short would have ended. */
  private interrupted = Number.NaN;
  private covers: CoverageTest | undefined;
  /** Holds for as long as each step starts where the last one ended. */
  private standing: "validated" | "checked" | "handed-over" = "checked";
  private since = Number.NaN;
  private objected = false;

  constructor(
    private readonly info: CorrectorInfo,
    private readonly problem: Problem,
    private readonly mode: GuardMode,
  ) {
    this.warnings = usageWarnings(info, problem, mode);
    this.p = paramValues(problem);
    this.cuts = [problem.t1, ...(problem.discontinuities ?? [])];
  }

  /** `continues` says that the step starts from the last one's result, untouched by an event or by the caller. */
  route(t: number, y: Float64Array, h: number, continues: boolean): Route {
    this.failure = undefined;
    if (!continues) {
      this.standing = this.startsValidated(t, y, h) ? "validated" : "checked";
      this.since = t;
    }
    if (this.standing === "handed-over") return "fallback";
    if (!stepIsTrained(this.info, h)) {
      if (this.isCutShort(t, h)) return this.info.source === "reference" ? "short" : this.check(t, y, h, "short");
      return this.mode === "off" ? "network" : this.object("out-of-range", this.untrainedStep(h), "network");
    }
    const span = this.standing === "validated" && this.info.ranges?.time;
    return span && spanIsValidated(span, { t0: this.since, t1: t + h }) ? "network" : this.check(t, y, h, "network");
  }

  /** Tells that the step towards this time ended at an event, so that the rest of it may follow as a short step. */
  interrupt(planned: number): void {
    this.interrupted = planned;
  }

  /** What to do about a corrected step that came out as NaN or infinity. */
  routeNonFinite(t: number): Route {
    if (this.mode === "off") return "network";
    return this.object("non-finite", () => `The corrected step from t = ${rounded(t)} is not finite.`, "stop");
  }

  private check(t: number, y: Float64Array, h: number, wanted: Route): Route {
    if (this.mode === "off" || (this.mode === "warn" && this.objected)) return wanted;
    this.covers ??= createCoverageTest(this.info, this.problem);
    return this.covers(t, y, this.p, h) ? wanted : this.object("out-of-range", () => this.uncovered(t, y, h), wanted);
  }

  private startsValidated(t: number, y: Float64Array, h: number): boolean {
    const run = { ...this.problem, t0: t, y0: y };
    return isValidatedRun(this.info, run, h) && startIsValidated(this.info, run);
  }

  private isCutShort(t: number, h: number): boolean {
    const [first, last] = this.info.step ?? [h, h];
    if (h * first < 0 || Math.abs(h) > Math.min(Math.abs(first), Math.abs(last))) return false;
    const endsAt = (cut: number): boolean => Math.abs(t + h - cut) <= 1e-9 * Math.abs(h) + 1e-14 * Math.abs(cut);
    return endsAt(this.interrupted) || this.cuts.some(endsAt);
  }

  private object(status: StepFailure["status"], cause: () => string, wanted: Route): Route {
    if (this.mode === "error" || (this.mode === "warn" && wanted === "stop")) {
      const message = `${cause()} Train on wider ranges, or set \`guard\` to fallback to go on with a classical method.`;
      this.failure = { status, message };
      return "stop";
    }
    const fallback = this.mode === "fallback";
    if (!this.objected) {
      const outcome = fallback
        ? "A classical method took over from there."
        : "From there on the result is extrapolation, and its error is unknown.";
      this.warnings.push(`${cause()} ${outcome}`);
    }
    this.objected = true;
    if (fallback) this.standing = "handed-over";
    return fallback ? "fallback" : wanted;
  }

  private untrainedStep(h: number): () => string {
    const [first, last] = this.info.step ?? [h, h];
    return () => `The corrector was trained for steps of ${first === last ? first : `${first}..${last}`}, not ${h}.`;
  }

  private uncovered(t: number, y: Float64Array, h: number): string {
    const param = variedParams(this.info, this.problem).find(({ index, range }) => !within(this.p[index], range));
    if (param) {
      return `The corrector was trained for ${param.name} in ${param.range.join("..")}, not ${this.p[param.index]}.`;
    }
    const times = trainedTimes(this.info, this.problem);
    if (times && !(within(t, times) && within(t + h, times))) {
      return `The step from t = ${rounded(t)} leaves the times that the corrector was trained on, ${times.map(rounded).join("..")}.`;
    }
    if (sameEquationsTest(this.info, this.problem)?.(t, y, this.p, h) === false) {
      return `In the step from t = ${rounded(t)} the equations change with time, as they did not in training.`;
    }
    const state = this.problem.states.slice(0, 8).map((name, i) => `${name} = ${rounded(y[i])}`);
    return `At t = ${rounded(t)}, the state ${state.join(", ")}${y.length > 8 ? ", …" : ""} is outside the region that the corrector was trained on.`;
  }
}
