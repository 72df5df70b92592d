import { type Problem, paramValues } from "@deep-euler/ode-core";
import type { Located, Range } from "@deep-euler/ode-core/sampling";
import { type Batch, isAllClear, isFailure, living, sliceBatch, type Watch } from "../drivers/batch.js";
import type { Work } from "../drivers/engines.js";
import type { MemberModel } from "../drivers/member-model.js";
import { groupBySegments } from "../drivers/segment-groups.js";
import type { StepLoop, Stop } from "../drivers/step-loop.js";
import { applyEntries, cutAtSchedule, fireStartEvents, isSameTime, signalParams } from "../drivers/stretches.js";
import { clearTallies, readMeasures, repeatRow, tallyPoint } from "../drivers/tallies.js";

/** The states of all members at given times, as [time][member][state]. */
export interface Snapshots {
  readonly times: ArrayLike<number>;
  readonly out: Float64Array;
}

/** What `advance` can write besides the states. */
export interface Extras {
  /** A row for each member, of the measures over this call's span. Those of a failed member are NaN. */
  readonly measures?: Float64Array;
  /** Each member's attempts at an adaptive step. */
  readonly steps?: Uint32Array;
}

/** Something to write at one time, of the consecutive members from `first` on that `shown` holds. */
interface Output {
  readonly time: number;
  write(shown: Batch, first: number): void;
}

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

/** An input column. With `tails`, a few members lie outside its range. */
export type Place = Located & { readonly range?: Range; readonly tails?: unknown };

