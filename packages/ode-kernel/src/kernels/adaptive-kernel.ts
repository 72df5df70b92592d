import type { Clock } from "../events/tallies.js";
import type { Target } from "../program/program.js";
import { Program } from "../program/program.js";
import type { KernelInstance } from "../program/target.js";
import { AdaptiveCode, type AdaptiveSpec, CLOCK } from "./adaptive-code.js";
import type { MemberRows, TimeBounds } from "./fixed-kernel.js";
import { type Setting, settingWriter } from "./kernel-builder.js";
import { outcomes } from "./lane-columns.js";
import type { Block } from "./row-port.js";

/** Members that each have a time of their own. */
export interface TimedRows extends MemberRows {
  readonly t: Float64Array;
  /** Two numbers for each member and each of the graph's measures. */
  readonly tallies?: Float64Array;
  /** Attempts at a step are added here. */
  readonly steps?: Uint32Array;
}

/** Where members go, and how accurately. */
export interface Course {
  readonly segment: TimeBounds & { readonly from: number; readonly to: number };
  /** Within the segment. */
  readonly to: number;
  /** One of each for each state. */
  readonly rtol: ArrayLike<number>;
  readonly atol: ArrayLike<number>;
  readonly maxSteps: number;
  readonly dtMax?: number;
}

/** For a kernel that hands lanes over: a row of `CLOCK` for each member, read and written in place of `t`. */
export interface Relay {
  readonly clocks: Float64Array;
  readonly threshold: number;
}

/** Told of each member that did not simply finish, and whether an implicit method was at work on it. */
export type Report = (member: number, outcome: number, implicit: boolean) => void;

/**
 * The elapsed time that stands for a time. Where there are events, float32 rounds it up, so that one at exactly that
 * time has happened by then.
 */
export function elapsedAt({ lanes, events }: AdaptiveCode, { segment }: Course, time: number): number {
  const exact = Math.abs(time - segment.from);
  const { bytes, epsilon } = lanes.builder.format;
  if (bytes === 8) return exact;
  const rounded = Math.fround(exact);
  return events && rounded < exact ? Math.fround(rounded * (1 + 0.75 * epsilon)) : rounded;
}

export function leastRtol({ rtol }: Course): number {
  let least = rtol[0];
  for (let i = 1; i < rtol.length; i++) least = Math.min(least, rtol[i]);
  return least;
}

/** Gives each of an adaptive kernel's settings its value. */
export function writeCourse(
  code: AdaptiveCode,
  course: Course,
  write: (setting: Setting, value: number) => void,
): void {
  const { lanes, events } = code;
  const { segment, to, rtol, atol, maxSteps, dtMax = Number.POSITIVE_INFINITY } = course;
  const { format, low, high } = lanes.builder;
  write(lanes.origin, segment.from);
  write(lanes.direction, segment.to < segment.from ? -1 : 1);
  write(lanes.span, elapsedAt(code, course, to));
  write(low, segment.low);
  write(high, segment.high);
  write(lanes.maxSteps, maxSteps);
  write(lanes.dtMax, dtMax);
  for (let i = 0; i < lanes.rtol.length; i++) {
    write(lanes.rtol[i], rtol[i]);
    // A state that stays exactly zero then has no error, where it would have 0/0.
    write(lanes.atol[i], Math.max(atol[i], 1e4 * format.smallestNormal));
  }
  if (events) for (const [setting, value] of events.settings(segment, leastRtol(course))) write(setting, value);
}

/** The same as a list. */
export function courseSettings(code: AdaptiveCode, course: Course): [Setting, number][] {
  const settings: [Setting, number][] = [];
  writeCourse(code, course, (setting, value) => settings.push([setting, value]));
  return settings;
}

/** Solves members by one method, with a step size for each lane. */
export class AdaptiveKernel {
  readonly code: AdaptiveCode;
  private readonly instance: KernelInstance;
  private readonly write: ReturnType<typeof settingWriter>;
  private readonly outcomes: Uint8Array;
  private readonly implicit: boolean;

