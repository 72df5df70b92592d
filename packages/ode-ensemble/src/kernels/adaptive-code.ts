import type { Tableau } from "@deep-euler/ode-core";
import type { Model } from "@deep-euler/ode-lang";
import type { MemberModel } from "../drivers/member-model.js";
import { needs, type Term } from "../formula/formula.js";
import { isFirstSameAsLast, rungeKuttaStep } from "../formula/runge-kutta-step.js";
import { type LaneFormat, VECTOR_BYTES } from "../wasm/precision.js";
import { blendEstimates, changeStep, meanSquare, roughPower } from "../wasm/step-control.js";
import { type Value, VectorCode } from "../wasm/vector-code.js";
import { RowPort } from "./row-port.js";
import { type Setting, StepFormula } from "./step-formula.js";

/** The first step is at most this share of the span, lest a quiet start hide what comes later. */
const LONGEST_FIRST_STEP = 1 / 32;
/** How far below the usual absolute tolerance a tiny start may pull a member's own. */
const SMALLEST_SEED = 1e-24;

/**
 * The module of an adaptive kernel. Every lane has its own time and step size. Both are counted from the segment's
 * start and without sign, so that a far origin costs no resolution.
 *
 * It exports `settle()`, for after a change of settings; `begin(end)`, which moves rows from its ports to the queue, ready
 * for their first step; and `sweep(end)`, which steps them until some stop, lists those in `stoppedList` and counts them.
 */
export class AdaptiveCode extends StepFormula {
  readonly states: readonly number[];
  readonly statePort: RowPort;
  readonly elapsed: number;
  readonly attempts: number;
  /** The last attempt's squared error, which tells why a lane stopped short. */
  readonly error: number;
  /** Every column that goes with a member when it moves to another lane. The states come first. */
  readonly carried: readonly number[];
  readonly stoppedList: number;
  /** Every column has a twin this many bytes on, for the members that wait for a lane. */
  readonly queue: number;
  readonly origin = this.setting();
  readonly direction = this.setting();
  readonly span = this.setting();
  readonly maxSteps = this.setting();
  readonly rtol: readonly Setting[];
  readonly atol: readonly Setting[];
  private readonly slopes: readonly number[];
  private readonly ownAtol: readonly number[];
  private readonly size: number;
  private readonly memory: number;
  private readonly stopped: number;

  /** With `followSeeds`, a state that starts tiny keeps its relative accuracy, as its error will grow with it. */
  constructor(
    model: MemberModel<Model>,
    private readonly tableau: Tableau,
    private readonly format: LaneFormat,
    followSeeds: boolean,
  ) {
    super(model, format);
    const { module, hoisting } = this;
    const count = model.problem.y0.length;
    this.states = module.reserveColumns(count);
    this.statePort = new RowPort(module, format, this.states);
    this.slopes = module.reserveColumns(isFirstSameAsLast(tableau) ? count : 0);
    this.ownAtol = module.reserveColumns(followSeeds ? count : 0);
    [this.elapsed, this.size, this.attempts, this.memory, this.error, this.stopped, this.stoppedList] =
      module.reserveColumns(7);
    this.rtol = this.states.map(() => this.setting());
    this.atol = this.states.map(() => this.setting());

    const [begin, attempt] = [this.beginCode(), this.attemptCode()];
    const prepare = [hoisting.memberCode(), begin];
    this.queue = module.reserve(module.reserve(0));
    const inQueue = `i32.const ${this.queue} local.get $end i32.const ${this.queue} i32.add`;
    const calls = [
      ...[this.statePort, this.paramPort].map((port) => this.callWithEnd(port.inward(this.queue))),
      ...prepare.map((code) => this.call(code, 1, inQueue)),
    ];
    module.define(`(param $end i32) ${calls.join(" ")}`, "begin");
    module.define(this.sweepText(this.callStep(attempt, count)), "sweep");
    module.define(this.callUniform(false), "settle");
    const clock = [this.elapsed, this.size, this.attempts, this.memory];
    this.carried = [...this.states, ...this.slopes, ...this.ownAtol, ...clock, ...hoisting.memberColumns.values()];
  }

  private timeAt(fraction: number): Term {
    const { formula } = this;
    const signed = (column: number): Term =>
      formula.mul(this.direction.term, formula.input(column, needs.time | needs.member));
    return this.stageTime(formula.add(this.origin.term, signed(this.elapsed)), signed(this.size), fraction);
  }

  /** The smallest step that still moves the time. */
  private shortest(code: VectorCode, elapsed: Value, span: Value): Value {
    const epsilon = code.constant(this.format.epsilon);
    return code.mul(code.binary("pmax", elapsed, code.mul(span, epsilon)), epsilon);
  }

  /** Makes the coming step one that the time can take exactly, and that does not pass the end. */
  private storeStep(code: VectorCode, elapsed: Value, span: Value, wanted: Value): void {
    const size = code.binary("pmax", this.shortest(code, elapsed, span), wanted);
    const exact = code.sub(code.add(elapsed, size), elapsed);
    code.store(this.size, code.binary("pmin", exact, code.sub(span, elapsed)));
  }

