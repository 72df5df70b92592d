import { Program } from "../program/program.js";
import type { KernelInstance, Target } from "../program/target.js";
import { FixedCode, type FixedSpec } from "./fixed-code.js";
import { settingWriter } from "./kernel-builder.js";

/** One row of states, and one of the varied parameters, for each member. */
export interface MemberRows {
  readonly y: Float64Array;
  readonly p: Float64Array;
}

/** The times at which f may be evaluated. */
export interface TimeBounds {
  readonly low: number;
  readonly high: number;
}

/** Step k starts at origin + k·h, for k from `first` on. */
export interface EqualSteps {
  readonly segment: TimeBounds;
  readonly origin: number;
  readonly h: number;
  readonly first: number;
  readonly steps: number;
}

/** Equations, method and network as one compiled program, which takes members through equal steps. */
export class FixedKernel {
  private readonly code: FixedCode;
  private readonly instance: KernelInstance;
  private readonly write: ReturnType<typeof settingWriter>;
  private foldedFor = Number.NaN;

  constructor(target: Target, spec: FixedSpec) {
    const program = new Program(target);
    this.code = new FixedCode(program, spec);
    this.instance = program.compile({ run: this.code.run });
    this.write = settingWriter(program, this.instance);
    this.code.statePort.connect(this.instance);
    this.code.paramPort.connect(this.instance);
    for (const port of Object.values(this.code.followerPorts ?? {})) port.connect(this.instance);
  }

  /** `members` ascend. One that does not stay finite keeps its state, and is given to `fail`. */
  advance({ y, p }: MemberRows, members: Int32Array, leg: EqualSteps, fail: (member: number) => void): void {
    const { statePort, paramPort, builder } = this.code;
    const { run } = this.instance.functions;
    const capacity = builder.program.capacity(builder.format);
    this.settle(leg);
    for (let first = 0; first < members.length; first += capacity) {
      const block = { members, first, count: Math.min(capacity, members.length - first) };
      statePort.put(y, block);
      paramPort.put(p, block);
      if (run(leg.first, leg.steps, block.count * builder.format.bytes) !== 0) statePort.takeAll(y, block);
      else {
        for (let row = 0; row < block.count; row++) {
          if (statePort.isFinite(row)) statePort.takeRow(y, members[first + row], row);
          else fail(members[first + row]);
        }
      }
    }
  }

  /**
   * For a kernel with a follower: takes each member as far as that lets it. `records` has a row for each entry of
   * `members`. One whose row starts with 0 afterwards has not moved, and keeps its state without rounding.
   */
  follow({ y, p }: MemberRows, members: Int32Array, leg: EqualSteps, records: Float64Array): void {
    const { statePort, paramPort, builder, followerPorts } = this.code;
    if (!followerPorts) throw new TypeError("This kernel has no follower.");
    const { rows, columns } = followerPorts.records;
    const capacity = builder.program.capacity(builder.format);
    this.settle(leg);
    for (let first = 0; first < members.length; first += capacity) {
      const count = Math.min(capacity, members.length - first);
      const block = { members, first, count };
      statePort.put(y, block);
      paramPort.put(p, block);
      rows.set(records.subarray(first * columns.length, (first + count) * columns.length));
      this.instance.functions.run(leg.first, leg.steps, count * builder.format.bytes);
      records.set(rows.subarray(0, count * columns.length), first * columns.length);
      let moved = 0;
      while (moved < count && rows[moved * columns.length] !== 0) moved++;
      if (moved === count) followerPorts.reached.takeAll(y, block);
      else {
        for (let row = 0; row < count; row++) {
          if (rows[row * columns.length] !== 0) followerPorts.reached.takeRow(y, members[first + row], row);
        }
      }
    }
  }

  private settle({ origin, h, segment }: EqualSteps): void {
    const { code, write } = this;
    write(code.origin, origin);
    write(code.h, h);
    write(code.builder.low, segment.low);
    write(code.builder.high, segment.high);
    if (h !== this.foldedFor) code.network?.setWeights(this.instance, code.network.fold(h));
    this.foldedFor = h;
  }
}
