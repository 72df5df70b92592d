import type { InferenceSession } from "@deep-euler/deep-stepper";
import { correctionFactor, type NetworkInput, writeInputs } from "@deep-euler/deep-stepper/internal";
import { type BoundStepper, type Problem, paramValues, type Stepper } from "@deep-euler/ode-core";
import { isModel } from "@deep-euler/ode-lang";
import { type Batch, isUnderWay, NON_FINITE } from "./batch.js";
import type { FixedEngine, Leg, Work } from "./engines.js";
import { confine, type MemberModel, memberProblem, readState } from "./member-model.js";
import { failureCode } from "./scalar-engine.js";

/** Enough rows to hide the cost of a call into another runtime. */
const MOST_ROWS = 1536;
/** Each member with parameters of its own holds a stepper, and an implicit one holds n² numbers. */
const WORKSPACE_VALUES = 2_000_000;

export interface Inference {
  readonly session: InferenceSession;
  readonly layout: readonly NetworkInput[];
}

interface Bound {
  readonly problem: Problem;
  readonly stepper: BoundStepper;
  readonly p: Float64Array;
}

/** As in a single solve, an `f` may write into y, and an entry of dydt that it leaves unwritten is NaN. */
function shield(problem: Problem): Problem {
  const { f } = problem;
  const scratch = new Float64Array(problem.y0.length);
  return {
    ...problem,
    f(t, y, dydt, p) {
      for (let i = 0; i < scratch.length; i++) {
        scratch[i] = y[i];
        dydt[i] = Number.NaN;
      }
      f(t, scratch, dydt, p);
    },
  };
}

/** Base steps in JavaScript, with any method and any `f`, and one call of the network for a whole block of members. */
export class BatchedEngine implements FixedEngine {
  private readonly size: number;
  private readonly rows: number;
  private readonly states: Float64Array;
  private readonly inputs: Float64Array;
  private readonly outputs: Float64Array;
  private readonly y: Float64Array;
  private readonly next: Float64Array;
  private readonly slope: Float64Array;
  private readonly readsSlope: boolean;

  constructor(
    private readonly model: MemberModel,
    private readonly method: Stepper,
    private readonly inference?: Inference,
  ) {
    const size = model.problem.y0.length;
    const workspace = size * (method.tableau ? 20 : size);
    this.size = size;
    // Without a network there is nothing to batch, and a stepper does best on one solve from end to end.
    this.rows = inference ? Math.max(1, Math.min(MOST_ROWS, Math.floor(WORKSPACE_VALUES / workspace))) : 1;
    this.states = new Float64Array(this.rows * size);
    this.outputs = new Float64Array(this.rows * size);
    this.inputs = new Float64Array(this.rows * (inference?.layout.length ?? 0));
    [this.y, this.next, this.slope] = [0, 1, 2].map(() => new Float64Array(size));
    this.readsSlope = inference?.layout.some(({ kind }) => kind === "slope") ?? false;
  }

  *advance(batch: Batch, members: Int32Array, leg: Leg): Work {
    const { size, states, inference } = this;
    const common = this.model.varied.length === 0 ? this.bind(this.model.problem, leg) : undefined;
    for (let first = 0; first < members.length; first += this.rows) {
      const block = members.subarray(first, first + this.rows);
      // A stepper may keep a slope for the point it saw last, which would be wrong under other parameters.
      const bound = Array.from(block, (member) => common ?? this.bind(memberProblem(this.model, batch, member), leg));
      for (let row = 0; row < block.length; row++) {
        for (let i = 0; i < size; i++) states[row * size + i] = batch.y[block[row] * size + i];
      }
      for (let k = leg.first; k < leg.first + leg.steps; k++) {
        if (!this.stepBase(batch.status, block, bound, leg.origin + k * leg.h, leg.h)) break;
        if (!inference) continue;
        const pending = inference.session.run(this.inputs, block.length, this.outputs);
        if (pending) yield pending;
        this.correct(block.length, correctionFactor(this.method.order, leg.h));
      }
      this.keep(batch, block);
    }
  }

  private bind(original: Problem, { segment }: Leg): Bound {
    const problem = confine(isModel(original) ? original : shield(original), segment, segment.from, segment.to);
    return { problem, stepper: this.method.bind(problem, original), p: paramValues(problem) };
  }

  /** Returns whether any member of the block is still alive. */
  private stepBase(status: Uint8Array, block: Int32Array, bound: readonly Bound[], t: number, h: number): boolean {
    const { size, states, y, next, inference } = this;
    let alive = false;
    for (let row = 0; row < block.length; row++) {
      if (!isUnderWay(status[block[row]]) || !this.load(row)) continue;
      const { problem, stepper, p } = bound[row];
      stepper.step(t, y, h, next);
      if (stepper.failure) status[block[row]] = failureCode(stepper.failure.status);
      for (let i = 0; i < size; i++) states[row * size + i] = next[i];
      alive = true;
      if (!inference) continue;
      if (this.readsSlope && !stepper.slope) problem.f(t, y, this.slope, p);
      const { layout } = inference;
      writeInputs(layout, t, h, y, stepper.slope ?? this.slope, p, this.inputs, row * layout.length);
    }
    return alive;
  }

  /** Puts a row into `y`, and returns whether it is finite. */
  private load(row: number): boolean {
    const { y } = this;
    readState(this.states, row, y);
    let zero = 0;
    for (let i = 0; i < y.length; i++) zero += 0 * y[i];
    return zero === 0;
  }

  private correct(rows: number, factor: number): void {
    const { states, outputs } = this;
    for (let i = 0; i < rows * this.size; i++) states[i] += factor * outputs[i];
  }

  private keep({ y, status }: Batch, block: Int32Array): void {
    for (let row = 0; row < block.length; row++) {
      const member = block[row];
      if (!isUnderWay(status[member])) continue;
      if (!this.load(row)) status[member] = NON_FINITE;
      else for (let i = 0; i < this.size; i++) y[member * this.size + i] = this.y[i];
    }
  }
}