/** The varied parameters come first, in the order of `places`, and then those that only signals set. */
export function memberModel(problem: Problem, places: readonly Located[]): MemberModel {
  const placed = places.filter(({ kind }) => kind === "param").map(({ index }) => index);
  return { problem, varied: [...new Set([...placed, ...signalParams(problem)])] };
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
  /** The names of the problem's measures. */
  readonly measures: readonly string[];
  private readonly model: MemberModel;
  private readonly size: number;
  private everyone = new Int32Array(0);
  private times = new Float64Array(0);
  private params = new Float64Array(0);
  private tallies = new Float64Array(0);

  /** `watch` finds the steps that a guard must check. */
  constructor(
    readonly problem: Problem,
    readonly places: readonly Place[],
    private readonly loop: StepLoop,
    private readonly watch?: (batch: Batch, span: Range) => Watch | undefined,
  ) {
    this.model = memberModel(problem, places);
    this.size = problem.y0.length;
    this.measures = problem.measures?.map(({ name }) => name) ?? [];
  }

  start(inputs: Float64Array, count: number, states: Float64Array, statuses: Uint8Array): void {
    const { places, size } = this;
    const columns = new Map(places.flatMap(({ kind, index }, column) => (kind === "state" ? [[index, column]] : [])));
    if (places.length === size && this.problem.y0.every((_, i) => columns.get(i) === i)) {
      states.set(inputs.subarray(0, count * size));
    } else if (count > 0) {
      states.set(this.problem.y0);
      repeatRow(states, size, count * size);
      for (const [i, column] of columns) copyColumn(inputs, places.length, column, states, size, i, count);
    }
    statuses.fill(0, 0, count);
  }

  /** Moves `states` in place. Those of failed members become NaN, and those that an event ended stay as they are. */
  *advance(
    inputs: Float64Array,
    count: number,
    states: Float64Array,
    statuses: Uint8Array,
    span: Range,
    snapshots?: Snapshots,
    extras: Extras = {},
  ): Work {
    const { model, problem } = this;
    const { measures = [] } = problem;
    const isVouchedFor = this.rangesAreValidated(span);
    const batch = this.createBatch(inputs, count, states, statuses);
    batch.steps = extras.steps?.fill(0, 0, count);
    if (!isVouchedFor) batch.watch = this.watch?.(batch, span);
    const everyone = this.everyone.subarray(0, count);
    const direction = span[1] < span[0] ? -1 : 1;
    const outputs = [
      ...(snapshots ? this.snapshotOutputs(snapshots, count) : []),
      ...(extras.measures ? this.measureOutputs(batch, span) : []),
    ].sort((a, b) => (a.time - b.time) * direction);

    let passed = 0;
    for (const stretch of cutAtSchedule(problem, span)) {
      const { span: part } = stretch;
      applyEntries(model, batch, living(batch, everyone), stretch);
      const from = fireStartEvents(model, batch, living(batch, everyone), part);
      // What doses left before those events is no part of the solve either.
      if (from !== part[0] && batch.tallies) clearTallies(measures, batch.tallies);
      const first = passed;
      // An output at the time of a dose has the state after it, and so belongs to the next stretch.
      const isWithin = (time: number): boolean => part[1] === span[1] || (time < part[1] && !isSameTime(time, part[1]));
      while (passed < outputs.length && isWithin(outputs[passed].time)) passed++;
      yield* this.moveThrough(batch, [from, part[1]], outputs.slice(first, passed));
    }
    if (extras.measures && batch.tallies) {
      for (const [index, { kind }] of measures.entries()) {
        if (kind === "end") tallyPoint(model, index, batch, span[1], batch.tallies);
      }
      readMeasures(measures, batch, extras.measures);
    }
    this.blankFailures(batch, batch.y);
  }

  /** Each group moves as a batch of its own, or what engines copy of a batch would grow with the number of groups. */
  private *moveThrough(batch: Batch, span: Range, outputs: readonly Output[]): Work {
    const direction = span[1] < span[0] ? -1 : 1;
    for (const { first, end, segments } of groupBySegments(this.model, batch, span)) {
      const group = sliceBatch(batch, this.model.varied.length, first, end);
      const members = this.everyone.subarray(0, group.count);
      let next = 0;
      for (const segment of segments) {
        const stops: Stop[] = [];
        for (; next < outputs.length && (outputs[next].time - segment.to) * direction <= 0; next++) {
          const { time, write } = outputs[next];
          stops.push({
            time: (time - span[0]) * direction < 0 ? span[0] : time,
            visit: (shown) => write(shown, first),
          });
        }
        yield* this.loop(group, members, segment, stops);
      }
    }
  }

  /** Members within known ranges need no look of their own when two opposite corners of those pass. */
  private rangesAreValidated(span: Range): boolean {
    const { places, watch } = this;
    if (!watch || !places.every(({ range, tails }) => range && !tails)) return false;
    const inputs = Float64Array.from([0, 1].flatMap((end) => places.map(({ range }) => (range as Range)[end])));
    const [states, statuses] = [new Float64Array(2 * this.size), new Uint8Array(2)];
    this.start(inputs, 2, states, statuses);
    return watch(this.createBatch(inputs, 2, states, statuses), span) === undefined;
  }

  private createBatch(
    inputs: Float64Array,
    count: number,
    states: Float64Array,
    statuses: Uint8Array,
  ): Writable<Batch> {
    const { measures = [] } = this.problem;
    if (count > this.everyone.length) {
      const room = Math.max(count, 2 * this.everyone.length);
      this.everyone = new Int32Array(room).map((_, member) => member);
      this.times = new Float64Array(room);
      this.params = new Float64Array(room * this.model.varied.length);
      this.tallies = new Float64Array(2 * room * measures.length);
    }
    const tallies = measures.length > 0 ? this.tallies.subarray(0, 2 * count * measures.length) : undefined;
    if (tallies) clearTallies(measures, tallies);
    const [y, status] = [states.subarray(0, count * this.size), statuses.subarray(0, count)];
    return {
      count,
      y,
      p: this.gatherParams(inputs, count),
      t: this.times.subarray(0, count),
      status,
      tallies,
      steps: undefined,
      watch: undefined,
    };
  }

  private gatherParams(inputs: Float64Array, count: number): Float64Array {
    const { places, params, problem } = this;
    const { varied } = this.model;
    // Signals write into the rows, so then those must not be the caller's.
    if (!problem.schedule && varied.length === places.length) return inputs;
    if (problem.schedule && count > 0) {
      const values = paramValues(problem);
      params.set(varied.map((index) => values[index]));
      repeatRow(params, varied.length, count * varied.length);
    }
    for (const [column, { kind, index }] of places.entries()) {
      if (kind === "param")
        copyColumn(inputs, places.length, column, params, varied.length, varied.indexOf(index), count);
    }
    return params;
  }

  private measureOutputs({ tallies }: Batch, [t0, t1]: Range): Output[] {
    const { measures = [] } = this.problem;
    return measures.flatMap(({ kind, time = Number.NaN }, index) => {
      if (kind !== "at" || !tallies || !((time - t0) * (t1 - time) >= 0)) return [];
      const write: Output["write"] = (shown, first) =>
        tallyPoint(this.model, index, shown, time, tallies.subarray(2 * first * measures.length));
      return { time, write };
    });
  }

  private snapshotOutputs({ times, out }: Snapshots, count: number): Output[] {
    return Array.from(times, (time, position) => ({
      time,
      write: (shown, first) => {
        const rows = out.subarray((position * count + first) * this.size);
        rows.set(shown.y);
        this.blankFailures(shown, rows);
      },
    }));
  }

  private blankFailures({ status, count }: Batch, y: Float64Array): void {
    if (isAllClear(status)) return;
    const { size } = this;
    for (let member = 0; member < count; member++) {
      if (isFailure(status[member])) y.fill(Number.NaN, member * size, (member + 1) * size);
    }
  }
}