  private beginCode(): VectorCode {
    const code = new VectorCode(this.module, this.format);
    const spell = this.hoisting.stepSpeller(code);
    const terms = this.stateTerms(this.states);
    const y = terms.map(spell);
    const slope = this.f(this.timeAt(0), terms).map(spell);
    const one = code.constant(1);
    const weights = y.map((value, i) => {
      const relative = code.mul(code.unary("abs", value), spell(this.rtol[i].term));
      let atol = spell(this.atol[i].term);
      if (this.ownAtol.length > 0) {
        const seed = code.binary("pmin", atol, code.mul(relative, code.constant(0.01)));
        atol = code.select(code.binary("lt", code.mul(atol, code.constant(SMALLEST_SEED)), seed), seed, atol);
        code.store(this.ownAtol[i], atol);
      }
      return code.div(one, code.add(atol, relative));
    });
    // In the time that the state takes to change by its own size, the error is about that size.
    const squaredSize = code.binary("pmax", meanSquare(code, y, weights), one);
    const timeScale = code.unary("sqrt", code.div(squaredSize, meanSquare(code, slope, weights)));
    const share = roughPower(code, 1, [squaredSize, -0.5 / ((this.tableau.errorOrder as number) + 1)]);
    const span = spell(this.span.term);
    const longest = code.mul(span, code.constant(LONGEST_FIRST_STEP));
    this.storeStep(code, code.load(this.elapsed), span, code.binary("pmin", longest, code.mul(timeScale, share)));
    for (const [i, address] of this.slopes.entries()) code.store(address, slope[i]);
    code.store(this.attempts, code.constant(0));
    code.store(this.memory, one);
    return code;
  }

  private attemptCode(): VectorCode {
    const { formula, tableau } = this;
    const code = new VectorCode(this.module, this.format);
    const spell = this.hoisting.stepSpeller(code);
    const step = rungeKuttaStep(formula, tableau, this.f, {
      y: this.stateTerms(this.states),
      h: formula.mul(this.direction.term, formula.input(this.size, needs.state)),
      timeAt: (fraction) => this.timeAt(fraction),
      slope: this.slopes.length > 0 ? this.stateTerms(this.slopes) : undefined,
    });
    for (const stage of step.stages) stage.forEach(spell);
    const y = this.states.map((address) => code.load(address));
    const next = step.next.map(spell);
    const weights = y.map((value, i) => {
      const size = code.binary("pmax", code.unary("abs", next[i]), code.unary("abs", value));
      const atol = this.ownAtol.length > 0 ? code.load(this.ownAtol[i]) : spell(this.atol[i].term);
      return code.div(code.constant(1), code.add(atol, code.mul(size, spell(this.rtol[i].term))));
    });
    const estimate = (row: readonly number[]): Value => meanSquare(code, step.combine(row).map(spell), weights);
    const fine = estimate(tableau.error as readonly number[]);
    const error = tableau.errorLow ? blendEstimates(code, fine, estimate(tableau.errorLow)) : fine;
    const accepted = code.binary("le", error, code.constant(1));

    const [size, span] = [code.load(this.size), spell(this.span.term)];
    const before = code.load(this.elapsed);
    const finished = code.and(accepted, code.binary("le", code.sub(span, before), size));
    const elapsed = code.select(finished, span, code.add(before, code.and(accepted, size)));
    const change = changeStep(code, tableau.errorOrder as number, error, accepted, code.load(this.memory));
    const attempts = code.add(code.load(this.attempts), code.constant(1));
    const tiny = code.binary("le", size, code.mul(this.shortest(code, before, span), code.constant(4)));
    const stuck = code.or(
      code.op("v128.andnot", tiny, accepted),
      code.binary("le", spell(this.maxSteps.term), attempts),
    );

    for (const [i, address] of this.states.entries()) code.store(address, code.select(accepted, next[i], y[i]));
    for (const [i, address] of this.slopes.entries()) {
      code.store(address, code.select(accepted, spell(step.stages[step.stages.length - 1][i]), code.load(address)));
    }
    this.storeStep(code, elapsed, span, code.mul(size, change.factor));
    code.store(this.elapsed, elapsed);
    code.store(this.attempts, attempts);
    code.store(this.memory, change.memory);
    code.store(this.error, error);
    code.store(this.stopped, code.or(code.binary("le", span, elapsed), stuck));
    return code;
  }

  private sweepText(attempt: string): string {
    const { integer, bytes } = this.format;
    return `(param $end i32) (result i32) (local $at i32) (local $mask i32) (local $lane i32) (local $count i32)
      loop $sweep
        ${attempt}
        i32.const 0 local.set $at
        loop $scan
          local.get $at v128.load offset=${this.stopped} ${integer}.bitmask local.tee $mask
          if loop $lanes
            local.get $mask i32.ctz i32.const ${bytes} i32.mul local.get $at i32.add local.tee $lane
            local.get $end i32.lt_u
            if
              local.get $count local.get $lane i32.const ${bytes} i32.div_u i32.store8 offset=${this.stoppedList}
              local.get $count i32.const 1 i32.add local.set $count
            end
            local.get $mask local.get $mask i32.const 1 i32.sub i32.and local.tee $mask br_if $lanes
          end end
          local.get $at i32.const ${VECTOR_BYTES} i32.add local.tee $at local.get $end i32.lt_u br_if $scan
        end
        local.get $count i32.eqz br_if $sweep
      end
      local.get $count`;
  }
}
