import type { Problem } from "@deep-euler/ode-core";
import { type Segment, smoothSegments } from "@deep-euler/ode-core/internal";
import type { Located, Range } from "@deep-euler/ode-core/sampling";
import { type Batch, isAllClear, isFailure, type Watch } from "../drivers/batch.js";
import type { Work } from "../drivers/engines.js";
import { type MemberModel, memberProblem } from "../drivers/member-model.js";
import type { Mover, Stop } from "../drivers/movers.js";

/** The states of all members at given times, as [time][member][state]. */
export interface Snapshots {
  readonly times: ArrayLike<number>;
  readonly out: Float64Array;
}

export function memberModel(problem: Problem, places: readonly Located[]): MemberModel {
  return { problem, varied: places.filter(({ kind }) => kind === "param").map(({ index }) => index) };
}

function copyColumn(
  source: Float64Array,
  sourceWidth: number,
  sourceColumn: number,
  target: Float64Array,
  targetWidth: number,
  targetColumn: number,
  count: number,
): void {
  for (let m = 0; m < count; m++) target[m * targetWidth + targetColumn] = source[m * sourceWidth + sourceColumn];
}

/** Takes members from their inputs to their final states, through each smooth segment in turn. */
export class Solver {
  private readonly model: MemberModel;
  private readonly size: number;
  private everyone = new Int32Array(0);
  private times = new Float64Array(0);
  private params = new Float64Array(0);

  /** `watch` finds the steps that a guard must check. */
  constructor(
    readonly problem: Problem,
    readonly places: readonly (Located & { readonly range?: Range })[],
    private readonly move: Mover,
    private readonly watch?: (batch: Batch, span: Range) => Watch | undefined,
  ) {
    this.model = memberModel(problem, places);
    this.size = problem.y0.length;
  }

  start(inputs: Float64Array, count: number, states: Float64Array, statuses: Uint8Array): void {
    const { places, size } = this;
    const columns = new Map(places.flatMap(({ kind, index }, column) => (kind === "state" ? [[index, column]] : [])));
    if (places.length === size && this.problem.y0.every((_, i) => columns.get(i) === i)) {
      states.set(inputs.subarray(0, count * size));
    } else if (count > 0) {
      states.set(this.problem.y0);
      for (let filled = size; filled < count * size; filled *= 2)
        states.copyWithin(filled, 0, Math.min(filled, count * size - filled));
      for (const [i, column] of columns) copyColumn(inputs, places.length, column, states, size, i, count);
    }
    statuses.fill(0, 0, count);
  }

  /** Moves `states` in place. Those of failed members become NaN. */
  *advance(
    inputs: Float64Array,
    count: number,
    states: Float64Array,
    statuses: Uint8Array,
    span: Range,
    snapshots?: Snapshots,
  ): Work {
    const isVouchedFor = this.rangesAreValidated(span);
    const plain = this.createBatch(inputs, count, states, statuses);
    const batch = { ...plain, watch: isVouchedFor ? undefined : this.watch?.(plain, span) };
    const stops = snapshots ? Array.from(snapshots.times, (time, k) => this.createStop(time, k, snapshots.out)) : [];
    for (const { members, segments } of this.groupBySegments(batch, span)) {
      let next = 0;
      for (const segment of segments) {
        const first = next;
        while (next < stops.length && (stops[next].time - segment.to) * (span[1] - span[0]) <= 0) next++;
        yield* this.move(batch, members, segment, stops.slice(first, next));
      }
    }
    this.blankFailures(batch);
  }

  /** Members within known ranges need no look of their own when two opposite corners of those pass. */
  private rangesAreValidated(span: Range): boolean {
    const { places, watch } = this;
    if (!watch || !places.every(({ range }) => range)) return false;
    const inputs = Float64Array.from([0, 1].flatMap((end) => places.map(({ range }) => (range as Range)[end])));
    const [states, statuses] = [new Float64Array(2 * this.size), new Uint8Array(2)];
    this.start(inputs, 2, states, statuses);
    return watch(this.createBatch(inputs, 2, states, statuses), span) === undefined;
  }

  private createBatch(inputs: Float64Array, count: number, states: Float64Array, statuses: Uint8Array): Batch {
    const width = this.model.varied.length;
    if (count > this.everyone.length) {
      const room = Math.max(count, 2 * this.everyone.length);
      this.everyone = new Int32Array(room).map((_, member) => member);
      this.times = new Float64Array(room);
      this.params = new Float64Array(room * width);
    }
    const p = width === this.places.length ? inputs : this.params;
    let target = 0;
    this.places.forEach(({ kind }, column) => {
      if (kind === "param" && p !== inputs) copyColumn(inputs, this.places.length, column, p, width, target++, count);
    });
    const y = states.subarray(0, count * this.size);
    return { count, y, p, t: this.times.subarray(0, count), status: statuses.subarray(0, count) };
  }

  /** Members go together unless their parameters put the discontinuities at different times. */
  private *groupBySegments(batch: Batch, [t0, t1]: Range): Iterable<{ members: Int32Array; segments: Segment[] }> {
    const { model, everyone } = this;
    if (!model.problem.discontinuitiesFor || model.varied.length === 0) {
      yield { members: everyone.subarray(0, batch.count), segments: smoothSegments({ ...model.problem, t0, t1 }) };
      return;
    }
    const segmentsOf = (member: number): Segment[] =>
      member < batch.count ? smoothSegments({ ...memberProblem(model, batch, member), t0, t1 }) : [];
    let [first, segments] = [0, segmentsOf(0)];
    for (let member = 1; member <= batch.count; member++) {
      const own = segmentsOf(member);
      const same =
        own.length === segments.length &&
        own.every(({ low, high }, i) => low === segments[i].low && high === segments[i].high);
      if (same) continue;
      yield { members: everyone.subarray(first, member), segments };
      [first, segments] = [member, own];
    }
  }

  private createStop(time: number, position: number, out: Float64Array): Stop {
    const { size } = this;
    return {
      time,
      visit({ y, status, count }, members) {
        for (let k = 0; k < members.length; k++) {
          const failed = isFailure(status[members[k]]);
          const row = members[k] * size;
          for (let i = row; i < row + size; i++) out[position * count * size + i] = failed ? Number.NaN : y[i];
        }
      },
    };
  }

  private blankFailures({ y, status, count }: Batch): void {
    if (isAllClear(status)) return;
    const { size } = this;
    for (let member = 0; member < count; member++) {
      if (isFailure(status[member])) y.fill(Number.NaN, member * size, (member + 1) * size);
    }
  }
}
