import { AT, END } from "../program/program.js";
import {
  add,
  and,
  call,
  div,
  eq,
  giveBack,
  increase,
  laneBits,
  le,
  load,
  lt,
  mul,
  ne,
  type Operand,
  repeat,
  resultOf,
  type Scalar,
  type Signature,
  type Statement,
  set,
  store,
  sub,
  unary,
  variable,
  walk,
  when,
} from "../program/statements.js";
import type { PassArguments } from "./kernel-builder.js";
import { type LaneColumns, outcomes } from "./lane-columns.js";
import { displaced, forEachColumn, type RowPort } from "./row-port.js";

export interface LanePlan {
  readonly lanes: LaneColumns;
  /** Every column that goes with a member when it moves to another lane. */
  readonly carried: readonly number[];
  /** Every column has a twin this many bytes on, for the members that wait for a lane. */
  readonly queue: number;
  readonly statePort: RowPort;
  readonly paramPort: RowPort;
  /** Further ports, which are both read and written. */
  readonly ports: readonly RowPort[];
  /** Where each row's outcome goes, as a byte. */
  readonly outcomesAt: number;
  /** Makes members ready for their first step. */
  begin(range: PassArguments): Statement[];
  /** One attempt at a step in every lane below `end`. */
  readonly attempt: readonly Statement[];
  /** A column that holds an outcome for the lanes that an event has stopped, and otherwise 0. */
  readonly verdict?: number;
  /** A column that is negative for the lanes to be handed over. */
  readonly credit?: number;
}

const [LANE, ROW, COUNT, FIRST] = ["lane", "member", "count", "first"].map((name) => variable(name));

/** (lane, row): writes a stopped lane's results into the ports, and returns 1 unless it has simply finished. */
function defineRetire({ lanes, statePort, ports, outcomesAt, verdict, credit }: LanePlan): Signature {
  const { program, format } = lanes.builder;
  const [zero, outcome] = [variable("zero", "real"), variable("outcome")];
  const read = (column: number): Scalar => load(format.cell, LANE, column);
  const cases: (readonly [test: Scalar, outcome: Operand] | false)[] = [
    [ne(zero, 0), outcomes.nonFinite],
    verdict !== undefined && [ne(read(verdict), 0), unary("convert", read(verdict))],
    [le(load("f64", 0, lanes.span.address), read(lanes.elapsed)), outcomes.finished],
    [le(load("f64", 0, lanes.maxSteps.address), read(lanes.attempts)), outcomes.maxSteps],
    credit !== undefined && [lt(read(credit), 0), outcomes.handedOver],
    [eq(mul(read(lanes.error), 0), 0), outcomes.stepTooSmall],
  ];
  const decide = cases.reduceRight(
    (otherwise, one) => (one ? when(one[0], [set(outcome, one[1])], [otherwise]) : otherwise),
    set(outcome, outcomes.nonFinite),
  );
  const body = [
    ...statePort.laneOutward(LANE, ROW, (value) => increase(zero, mul(value, 0))),
    ...ports.flatMap((port) => port.laneOutward(LANE, ROW)),
    decide,
    store("u8", ROW, outcomesAt, outcome),
    giveBack(ne(outcome, outcomes.finished)),
  ];
  return program.define([LANE, ROW], body, "int");
}

/** (end): steps the lanes until some stop, lists their byte offsets in ascending order, and returns the list's bytes. */
function defineSweep({ lanes, attempt }: LanePlan, list: number): Signature {
  const { program, format } = lanes.builder;
  const bits = variable("bits");
  const note = [
    set(LANE, add(AT, mul(unary("lowestBit", bits), format.bytes))),
    when(lt(LANE, END), [store("i32", COUNT, list, LANE), increase(COUNT, 4)]),
    set(bits, and(bits, sub(bits, 1))),
  ];
  const scan = walk(
    AT,
    [0, END, program.vectorBytes],
    [set(bits, laneBits(format, AT, lanes.stopped)), when(bits, [repeat(note, bits)])],
  );
  return program.define([END], [repeat([...attempt, ...scan], eq(COUNT, 0)), giveBack(COUNT)], "int");
}

/**
 * Defines a routine of a count, which solves that many rows of the ports in place and returns how many did not simply
 * finish. A lane that stops takes the next member at once, so no lane waits for a slower one. Members wait in a queue,
 * where a whole block of them has been made ready together.
 */
export function defineScheduler(plan: LanePlan): Signature {
  const { lanes, queue } = plan;
  const { program, format } = lanes.builder;
  const { columnBytes } = program;
  const { bytes } = format;
  const [occupants, list] = program.reserveColumns(2);
  const [source, target] = [variable("source"), variable("target")];
  const cell = bytes === 4 ? "i32" : "f64";
  const copyLane = program.define(
    [source, target],
    forEachColumn(program, plan.carried, (address) => [
      store(cell, ...displaced(target, address), load(cell, ...displaced(source, address))),
    ]),
  );
  const fillQueue = program.define(
    [FIRST, END],
    [
      when(lt(columnBytes, END), [set(END, columnBytes)]),
      ...[plan.statePort, plan.paramPort, ...plan.ports].flatMap((port) => port.inward(FIRST, queue)),
      ...plan.begin([queue, add(END, queue)]),
    ],
  );
  const [retire, sweep] = [defineRetire(plan), defineSweep(plan, list)];

  const [next, place, listed, unfinished] = ["next", "place", "listed", "unfinished"].map((name) => variable(name));
  const admit = (lane: Scalar): Statement[] => [
    when(eq(place, columnBytes), [call(fillQueue, next, mul(sub(COUNT, next), bytes)), set(place, 0)]),
    call(copyLane, add(place, queue), lane),
    store("i32", lane, occupants, next),
    increase(place, bytes),
    increase(next),
  ];
  const closeGap = [
    increase(END, -bytes),
    call(copyLane, END, LANE),
    store("i32", LANE, occupants, load("i32", END, occupants)),
  ];
  // From the last lane down, so that a lane moved into a gap is never one that has stopped.
  const replaceStopped = [
    increase(listed, -4),
    set(LANE, load("i32", listed, list)),
    increase(unfinished, resultOf(retire, LANE, load("i32", LANE, occupants))),
    when(lt(next, COUNT), admit(LANE), closeGap),
  ];
  const body = [
    call(lanes.builder.settle),
    set(place, columnBytes),
    repeat([...admit(END), increase(END, bytes)], and(lt(END, columnBytes), lt(div(END, bytes), COUNT))),
    repeat([set(listed, resultOf(sweep, END)), repeat(replaceStopped, listed)], END),
    giveBack(unfinished),
  ];
  return program.define([COUNT], body, "int");
}
