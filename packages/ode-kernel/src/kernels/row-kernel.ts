import { Equations, type KernelModel } from "../math/equations.js";
import { laneFormats } from "../program/lane-format.js";
import type { Target } from "../program/program.js";
import { END, Program } from "../program/program.js";
import { call } from "../program/statements.js";
import type { KernelInstance } from "../program/target.js";
import type { MemberRows } from "./fixed-kernel.js";
import { KernelBuilder, type Setting, settingWriter } from "./kernel-builder.js";
import { RowPort } from "./row-port.js";

/** Evaluates chosen nodes of a model's graph in float64, for many members at one time. */
export class RowKernel {
  private readonly time: Setting;
  private readonly ports: readonly RowPort[];
  private readonly capacity: number;
  private readonly instance: KernelInstance;
  private readonly write: ReturnType<typeof settingWriter>;

  constructor(target: Target, model: KernelModel, nodes: readonly number[]) {
    const program = new Program(target);
    const format = laneFormats.float64;
    const builder = new KernelBuilder(program, new Equations(model, { adaptive: false }), format);
    const { equations } = builder;
    const [states, results] = [equations.size, nodes.length].map((count) => program.reserveColumns(count));
    this.time = builder.setting();
    const { code, spell } = builder.writer();
    const terms = builder.evaluate(
      nodes.map((node) => equations.positions[node]),
      this.time.term,
      builder.terms(states),
    );
    for (const [i, term] of terms.entries()) code.store(results[i], spell(term));
    const evaluate = builder.passes(code)();
    const prepareMembers = builder.finish();
    this.ports = [states, builder.paramColumns, results].map((columns) => new RowPort(program, format, columns));
    const [y, p, out] = this.ports;
    const body = [
      ...y.inward(),
      ...p.inward(),
      call(builder.settle),
      ...prepareMembers(),
      ...evaluate,
      ...out.outward(),
    ];
    this.instance = program.compile({ run: program.define([END], body) });
    this.capacity = program.capacity(format);
    this.write = settingWriter(program, this.instance);
    for (const port of this.ports) port.connect(this.instance);
  }

  /** Writes a row of the nodes' values into `out` for each of `members`, which ascend, at the member's own position. */
  evaluate(t: number, rows: MemberRows, members: Int32Array, out: Float64Array): void {
    const { capacity, ports } = this;
    this.write(this.time, t);
    for (let first = 0; first < members.length; first += capacity) {
      const block = { members, first, count: Math.min(capacity, members.length - first) };
      ports[0].put(rows.y, block);
      ports[1].put(rows.p, block);
      this.instance.functions.run(8 * block.count);
      ports[2].takeAll(out, block);
    }
  }
}
