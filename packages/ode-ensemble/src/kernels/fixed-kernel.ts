import type { Layer, Network } from "@deep-euler/deep-stepper";
import type { NetworkInput } from "@deep-euler/deep-stepper/internal";
import type { Tableau } from "@deep-euler/ode-core";
import type { Model } from "@deep-euler/ode-lang";
import { type Batch, NON_FINITE } from "../drivers/batch.js";
import type { FixedEngine, Leg, Work } from "../drivers/engines.js";
import type { MemberModel } from "../drivers/member-model.js";
import { foldNetwork } from "../formula/fold-network.js";
import { needs } from "../formula/formula.js";
import { feedNetwork } from "../formula/network-inputs.js";
import { rungeKuttaStep } from "../formula/runge-kutta-step.js";
import { COLUMN_BYTES, type KernelInstance } from "../wasm/kernel-module.js";
import { defineNetwork, type NetworkCode } from "../wasm/network-code.js";
import type { LaneFormat } from "../wasm/precision.js";
import { VectorCode } from "../wasm/vector-code.js";
import { RowPort } from "./row-port.js";
import { StepFormula, settingWriter } from "./step-formula.js";

export interface Correction {
  readonly network: Network;
  readonly layout: readonly NetworkInput[];
}

/** It exports `run(first, steps, end)`, which steps the rows in its ports and says whether all stayed finite. */
class FixedCode extends StepFormula {
  readonly origin = this.setting();
  readonly h = this.setting();
  readonly statePort: RowPort;
  /** `fold` gives the weights for a step size. */
  readonly network?: NetworkCode & { fold(h: number): Layer[] };

  constructor(model: MemberModel<Model>, tableau: Tableau, format: LaneFormat, correction: Correction | undefined) {
    super(model, format);
    const { module, formula, hoisting } = this;
    const size = model.problem.y0.length;
    // The network reads adjacent columns: the states, and after them whatever else it takes.
    const columns = module.reserveColumns(size + (correction?.layout.length ?? 0));
    const states = columns.slice(0, size);
    const [h, index] = [this.h.term, this.setting(needs.time)];
    const t = formula.add(this.origin.term, formula.mul(index.term, h));
    const { stages, next } = rungeKuttaStep(formula, tableau, this.f, {
      y: this.stateTerms(states),
      h,
      timeAt: (fraction) => this.stageTime(t, h, fraction),
    });

    const code = new VectorCode(module, format);
    const spell = hoisting.stepSpeller(code);
    for (const stage of stages) stage.forEach(spell);
    const results = correction ? module.reserveColumns(size) : states;
    for (const [i, term] of next.entries()) code.store(results[i], spell(term));
    if (correction) {
      const feed = feedNetwork(formula, correction, { t, h, slope: stages[0], params: this.params });
      for (const [i, term] of feed.terms.entries()) code.store(columns[size + i], spell(term));
      const fold = (step: number): Layer[] =>
        foldNetwork(correction.network, feed.sources(step), size + feed.terms.length, step ** (tableau.order + 1));
      this.network = {
        fold,
        ...defineNetwork(module, format, fold(1), { inputs: states[0], outputs: states[0], base: results[0] }),
      };
    }

    this.statePort = new RowPort(module, format, states);
    const memberPass = this.call(hoisting.memberCode(), 1);
    module.define(
      `(param $index f64) (param $steps i32) (param $end i32) (result i32)
      ${this.callWithEnd(this.statePort.inward())} ${this.callWithEnd(this.paramPort.inward())}
      ${this.callUniform(false)} ${memberPass}
      loop $step
        i32.const 0 local.get $index f64x2.splat v128.store offset=${index.address}
        ${this.callUniform(true)}
        ${this.callStep(code, size)}
        ${this.network?.calls ?? ""}
        local.get $index f64.const 1 f64.add local.set $index
        local.get $steps i32.const 1 i32.sub local.tee $steps br_if $step
      end
      ${this.callWithEnd(this.statePort.outward())} ${this.callWithEnd(this.statePort.finiteTest())}`,
      "run",
    );
  }
}

/** Equations, tableau and network as one WebAssembly module, which takes a block of members through equal steps. */
export class FixedKernel implements FixedEngine {
  private readonly code: FixedCode;
  private readonly instance: KernelInstance;
  private readonly write: ReturnType<typeof settingWriter>;
  private foldedFor = Number.NaN;

  constructor(
    model: MemberModel<Model>,
    tableau: Tableau,
    private readonly format: LaneFormat,
    correction?: Correction,
  ) {
    this.code = new FixedCode(model, tableau, format, correction);
    this.instance = this.code.module.instantiate();
    this.write = settingWriter(this.instance);
    this.code.statePort.connect(this.instance);
    this.code.paramPort.connect(this.instance);
  }

  advance(batch: Batch, members: Int32Array, leg: Leg): Work {
    const { statePort, paramPort } = this.code;
    const { run } = this.instance.functions;
    const { bytes } = this.format;
    const fail = (member: number): void => {
      batch.status[member] = NON_FINITE;
    };
    this.settle(leg);
    for (let first = 0; first < members.length; first += COLUMN_BYTES / bytes) {
      const block = { members, first, count: Math.min(COLUMN_BYTES / bytes, members.length - first) };
      statePort.put(batch.y, block);
      paramPort.put(batch.p, block);
      // A step adds to the state, so a value that was NaN or infinite at any step still is at the end.
      statePort.take(batch.y, block, run(leg.first, leg.steps, block.count * bytes) !== 0, fail);
    }
    return [];
  }

  private settle({ origin, h, segment }: Leg): void {
    const { code, write } = this;
    write(code.origin, origin);
    write(code.h, h);
    write(code.low, segment.low);
    write(code.high, segment.high);
    if (h !== this.foldedFor) code.network?.setWeights(this.instance, code.network.fold(h));
    this.foldedFor = h;
  }
}
