import type { Tableau } from "@deep-euler/ode-core";
import type { Segment } from "@deep-euler/ode-core/internal";
import type { Model } from "@deep-euler/ode-lang";
import { type Batch, MAX_STEPS, NON_FINITE, STEP_TOO_SMALL } from "../drivers/batch.js";
import type { AdaptiveEngine, Tolerances } from "../drivers/engines.js";
import type { MemberModel } from "../drivers/member-model.js";
import { COLUMN_BYTES, type KernelInstance, type LaneArray } from "../wasm/kernel-module.js";
import type { LaneFormat } from "../wasm/precision.js";
import { AdaptiveCode } from "./adaptive-code.js";
import { type Setting, settingWriter } from "./step-formula.js";

/**
 * Solves members with a step size for each lane. A lane that finishes takes the next member at once, so no lane waits
 * for a slower one. Members wait in a queue, where the same code has prepared a whole block of them.
 */
export class AdaptiveKernel {
  private readonly code: AdaptiveCode;
  private readonly functions: KernelInstance["functions"];
  private readonly write: (setting: Setting, value: number) => void;
  private readonly capacity: number;
  private readonly bytes: number;
  /** All of the kernel's memory, as lanes. */
  private readonly lanes: LaneArray;
  private readonly stoppedList: Uint8Array;
  private readonly carried: Int32Array;
  private readonly occupants: Int32Array;
  private readonly smallestAtol: number;

  constructor(model: MemberModel<Model>, tableau: Tableau, format: LaneFormat, followSeeds = false) {
    const code = new AdaptiveCode(model, tableau, format, followSeeds);
    const instance = code.module.instantiate();
    const capacity = COLUMN_BYTES / format.bytes;
    this.code = code;
    this.functions = instance.functions;
    this.write = settingWriter(instance);
    this.bytes = format.bytes;
    this.capacity = capacity;
    this.lanes = instance.view(format, 0, instance.buffer.byteLength / format.bytes);
    code.statePort.connect(instance);
    code.paramPort.connect(instance);
    this.stoppedList = new Uint8Array(instance.buffer, code.stoppedList, capacity);
    this.carried = Int32Array.from(code.carried, (address) => address / format.bytes);
    this.occupants = new Int32Array(capacity);
    this.smallestAtol = 1e4 * format.smallestNormal;
  }

  /** The kernel at these tolerances. Engines at different ones share its code. */
  engine(tolerances: Tolerances): AdaptiveEngine {
    return {
      advance: (batch, members, segment, to) => {
        this.settle(tolerances, segment, to);
        this.solve(batch, members, segment.from, to, tolerances.maxSteps);
      },
    };
  }

  private settle({ rtol, atol, maxSteps }: Tolerances, { from, to: end, low, high }: Segment, to: number): void {
    const { code, write } = this;
    write(code.origin, from);
    write(code.direction, end < from ? -1 : 1);
    write(code.span, Math.abs(to - from));
    write(code.low, low);
    write(code.high, high);
    write(code.maxSteps, maxSteps);
    for (let i = 0; i < rtol.length; i++) {
      write(code.rtol[i], rtol[i]);
      // A state that stays exactly zero then has no error, where it would have 0/0.
      write(code.atol[i], Math.max(atol[i], this.smallestAtol));
    }
    this.functions.settle();
  }

  private solve(batch: Batch, members: Int32Array, from: number, to: number, maxSteps: number): void {
    const { capacity, bytes, occupants, stoppedList } = this;
    const { sweep } = this.functions;
    const span = bytes === 4 ? Math.fround(Math.abs(to - from)) : Math.abs(to - from);
    let active = Math.min(capacity, members.length);
    let next = 0;
    while (next < active) this.admit(batch, members, next, next++, from);
    while (active > 0) {
      // From the last lane down, so that a lane moved into a gap is never one that has stopped.
      for (let k = sweep(active * bytes) - 1; k >= 0; k--) {
        const lane = stoppedList[k];
        this.retire(batch, lane, to, span, maxSteps);
        if (next < members.length) this.admit(batch, members, next++, lane, from);
        else {
          this.copyLane(--active, lane);
          occupants[lane] = occupants[active];
        }
      }
    }
  }

  private admit(batch: Batch, members: Int32Array, position: number, lane: number, from: number): void {
    const place = position % this.capacity;
    if (place === 0) this.fillQueue(batch, members, position, from);
    this.copyLane(this.code.queue / this.bytes + place, lane);
    this.occupants[lane] = members[position];
  }

  private fillQueue(batch: Batch, members: Int32Array, first: number, from: number): void {
    const { code, capacity, bytes, lanes } = this;
    const count = Math.min(capacity, members.length - first);
    code.statePort.put(batch.y, { members, first, count });
    code.paramPort.put(batch.p, { members, first, count });
    const elapsed = (code.queue + code.elapsed) / bytes;
    for (let i = 0; i < count; i++) lanes[elapsed + i] = Math.abs(batch.t[members[first + i]] - from);
    this.functions.begin(count * bytes);
  }

  private copyLane(source: number, target: number): void {
    const { carried, lanes } = this;
    for (let i = 0; i < carried.length; i++) lanes[carried[i] + target] = lanes[carried[i] + source];
  }

  private retire(batch: Batch, lane: number, to: number, span: number, maxSteps: number): void {
    const { code, lanes, bytes, carried } = this;
    const member = this.occupants[lane];
    const size = code.states.length;
    let zero = 0;
    for (let i = 0; i < size; i++) zero += 0 * lanes[carried[i] + lane];
    if (zero !== 0) batch.status[member] = NON_FINITE;
    else if (lanes[code.elapsed / bytes + lane] >= span) {
      for (let i = 0; i < size; i++) batch.y[member * size + i] = lanes[carried[i] + lane];
      batch.t[member] = to;
    } else if (lanes[code.attempts / bytes + lane] >= maxSteps) batch.status[member] = MAX_STEPS;
    else batch.status[member] = Number.isFinite(lanes[code.error / bytes + lane]) ? STEP_TOO_SMALL : NON_FINITE;
  }
}
