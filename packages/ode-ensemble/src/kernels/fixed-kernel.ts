import type { Network, NetworkInput } from "@deep-euler/deep-stepper";
import type { Tableau } from "@deep-euler/ode-core";
import type { Model } from "@deep-euler/ode-lang";
import { type Batch, NON_FINITE } from "../drivers/batch.js";
import type { FixedEngine, Leg, Work } from "../drivers/engines.js";
import type { MemberModel } from "../drivers/member-model.js";
import { foldNetwork } from "../formula/fold-network.js";
import { needs } from "../formula/formula.js";
import { feedNetwork } from "../formula/network-inputs.js";
import { rungeKuttaStep } from "../formula/runge-kutta-step.js";
import { COLUMN_BYTES, type LaneArray } from "../wasm/kernel-module.js";
import { defineNetwork } from "../wasm/network-code.js";
import { chooseWays } from "../wasm/pass.js";
import type { LaneFormat } from "../wasm/precision.js";
import { VectorCode } from "../wasm/vector-code.js";
import { gather } from "./columns.js";
import { StepFormula, settingWriter } from "./step-formula.js";

export interface Correction {
  readonly network: Network;
  readonly layout: readonly NetworkInput[];
}

/** Equations, tableau and network as one WebAssembly module, which takes a block of members through equal steps. */
export class FixedKernel implements FixedEngine {
  private readonly size: number;
  private readonly paramCount: number;
  private readonly y: LaneArray;
  private readonly p: LaneArray;
  private readonly setLeg: (leg: Leg) => void;
  private readonly run: (first: number, steps: number, endByte: number) => void;

  constructor(
    model: MemberModel<Model>,
    tableau: Tableau,
    private readonly format: LaneFormat,
    correction?: Correction,
  ) {
    const step = new StepFormula(model, format);
    const { module, formula, hoisting } = step;
    this.size = model.problem.y0.length;
    this.paramCount = model.varied.length;
    // The network reads adjacent columns: the states, and after them whatever else it takes.
    const columns = module.reserveColumns(this.size + (correction?.layout.length ?? 0));
    const y = columns.slice(0, this.size).map((address) => formula.input(address, needs.state));
    const [origin, h, index] = [step.setting(), step.setting(), step.setting(needs.time)];
    const t = formula.add(origin.term, formula.mul(index.term, h.term));
    const timeAt = (fraction: number): number => step.stageTime(t, h.term, fraction);
    const { stages, next } = rungeKuttaStep(formula, tableau, step.f, { y, h: h.term, timeAt });

    const code = new VectorCode(module, format);
    const spell = hoisting.stepSpeller(code);
    const results = correction ? module.reserveColumns(this.size) : columns;
    for (const [i, term] of next.entries()) code.store(results[i], spell(term));
    const feed =
      correction && feedNetwork(formula, correction, { t, h: h.term, slope: stages[0], params: step.params });
    for (const [i, term] of feed?.terms.entries() ?? []) code.store(columns[this.size + i], spell(term));
    const fold =
      correction &&
      feed &&
      ((size: number) =>
        foldNetwork(
          correction.network,
          feed.sources(size),
          this.size + feed.terms.length,
          size ** (tableau.order + 1),
        ));
    const network =
      fold && defineNetwork(module, format, fold(1), { inputs: columns[0], outputs: columns[0], base: results[0] });

    const memberPass = step.call(hoisting.memberCode(), 1);
    module.define(
      `(param $index f64) (param $steps i32) (param $end i32)
      ${step.callUniform(false)} ${memberPass}
      loop $step
        i32.const 0 local.get $index f64x2.splat v128.store offset=${index.address}
        ${step.callUniform(true)}
        ${step.call(code, chooseWays(code, this.size))}
        ${network?.calls ?? ""}
        local.get $index f64.const 1 f64.add local.set $index
        local.get $steps i32.const 1 i32.sub local.tee $steps br_if $step
      end`,
      "run",
    );

    const instance = module.instantiate();
    const capacity = COLUMN_BYTES / format.bytes;
    const write = settingWriter(instance);
    let foldedFor = Number.NaN;
    this.y = instance.view(format, columns[0], this.size * capacity);
    this.p = instance.view(format, step.paramColumns[0] ?? 0, this.paramCount * capacity);
    this.run = instance.functions.run;
    this.setLeg = (leg) => {
      write(origin, leg.origin);
      write(h, leg.h);
      write(step.low, leg.segment.low);
      write(step.high, leg.segment.high);
      if (fold && leg.h !== foldedFor) network?.setWeights(instance, fold(leg.h));
      foldedFor = leg.h;
    };
  }

  advance(batch: Batch, members: Int32Array, leg: Leg): Work {
    const { bytes } = this.format;
    const capacity = COLUMN_BYTES / bytes;
    this.setLeg(leg);
    for (let first = 0; first < members.length; first += capacity) {
      const count = Math.min(capacity, members.length - first);
      gather(batch.y, this.size, members, first, count, this.y, capacity);
      gather(batch.p, this.paramCount, members, first, count, this.p, capacity);
      this.run(leg.first, leg.steps, count * bytes);
      this.scatter(batch, members, first, count, capacity);
    }
    return [];
  }

  /** A step adds to the state, so a value that was NaN or infinite at any step still is at the end. */
  private scatter({ y: rows, status }: Batch, members: Int32Array, first: number, count: number, stride: number): void {
    const { y, size } = this;
    for (let lane = 0; lane < count; lane++) {
      const member = members[first + lane];
      let zero = 0;
      for (let i = 0; i < size; i++) zero += 0 * y[i * stride + lane];
      if (zero !== 0) status[member] = NON_FINITE;
      else for (let i = 0; i < size; i++) rows[member * size + i] = y[i * stride + lane];
    }
  }
}
