import { RowKernel, type Target } from "@deep-euler/ode-kernel/internal";
import type { Model } from "@deep-euler/ode-lang";
import { GraphBuilder } from "@deep-euler/ode-lang/internal";
import { type Batch, SUCCESS, withStatus } from "../drivers/batch.js";
import type { Leg } from "../drivers/engines.js";
import type { MemberModel } from "../drivers/member-model.js";
import type { StepCurves } from "../drivers/step-loop.js";
import { all } from "./graph-logic.js";
import { ScreenBuilder, type ScreenSettings } from "./screen-builder.js";
import { watchQuantities } from "./watched-quantities.js";

/** After the states at both ends of a step, a row of the kernel's inputs has the two times and the step size. */
const MORE_INPUTS = 3;

/** The graph's results: whether the curves can be trusted, and then each state's coefficients of θ⁰, θ¹, … */
function curveGraph(problem: Model, settings: ScreenSettings): { g: GraphBuilder; results: number[]; powers: number } {
  const { y0, params, graph } = problem;
  const size = y0.length;
  const builder = new ScreenBuilder(Object.keys(params).length, settings);
  builder.firstCarried = size;
  const watched = watchQuantities(
    builder.g,
    { ...problem, graph: { ...graph, measures: undefined } } as Model,
    builder.stateSizes(size),
  );
  const states = watched.states?.() ?? [];
  const derivatives = builder.countDerivatives(states);
  const curves = states.map((state) => builder.curve(state, derivatives));
  const isTrusted = all(
    builder.g,
    ...states.map((state) => builder.isAccurate(state)),
    ...watched.roots.map((root) => builder.avoidsZero(root)),
  );

  const g = new GraphBuilder({ foldSigns: true });
  const [start, end, h] = [0, 1, 2].map((k) => g.input("state", 2 * size + k));
  const copy = (roots: readonly number[], t: number, state: (index: number) => number): number[] =>
    g.copy(builder.g.nodes, roots, (leaf) => {
      if (leaf.op === "time") return t;
      if (leaf.op === "state") return state(leaf.index);
      return leaf.index === Object.keys(params).length ? h : undefined;
    });
  const carried = copy(builder.begin, start, (index) => g.input("state", size + index));
  const roots = [isTrusted, ...curves.flatMap(({ powers }) => powers)];
  const results = copy(roots, end, (index) => (index < size ? g.input("state", index) : carried[index - size]));
  return { g, results, powers: curves[0].powers.length };
}

/** The states inside a long step, from their Hermite curves, for the members whose curves are accurate enough. */
export class StateCurves implements StepCurves {
  private readonly kernel: RowKernel;
  private readonly size: number;
  private readonly powers: number;
  private inputs = new Float64Array(0);
  private rows = new Float64Array(0);

  constructor(target: Target, { problem, varied }: MemberModel<Model>, settings: ScreenSettings) {
    const { g, results, powers } = curveGraph(problem, settings);
    this.size = problem.y0.length;
    this.powers = powers;
    // The kernel takes the number of its inputs from that of the derivatives.
    const derivatives = Array.from({ length: 2 * this.size + MORE_INPUTS }, () => g.constant(0));
    const graph = { nodes: g.nodes, derivatives, aux: [] };
    this.kernel = new RowKernel(target, { problem: { graph, params: problem.params }, varied }, results);
  }

  fit(before: Batch, after: Batch, members: Int32Array, { origin, first, h, segment }: Leg): Int32Array {
    const { size } = this;
    const [width, stride] = [2 * size + MORE_INPUTS, 1 + size * this.powers];
    if (this.rows.length < after.count * stride) {
      this.inputs = new Float64Array(after.count * width);
      this.rows = new Float64Array(after.count * stride);
    }
    const { inputs, rows } = this;
    const [start, end] = [first, first + 1].map((k) => Math.min(segment.high, Math.max(segment.low, origin + k * h)));
    const stepped = withStatus(after, members, SUCCESS);
    for (let k = 0; k < stepped.length; k++) {
      const at = stepped[k] * width;
      for (let i = 0, from = stepped[k] * size; i < size; i++, from++) {
        inputs[at + i] = after.y[from];
        inputs[at + size + i] = before.y[from];
      }
      inputs[at + 2 * size] = start;
      inputs[at + 2 * size + 1] = end;
      inputs[at + 2 * size + 2] = h;
    }
    this.kernel.evaluate(start, { y: inputs, p: after.p }, stepped, rows);
    let trusted = 0;
    while (trusted < stepped.length && rows[stepped[trusted] * stride] === 1) trusted++;
    return trusted === stepped.length ? stepped : stepped.filter((member) => rows[member * stride] === 1);
  }

  write(theta: number, members: Int32Array, y: Float64Array): void {
    const { size, powers, rows } = this;
    for (let k = 0; k < members.length; k++) {
      let at = members[k] * (1 + size * powers) + 1;
      for (let i = 0; i < size; i++, at += powers) {
        let value = 0;
        for (let power = powers - 1; power >= 0; power--) value = value * theta + rows[at + power];
        y[members[k] * size + i] = value;
      }
    }
  }
}