  constructor(target: Target, spec: AdaptiveSpec) {
    const program = new Program(target);
    const code = new AdaptiveCode(program, spec);
    this.code = code;
    this.implicit = spec.method.rosenbrock !== undefined;
    this.instance = program.compile({ solve: code.solve });
    this.write = settingWriter(program, this.instance);
    for (const port of [code.statePort, code.paramPort, code.clockPort, code.tallyPort.port])
      port.connect(this.instance);
    this.outcomes = new Uint8Array(this.instance.buffer, code.outcomesAt, code.room);
  }

  /** Takes `members`, which ascend, each from its own time. One that fails keeps its state, time and tallies. */
  advance(rows: TimedRows, members: Int32Array, course: Course, report: Report, relay?: Relay): void {
    const { code } = this;
    writeCourse(code, course, this.write);
    if (code.handOver && relay) this.write(code.handOver.threshold, relay.threshold);
    // Equal calls, so that the last is not left with a few members.
    const length = Math.ceil(members.length / Math.ceil(members.length / code.room));
    for (let first = 0; first < members.length; first += length) {
      const block = { members, first, count: Math.min(length, members.length - first) };
      this.put(rows, block, course, relay);
      const allFinished = this.instance.functions.solve(block.count) === 0;
      if (allFinished) code.statePort.takeAll(rows.y, block);
      this.take(rows, block, course, report, { allFinished, relay });
    }
  }

  private put(rows: TimedRows, block: Block, course: Course, relay: Relay | undefined): void {
    const { statePort, paramPort, clockPort, tallyPort } = this.code;
    const { members, first, count } = block;
    statePort.put(rows.y, block);
    paramPort.put(rows.p, block);
    if (rows.tallies) tallyPort.put(rows.tallies, block);
    if (relay) {
      clockPort.put(relay.clocks, block);
      return;
    }
    const clocks = clockPort.rows;
    for (let row = 0; row < count; row++) {
      clocks[2 * row + CLOCK.elapsed] = elapsedAt(this.code, course, rows.t[members[first + row]]);
      clocks[2 * row + CLOCK.attempts] = 0;
    }
  }

  private take(
    rows: TimedRows,
    block: Block,
    course: Course,
    report: Report,
    { allFinished, relay }: { readonly allFinished: boolean; readonly relay?: Relay },
  ): void {
    const { statePort, clockPort, tallyPort } = this.code;
    const { segment, to } = course;
    const { members, first, count } = block;
    const { t, steps, tallies } = rows;
    const [clocks, width] = [clockPort.rows, clockPort.columns.length];
    const [direction, span] = [segment.to < segment.from ? -1 : 1, elapsedAt(this.code, course, to)];
    const clock: Clock = (elapsed) => (elapsed >= span ? to : segment.from + direction * elapsed);
    if (relay && !allFinished) clockPort.takeAll(relay.clocks, block);
    for (let row = 0; row < count; row++) {
      const member = members[first + row];
      const outcome = this.outcomes[row];
      if (steps && outcome !== outcomes.handedOver) steps[member] += clocks[width * row + CLOCK.attempts];
      // Whoever is told of a hand-over still sees the member as it was.
      if (outcome === outcomes.handedOver) report(member, outcome, this.implicit);
      if (outcome === outcomes.finished || outcome === outcomes.handedOver || outcome === outcomes.terminalEvent) {
        t[member] = clock(clocks[width * row + CLOCK.elapsed]);
        if (!allFinished) statePort.takeRow(rows.y, member, row);
        if (tallies) tallyPort.takeRow(tallies, member, row, clock);
      }
      if (outcome !== outcomes.finished && outcome !== outcomes.handedOver) report(member, outcome, this.implicit);
    }
  }
}
