import { paramValues, type Rhs } from "@deep-euler/ode-core";
import { compileGraph } from "@deep-euler/ode-lang/internal";
import { type Batch, isFailure } from "../drivers/batch.js";
import type { FixedEngine, Leg, ScreenedEngine, Work } from "../drivers/engines.js";
import { type MemberModel, readParams, readState } from "../drivers/member-model.js";
import type { StepScreen } from "./step-screen.js";

/** Runs a screen in JavaScript, after each step of any engine. */
export class ScalarScreen implements ScreenedEngine {
  private readonly begin: Rhs;
  private readonly next: Rhs;
  private readonly refine: Rhs;
  private readonly y: Float64Array;
  private readonly p: Float64Array;
  /** The states and parameters of the screen's graph. */
  private readonly inputs: Float64Array;
  private readonly params: Float64Array;
  private readonly results: Float64Array;

  constructor(
    private readonly model: MemberModel,
    private readonly screen: StepScreen,
    private readonly engine: FixedEngine,
  ) {
    const { nodes, begin, next, refinement, feed } = screen;
    [this.begin, this.next] = [begin, next].map((derivatives) => compileGraph({ nodes, derivatives, aux: [] }));
    this.refine = compileGraph({ nodes, derivatives: [...(refinement?.values.values() ?? [])], aux: [] });
    this.y = new Float64Array(model.problem.y0.length);
    this.p = paramValues(model.problem);
    this.inputs = new Float64Array(this.y.length + (feed?.count ?? 0) + next.length);
    this.params = new Float64Array(this.p.length + 1);
    this.results = new Float64Array(next.length);
  }

  *advance(batch: Batch, members: Int32Array, leg: Leg, records: Float64Array): Work {
    const { recordWidth, running, next } = this.screen;
    const [width, size] = [next.length, this.y.length];
    const carried = new Float64Array(members.length * width);
    const statuses = Uint8Array.from(members, (member) => batch.status[member]);
    let rows = Int32Array.from(members.keys());
    for (const row of rows) {
      for (let i = 0; i < recordWidth; i++) carried[row * width + i] = records[row * recordWidth + i];
      this.update(this.begin, batch, members[row], leg, leg.first, carried, row * width);
    }
    for (let k = leg.first; k < leg.first + leg.steps && rows.length > 0; k++) {
      const moving = rows.map((row) => members[row]);
      yield* this.engine.advance(batch, moving, { ...leg, first: k, steps: 1 });
      rows = rows.filter((row) => {
        const member = members[row];
        if (isFailure(batch.status[member])) {
          batch.status[member] = statuses[row];
          return false;
        }
        this.update(this.next, batch, member, leg, k + 1, carried, row * width);
        if (carried[row * width + running] !== 0) return true;
        for (let i = 0; i < size; i++) batch.y[member * size + i] = carried[row * width + running + 1 + i];
        return false;
      });
    }
    for (let row = 0; row < members.length; row++) {
      for (let i = 0; i < recordWidth; i++) records[row * recordWidth + i] = carried[row * width + i];
    }
  }

  private update(
    evaluate: Rhs,
    batch: Batch,
    member: number,
    { origin, h, segment }: Leg,
    point: number,
    carried: Float64Array,
    at: number,
  ): void {
    const { inputs, params, results, y, p } = this;
    const t = Math.min(segment.high, Math.max(segment.low, origin + point * h));
    inputs.set(readState(batch.y, member, y));
    params.set(readParams(this.model, batch, member, p));
    params[p.length] = h;
    this.screen.feed?.write(t, h, segment, y, p, inputs.subarray(y.length));
    const first = inputs.length - results.length;
    for (let i = 0; i < results.length; i++) inputs[first + i] = carried[at + i];
    evaluate(t, inputs, results, params);
    for (let i = 0; i < results.length; i++) carried[at + i] = results[i];
    const { refinement } = this.screen;
    if (!refinement) return;
    inputs.set(results, first);
    this.refine(t, inputs, results, params);
    let i = 0;
    for (const place of refinement.values.keys()) carried[at + place] = results[i++];
  }
}
