import type { Target } from "../program/program.js";
import { Program } from "../program/program.js";
import {
  and,
  giveBack,
  lt,
  mul,
  resultOf,
  type Signature,
  set,
  sub,
  variable,
  walk,
  when,
} from "../program/statements.js";
import type { KernelInstance } from "../program/target.js";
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

/** Each trip between JavaScript and the kernel costs as much as a short step of a block, so it carries this many bytes of rows. */
const TRIP_BYTES = 16_384;

/** (first step as a real, steps, rows): `code.run` for each block of the rows in the ports. */
function defineTrip({ builder: { program, format }, run }: FixedCode): Signature {
  const capacity = program.capacity(format);
  const number = variable("number", "real");
  const [steps, rows, first, count, finite] = ["steps", "rows", "first", "count", "finite"].map((name) =>
    variable(name),
  );
  const block = [
    set(count, sub(rows, first)),
    when(lt(capacity, count), [set(count, capacity)]),
    set(finite, and(finite, resultOf(run, number, steps, mul(count, format.bytes), first))),
  ];
  return program.define(
    [number, steps, rows],
    [set(finite, 1), ...walk(first, [0, rows, capacity], block), giveBack(finite)],
    "int",
  );
}

/** Equations, method and network as one compiled program, which takes members through equal steps. */
export class FixedKernel {
  private readonly code: FixedCode;
  private readonly instance: KernelInstance;
  private readonly write: ReturnType<typeof settingWriter>;
  /** The members in a trip. */
  private readonly room: number;
  private foldedFor = Number.NaN;

  constructor(target: Target, spec: FixedSpec) {
    const program = new Program(target);
    const capacity = program.capacity(spec.format);
    const blockBytes = 8 * capacity * (spec.model.problem.graph.derivatives.length + spec.model.varied.length);
    this.room = capacity * (spec.follower ? 1 : Math.ceil(TRIP_BYTES / blockBytes));
    this.code = new FixedCode(program, spec, this.room);
    this.instance = program.compile({ run: defineTrip(this.code) });
    this.write = settingWriter(program, this.instance);
    this.code.statePort.connect(this.instance);
    this.code.paramPort.connect(this.instance);
    for (const port of Object.values(this.code.followerPorts ?? {})) port.connect(this.instance);
  }

  /** `members` ascend. One that does not stay finite keeps its state, and is given to `fail`. */
  advance({ y, p }: MemberRows, members: Int32Array, leg: EqualSteps, fail: (member: number) => void): void {
    const { statePort, paramPort } = this.code;
    const { run } = this.instance.functions;
    this.settle(leg);
    for (let first = 0; first < members.length; first += this.room) {
      const block = { members, first, count: Math.min(this.room, members.length - first) };
      statePort.put(y, block);
      paramPort.put(p, block);
      if (run(leg.first, leg.steps, block.count) !== 0) statePort.takeAll(y, block);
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
    const { statePort, paramPort, followerPorts } = this.code;
    if (!followerPorts) throw new TypeError("This kernel has no follower.");
    const { rows, columns } = followerPorts.records;
    this.settle(leg);
    for (let first = 0; first < members.length; first += this.room) {
      const count = Math.min(this.room, members.length - first);
      const block = { members, first, count };
      statePort.put(y, block);
      paramPort.put(p, block);
      rows.set(records.subarray(first * columns.length, (first + count) * columns.length));
      this.instance.functions.run(leg.first, leg.steps, count);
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
