import { asProblem, defineProblem } from "../define-problem.js";
import { InputError } from "../errors.js";
import { limits } from "../limits.js";
import { MeasureTracker } from "../measures/measure-tracker.js";
import { resolution } from "../numbers.js";
import type { Problem, ProblemSpec } from "../problem.js";
import { sameInstant } from "../segments.js";
import type { Solution, SolveStats } from "../solution.js";
import type { SolveOptions } from "../solve-options.js";
import type { Status } from "../stepper.js";
import { copyOf, firstNonFinite } from "../vectors.js";
import { checkSolveOptions } from "./check-solve-options.js";
import { DenseOutput } from "./dense-output.js";
import { cutsSteps, EventHandler } from "./event-handler.js";
import { type OutputTimes, outputTimes } from "./output-times.js";
import { type LoopSetup, StepLoop } from "./step-loop.js";
import { Timetable, withEarlierSignals } from "./timetable.js";

/** What the package's own callers can set, besides the options. */
export interface RunSetup extends LoopSetup {
  /** False for a caller that takes the rows away as they come. */
  readonly keepsRows: boolean;
  /** The tallies of earlier legs, for the measures to go on from. */
  readonly tallies?: Float64Array;
}

/** Events this share of the span after its start set start values, as XPPAUT's `global 0 t` does. */
const AT_THE_START = 1e-20;

function withoutDense(): never {
  throw new InputError("This solution holds only its rows. Solve with `dense` set to true to use at().");
}

/** One solve in progress: a step loop, its events, measures and rows. `solve`, `solveAsync` and `integrate` are loops over it. */
export class Run {
  readonly problem: Problem;
  readonly loop: StepLoop;
  /** Rows that nobody has taken away yet. */
  readonly times: number[] = [];
  readonly rows: Float64Array[] = [];
  readonly tracker: MeasureTracker | undefined;
  private readonly timetable: Timetable | undefined;
  private readonly events: EventHandler | undefined;
  private readonly dense: DenseOutput | undefined;
  private readonly wanted: OutputTimes | undefined;
  private nextWanted = 0;
  private readonly savesSteps: boolean;
  /** Whether a row is still owed for the point at which the solve stops. */
  private owesLastRow: boolean;
  /** Whether the last step only led to events at the very start, whose result the first row already has. */
  private setsStart = false;
  private readonly mostRows: number;

  constructor(
    private readonly caller: string,
    spec: ProblemSpec,
    private readonly options: SolveOptions,
    setup: RunSetup,
  ) {
    this.problem = caller === "solve" ? asProblem(spec) : defineProblem(spec);
    checkSolveOptions(caller, this.problem, options, setup.tallies !== undefined);
    const { events: own, measures, schedule } = this.problem;
    const all = own?.length || options.events?.length ? [...(own ?? []), ...(options.events ?? [])] : undefined;
    const started = withEarlierSignals(this.problem);
    this.loop = new StepLoop(all ? { ...started, events: all.filter(cutsSteps) } : started, options, setup);
    this.wanted = outputTimes(this.problem, options);
    this.owesLastRow = options.save === "end";
    this.savesSteps = !this.wanted && !this.owesLastRow;
    this.mostRows = Math.min(limits.rows, Math.floor(limits.values / this.loop.y.length));
    this.tracker = measures?.length ? new MeasureTracker(measures, this.loop, setup.tallies) : undefined;
    this.events = all && new EventHandler(own ?? [], options.events ?? [], this.loop, this.tracker);
    if (setup.keepsRows) this.checkRowCount();
    this.timetable = schedule?.length ? new Timetable(schedule, this.problem, this.loop.blur) : undefined;
    this.tracker?.point(this.loop.t, this.loop.y);
    this.applySchedule();
    this.dense = options.dense ? new DenseOutput(this.loop) : undefined;
    this.saveRows();
  }

  get finished(): boolean {
    return this.loop.failure !== undefined || this.loop.t === this.problem.t1 || this.events?.terminal !== undefined;
  }

  requireSynchronous(): void {
    if (!this.loop.stepper.prepare) return;
    throw new InputError(
      `${this.loop.method.name} runs on an asynchronous backend, which ${this.caller} cannot wait for. Use solveAsync, or integrate with "for await".`,
    );
  }

  /** Chooses the next step, or tells that the solve is over. */
  propose(): boolean {
    if (!this.finished && this.loop.propose()) return true;
    if (this.owesLastRow) this.save(this.loop.t, copyOf(this.loop.y));
    this.owesLastRow = false;
    return false;
  }

  /** What an asynchronous stepper must finish between `propose` and `attempt`. */
  prepare(): Promise<void> | undefined {
    const { stepper, tStart, y, control } = this.loop;
    return stepper.prepare?.(tStart, y, control.h);
  }

  /** Takes the proposed step, and tells whether it stands. */
  attempt(): boolean {
    const { loop } = this;
    if (!loop.attempt()) return false;
    this.dense?.afterStep();
    if (this.events?.afterStep()) this.takeStartValues();
    else this.tracker?.path(loop.t, loop.y, false);
    if (this.timetable && loop.t === loop.span.segment.to && !this.finished) this.applySchedule();
    this.saveRows();
    if (this.savesSteps || this.dense || this.events) this.checkMemory();
    return true;
  }

  /** Takes the steps ahead at full speed, as far as nothing needs their interpolants. */
  runInline(): void {
    const { wanted } = this;
    if (this.events || this.dense || this.tracker || this.finished) return;
    const until = wanted && this.nextWanted < wanted.count ? wanted.at(this.nextWanted) : undefined;
    this.loop.runInline(until, this.savesSteps ? () => this.saveRows() : undefined);
  }

