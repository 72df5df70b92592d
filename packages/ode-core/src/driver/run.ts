import { defineProblem } from "../define-problem.js";
import { InputError } from "../errors.js";
import { limits } from "../limits.js";
import { resolution } from "../numbers.js";
import type { Problem, ProblemSpec } from "../problem.js";
import type { Solution } from "../solution.js";
import type { SolveOptions } from "../solve-options.js";
import type { Status } from "../stepper.js";
import { copyOf, firstNonFinite } from "../vectors.js";
import { checkSolveOptions } from "./check-solve-options.js";
import { DenseOutput } from "./dense-output.js";
import { EventHandler } from "./event-handler.js";
import { March } from "./march.js";
import { type OutputTimes, outputTimes } from "./output-times.js";

const DEFAULT_ADAPTIVE_STEPS = 1_000_000;

function withoutDense(): never {
  throw new InputError("This solution holds only its rows. Solve with `dense` set to true to use at().");
}

/** One solve in progress: a march, its events and its rows. `solve`, `solveAsync` and `integrate` are loops over it. */
export class Run {
  readonly problem: Problem;
  readonly march: March;
  /** Rows that nobody has taken away yet. */
  readonly times: number[] = [];
  readonly rows: Float64Array[] = [];
  private readonly events: EventHandler | undefined;
  private readonly dense: DenseOutput | undefined;
  private readonly wanted: OutputTimes | undefined;
  private nextWanted = 0;
  private readonly savesSteps: boolean;
  /** Whether a row is still owed for the point at which the solve stops. */
  private owesLastRow: boolean;
  private readonly mostRows: number;

  constructor(
    private readonly caller: string,
    spec: ProblemSpec,
    private readonly options: SolveOptions,
    keepsRows = true,
  ) {
    this.problem = defineProblem(spec);
    checkSolveOptions(caller, this.problem, options);
    this.march = new March(this.problem, options, keepsRows ? DEFAULT_ADAPTIVE_STEPS : limits.steps);
    this.wanted = outputTimes(this.problem, options);
    this.owesLastRow = options.save === "end";
    this.savesSteps = !this.wanted && !this.owesLastRow;
    this.mostRows = Math.min(limits.rows, Math.floor(limits.values / this.march.y.length));
    if (keepsRows) this.checkRowCount();
    this.events = options.events?.length ? new EventHandler(options.events, this.march) : undefined;
    this.dense = options.dense ? new DenseOutput(this.march) : undefined;
    this.saveRows();
  }

  get finished(): boolean {
    return this.march.failure !== undefined || this.march.t === this.problem.t1 || this.events?.terminal !== undefined;
  }

  requireSynchronous(): void {
    if (!this.march.stepper.prepare) return;
    throw new InputError(
      `${this.march.method.name} runs on an asynchronous backend, which ${this.caller} cannot wait for. Use solveAsync, or integrate with "for await".`,
    );
  }

  /** Chooses the next step, or tells that the solve is over. */
  propose(): boolean {
    if (!this.finished && this.march.propose()) return true;
    if (this.owesLastRow) this.save(this.march.t, copyOf(this.march.y));
    this.owesLastRow = false;
    return false;
  }

  /** What an asynchronous stepper must finish between `propose` and `attempt`. */
  prepare(): Promise<void> | undefined {
    const { stepper, tStart, y, control } = this.march;
    return stepper.prepare?.(tStart, y, control.h);
  }

  /** Takes the proposed step, and tells whether it stands. */
  attempt(): boolean {
    if (!this.march.attempt()) return false;
    this.dense?.afterStep();
    this.events?.afterStep();
    this.saveRows();
    if (this.savesSteps || this.dense || this.events) this.checkMemory();
    return true;
  }

  /** Takes the steps ahead at full speed, as far as nothing needs their interpolants. */
  sprint(): void {
    const { wanted } = this;
    if (this.events || this.dense || this.finished) return;
    const until = wanted && this.nextWanted < wanted.count ? wanted.at(this.nextWanted) : undefined;
    this.march.sprint(until, this.savesSteps ? () => this.saveRows() : undefined);
  }

  solution(): Solution {
    const { march, dense } = this;
    const terminal = this.events?.terminal;
    const report = march.stepper.report?.();
    const warnings = march.warnings();
    if (report?.warnings) warnings.push(...report.warnings);
    const status: Status = march.failure?.status ?? (terminal ? "event" : "success");
    return {
      t: this.times,
      y: this.rows,
      status,
      success: march.failure === undefined,
      message:
        march.failure?.message ??
        (terminal ? `Stopped by ${terminal.name} at t = ${terminal.t}.` : "Reached the end time."),
      end: { t: march.t, y: copyOf(march.y) },
      events: this.events?.records ?? [],
      warnings,
      stats: { steps: march.steps, rejected: march.rejected, evaluations: march.span.evaluations },
      fallbacks: report?.fallbacks ?? 0,
      backend: report?.backend,
      at: dense ? (t, out) => dense.at(t, out) : withoutDense,
    };
  }

  private save(t: number, y: Float64Array): void {
    this.times.push(t);
    this.rows.push(y);
  }

  private saveRows(): void {
    if (this.savesSteps) this.save(this.march.t, copyOf(this.march.y));
    else if (this.wanted) this.saveWantedRows(this.wanted);
  }

  private saveWantedRows(wanted: OutputTimes): void {
    const { march } = this;
    // A wanted time within rounding of the step's end gets that state itself.
    const slack = march.steps === 0 ? 0 : Math.min(4 * resolution(march.t), 1e-9 * Math.abs(march.control.h));
    let atEnd = false;
    for (; this.nextWanted < wanted.count; this.nextWanted++) {
      const t = wanted.at(this.nextWanted);
      const ahead = (t - march.t) * march.span.direction;
      if (ahead > slack) break;
      atEnd = ahead >= -slack;
      const y = copyOf(march.y);
      if (!atEnd) march.interpolate(t, y);
      if (firstNonFinite(y) >= 0) {
        march.failure = {
          status: "non-finite",
          message: `The equations give NaN or infinity within the step over t = ${t}. Use shorter steps.`,
        };
        return;
      }
      this.save(t, y);
    }
    if (this.events?.terminal && this.options.every !== undefined && !atEnd) this.owesLastRow = true;
  }

  private checkRowCount(): void {
    const { fixedStep } = this.march;
    const steps = fixedStep === undefined ? 0 : Math.abs(this.problem.t1 - this.problem.t0) / fixedStep;
    // An event or `maxSteps` may end the solve early, so then only the rows really saved count.
    const certain = this.savesSteps && !this.options.events && this.options.maxSteps === undefined;
    const count = this.wanted?.count ?? (certain ? Math.ceil(steps) + 1 : 0);
    if (count <= this.mostRows) return;
    throw new InputError(
      `The solution would have ${count} rows; the limit for this many states is ${this.mostRows}. Ask for fewer with \`every\`.`,
    );
  }

  private checkMemory(): void {
    const rows = Math.max(this.rows.length, this.events?.records.length ?? 0, this.dense ? this.march.steps : 0);
    if (this.finished || (rows < this.mostRows && (this.dense?.size ?? 0) < limits.values)) return;
    this.march.failure = {
      status: "max-steps",
      message: `At t = ${this.march.t} the solution reached the limit of ${this.mostRows} rows or ${limits.values} values. Keep less of it with \`every\`, or solve a shorter span.`,
    };
  }
}
