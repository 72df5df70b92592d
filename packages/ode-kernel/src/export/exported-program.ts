import type { Segment } from "@deep-euler/ode-core/internal";
import { laneFormats } from "../program/lane-format.js";
import type { Target } from "../program/program.js";
import { Program } from "../program/program.js";
import {
  add,
  and,
  call,
  giveBack,
  increase,
  le,
  load,
  lt,
  mul,
  ne,
  or,
  type Scalar,
  type Signature,
  type Statement,
  set,
  sub,
  unary,
  variable,
  walk,
  when,
} from "../program/statements.js";
import { defineAdaptiveLeg, FROM, HIGH, LOW, PORT_BLOCKS, TO } from "./adaptive-legs.js";
import { EqualLegs, START } from "./equal-legs.js";
import type { ExportSpec } from "./export-spec.js";
import { COUNT, MEMBER, MemberTable, setRow } from "./member-table.js";

/** A whole solver as one program. Its caller fills the table's `y` and `p`, and reads `y` and the statuses. */
export interface ExportedProgram {
  readonly program: Program;
  readonly table: MemberTable;
  /** (count, t0, t1): moves the first members of the table, one at least, and returns how many failed. */
  readonly advance: Signature;
}

const [STOP, ZERO] = [variable("stop", "real"), variable("zero", "real")];
const [SEGMENT, FAILED, ENTRY] = ["segment", "failed", "place"].map((name) => variable(name));

function freeSpan(leg: readonly Statement[]): Statement[] {
  const bounds = (low: Scalar, high: Scalar): Statement[] => [set(LOW, low), set(HIGH, high)];
  return [set(FROM, START), set(TO, STOP), when(lt(TO, FROM), bounds(TO, FROM), bounds(FROM, TO)), ...leg];
}

/** Runs `leg` for the part of each segment that the call covers, or `refuse` if it covers anything else. */
function cutSpan(
  program: Program,
  segments: readonly Segment[],
  leg: readonly Statement[],
  refuse: Statement[],
): Statement[] {
  const [first, last] = [segments[0].from, segments[segments.length - 1].to];
  const direction = last < first ? -1 : 1;
  const isBefore = (a: Scalar | number, b: Scalar | number): Scalar => (direction > 0 ? lt(a, b) : lt(b, a));
  // A host that adds up its steps ends a few roundings off.
  const slack = direction * 1e-12 * Math.max(Math.abs(first), Math.abs(last));
  const rows = segments.map(({ from, to, low, high }) => [
    from === first ? from - slack : from,
    to === last ? to + slack : to,
    low,
    high,
  ]);
  const address = program.embed(Float64Array.from(rows.flat()));
  const visit = [
    ...[FROM, TO, LOW, HIGH].map((bound, i) => set(bound, load("f64", SEGMENT, address + 8 * i))),
    when(isBefore(FROM, START), [set(FROM, START)]),
    when(isBefore(STOP, TO), [set(TO, STOP)]),
    when(isBefore(FROM, TO), leg),
  ];
  const isOutside = or(isBefore(STOP, START), or(isBefore(START, first - slack), isBefore(last + slack, STOP)));
  return [when(isOutside, refuse, walk(SEGMENT, [0, 32 * segments.length, 32], visit))];
}

export function buildExport(target: Target, spec: ExportSpec): ExportedProgram {
  const { problem, codes, segments } = spec;
  const program = new Program(target);
  const room =
    PORT_BLOCKS * program.capacity(spec.equal?.format ?? spec.adaptive?.methods[0].format ?? laneFormats.float64);
  const table = new MemberTable(program, room, problem.y0.length, spec.varied.length);
  const classical = spec.adaptive && defineAdaptiveLeg(program, table, spec, spec.adaptive);
  const equal = spec.equal && new EqualLegs(program, table, spec, spec.equal);
  const leg = equal
    ? [call(equal.defineLeg(classical), COUNT, START, FROM, TO, LOW, HIGH)]
    : [...table.each([table.setTime(FROM)]), call(classical as Signature, COUNT, FROM, TO, LOW, HIGH)];
  const failAll = (code: number): Statement[] => table.each([table.setStatus(code)]);
  const move = segments ? cutSpan(program, segments, leg, failAll(codes.outOfRange)) : freeSpan(leg);

  // Equations may ignore a NaN, as a comparison does, and the result would then look sound.
  const sumZeros = [table.y, table.p].flatMap(({ address, width }) =>
    width === 0
      ? []
      : walk(
          ENTRY,
          [0, 8 * width, 8],
          [increase(ZERO, mul(load("f64", add(ENTRY, mul(MEMBER, 8 * width)), address), 0))],
        ),
  );
  const blank = [increase(FAILED), ...setRow(table.y, MEMBER, () => Number.NaN)];
  const body = [
    ...table.each([set(ZERO, 0), ...sumZeros, table.setStatus(mul(ne(ZERO, 0), codes.nonFinite))]),
    ...(equal?.chooseWatched() ?? []),
    when(le(unary("abs", sub(STOP, START)), Number.MAX_VALUE), [when(ne(START, STOP), move)], failAll(codes.nonFinite)),
    ...table.each([when(and(le(codes.nonFinite, table.status), ne(table.status, codes.event)), blank)]),
    giveBack(FAILED),
  ];
  return { program, table, advance: program.define([COUNT, START, STOP], body, "int") };
}