  solution(): Solution {
    const { loop, dense } = this;
    const terminal = this.events?.terminal;
    const report = loop.report();
    const warnings = loop.warnings();
    if (report?.warnings) warnings.push(...report.warnings);
    if (this.events) warnings.push(...this.events.warnings());
    if (this.tracker) warnings.push(...this.tracker.warnings());
    const misfit = loop.sizes?.warning(loop.failure === undefined);
    if (misfit) warnings.push(misfit);
    const status: Status = loop.failure?.status ?? (terminal ? "event" : "success");
    const stats: SolveStats = { steps: loop.steps, rejected: loop.rejected, evaluations: loop.span.evaluations };
    const solution: Solution = {
      t: this.times,
      y: this.rows,
      status,
      success: loop.failure === undefined,
      message:
        loop.failure?.message ??
        (terminal ? `Stopped by ${terminal.name} at t = ${terminal.t}.` : "Reached the end time."),
      end: { t: loop.t, y: copyOf(loop.y) },
      events: this.events?.records ?? [],
      warnings,
      stats: loop.stiffSteps > 0 ? { ...stats, stiffSteps: loop.stiffSteps } : stats,
      fallbacks: report?.fallbacks ?? 0,
      backend: report?.backend,
      at: dense ? (t, out) => dense.at(t, out) : withoutDense,
    };
    if (this.tracker) Object.assign(solution, { measures: this.tracker.results(solution.success) });
    return this.events?.endless ? { ...solution, endlessEvents: true } : solution;
  }

  private applySchedule(): void {
    const { loop, timetable, tracker, events } = this;
    if (!timetable?.isDue(loop.t)) return;
    const y = copyOf(loop.y);
    const change = (): void => {
      timetable.apply(loop.t, y, loop.p);
      tracker?.point(loop.t, y);
    };
    if (events) events.jump(y, change);
    else {
      change();
      loop.cut(loop.t, y);
    }
    loop.changedParams();
  }

  /** Lets the first row show what events at the very start have set. */
  private takeStartValues(): void {
    const { t0, t1 } = this.problem;
    const { t, y } = this.loop;
    if (Math.abs(t - t0) > AT_THE_START * Math.abs(t1 - t0)) return;
    if (this.times[0] === t0) this.rows[0] = copyOf(y);
    this.setsStart = this.savesSteps && this.times[0] === t0;
    this.tracker?.startOver(t0, y);
  }

  private save(t: number, y: Float64Array): void {
    this.times.push(t);
    this.rows.push(y);
  }

  private saveRows(): void {
    if (this.wanted) this.saveWantedRows(this.wanted);
    else if (this.setsStart) this.setsStart = false;
    else if (this.savesSteps && !this.loop.isWaypoint) this.save(this.loop.t, copyOf(this.loop.y));
  }

  private saveWantedRows(wanted: OutputTimes): void {
    const { loop } = this;
    // A wanted time within rounding of the step's end gets that state itself.
    const slack = loop.steps === 0 ? 0 : this.rowSlack();
    // The next step may find an event within rounding of this one's end, and a row shows the state after its events.
    const waits = this.events !== undefined && loop.steps > 0 && !loop.wasCut && !this.finished;
    let atEnd = false;
    for (; this.nextWanted < wanted.count; this.nextWanted++) {
      const t = wanted.at(this.nextWanted);
      const ahead = (t - loop.t) * loop.span.direction;
      if (ahead > (waits ? -slack - resolution(t) : slack)) break;
      atEnd = ahead >= -slack;
      const y = copyOf(loop.y);
      if (!atEnd) loop.interpolate(t, y);
      if (firstNonFinite(y) >= 0) {
        loop.failure = {
          status: "non-finite",
          message: `The equations give NaN or infinity within the step over t = ${t}. Use shorter steps.`,
        };
        return;
      }
      this.save(t, y);
    }
    if (this.events?.terminal && this.options.every !== undefined && !atEnd) this.owesLastRow = true;
  }

  private rowSlack(): number {
    const { t, control, wasCut } = this.loop;
    return wasCut ? sameInstant(t) : Math.min(4 * resolution(t), 1e-9 * Math.abs(control.h));
  }

  private checkRowCount(): void {
    const { fixedStep } = this.loop;
    const steps = fixedStep === undefined ? 0 : Math.abs(this.problem.t1 - this.problem.t0) / fixedStep;
    // An event or `maxSteps` may end the solve early, so then only the rows really saved count.
    const certain = this.savesSteps && !this.events && this.options.maxSteps === undefined;
    const count = this.wanted?.count ?? (certain ? Math.ceil(steps) + 1 : 0);
    if (count <= this.mostRows) return;
    throw new InputError(
      `The solution would have ${count} rows; the limit for this many states is ${this.mostRows}. Ask for fewer with \`every\`.`,
    );
  }

  private checkMemory(): void {
    const rows = Math.max(this.rows.length, this.events?.records.length ?? 0, this.dense ? this.loop.steps : 0);
    if (this.finished || (rows < this.mostRows && (this.dense?.size ?? 0) < limits.values)) return;
    this.loop.failure = {
      status: "max-steps",
      message: `At t = ${this.loop.t} the solution reached the limit of ${this.mostRows} rows or ${limits.values} values. Keep less of it with \`every\`, or solve a shorter span.`,
    };
  }
}
