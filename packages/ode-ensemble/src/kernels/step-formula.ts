import { paramValues } from "@deep-euler/ode-core";
import type { Model } from "@deep-euler/ode-lang";
import type { MemberModel } from "../drivers/member-model.js";
import { Formula, needs, type Term } from "../formula/formula.js";
import { inlineGraph, type RightHandSide } from "../formula/right-hand-side.js";
import { Hoisting } from "../wasm/hoisting.js";
import { type KernelInstance, KernelModule } from "../wasm/kernel-module.js";
import { definePass, planPasses } from "../wasm/pass.js";
import { type LaneFormat, VECTOR_BYTES } from "../wasm/precision.js";
import type { VectorCode } from "../wasm/vector-code.js";
import { RowPort } from "./row-port.js";

/** A number that is the same for all members, and is set between calls of a kernel. */
export interface Setting {
  readonly term: Term;
  readonly address: number;
}

/** Returns a function that changes the settings of a compiled kernel. */
export function settingWriter({ buffer }: KernelInstance): (setting: Setting, value: number) => void {
  const numbers = new Float64Array(buffer);
  return ({ address }, value) => {
    numbers[address / 8] = value;
    numbers[address / 8 + 1] = value;
  };
}

/** What fixed-step and adaptive kernels both start from: a module, and a model's equations as a formula. */
export class StepFormula {
  readonly module = new KernelModule();
  readonly formula = new Formula();
  readonly hoisting: Hoisting;
  readonly paramPort: RowPort;
  /** Every parameter. Those that do not vary are constants. */
  readonly params: readonly Term[];
  readonly f: RightHandSide;
  readonly low = this.setting();
  readonly high = this.setting();

  constructor({ problem, varied }: MemberModel<Model>, format: LaneFormat) {
    const { formula } = this;
    this.hoisting = new Hoisting(this.module, formula, format);
    const paramColumns = this.module.reserveColumns(varied.length);
    this.paramPort = new RowPort(this.module, format, paramColumns);
    this.params = Array.from(paramValues(problem), (value, index) =>
      varied.includes(index)
        ? formula.input(paramColumns[varied.indexOf(index)], needs.member)
        : formula.constant(value),
    );
    this.f = inlineGraph(formula, problem.graph, this.params);
  }

  setting(dependence: number = needs.setting): Setting {
    const address = this.module.reserve(VECTOR_BYTES);
    return { address, term: this.formula.input(address, dependence) };
  }

  stateTerms(columns: readonly number[]): Term[] {
    return columns.map((address) => this.formula.input(address, needs.state));
  }

  /** The time at a fraction of a step, held within the segment so that no stage sees the far side of a jump. */
  stageTime(t: Term, h: Term, fraction: number): Term {
    const { formula } = this;
    const time = fraction === 0 ? t : formula.add(t, formula.mul(h, formula.constant(fraction)));
    return formula.apply("atLeast", formula.apply("atMost", time, this.high.term), this.low.term);
  }

  /** Text that runs `code` on a range of members, by default those below the byte offset in the local `$end`. */
  call(code: VectorCode, ways: number, range = "i32.const 0 local.get $end"): string {
    return code.stores.length === 0 ? "" : `${range} call ${definePass(code, ways)}`;
  }

  /** Text that calls a new function of `$end`. */
  callWithEnd(text: string): string {
    return `local.get $end call ${this.module.define(text)}`;
  }

  /** `call` for the code of a step, where speed counts. */
  callStep(code: VectorCode, states: number): string {
    const { pieces, ways } = planPasses(code, states);
    return pieces.map((piece) => this.call(piece, ways)).join("\n");
  }

  /** Text that updates the terms common to all members. */
  callUniform(timed: boolean): string {
    return this.call(this.hoisting.uniformCode(timed), 1, "i32.const 0 i32.const 0");
  }
}
