import type { CorrectorInfo, Coverage } from "@deep-euler/deep-stepper";
import {
  BOX_MARGIN,
  ballGrid,
  type NetworkInput,
  parseInputs,
  sameEquationsTest,
  sideLength,
  trainedTimes,
  variedParams,
  widenRange,
} from "@deep-euler/deep-stepper/internal";
import { paramValues } from "@deep-euler/ode-core";
import type { Range } from "@deep-euler/ode-core/sampling";
import { wave } from "../math/elementary.js";
import { laneFormats } from "../program/lane-format.js";
import type { Program } from "../program/program.js";
import {
  add,
  and,
  call,
  eq,
  fill,
  giveBack,
  le,
  load,
  lt,
  mul,
  type Operand,
  type Scalar,
  type Signature,
  type Statement,
  scalar,
  set,
  store,
  sub,
  unary,
  variable,
  walk,
  when,
} from "../program/statements.js";
import { VectorCode } from "../program/vector-code.js";
import type { ExportSpec } from "./export-spec.js";
import { MEMBER, type MemberTable, readEntry } from "./member-table.js";

const [TIME, STEP, GAP] = ["time", "step", "gap"].map((name) => variable(name, "real"));
const ROOM = variable("room", "real");
const [BALL, ALONG, CELL, ENTRY] = ["ball", "along", "cell", "entry"].map((name) => variable(name));

/** As the guard's `within`: between the ends, give or take rounding and a share of the range. */
function within(value: Scalar, range: Range, margin = 0): Scalar {
  const [least, most] = widenRange(range, margin);
  return and(le(least, value), le(value, most));
}

const all = (tests: readonly Scalar[]): Scalar => tests.reduce((both, test) => and(both, test), scalar(1));
const failUnless = (test: Scalar): Statement => when(eq(test, 0), [giveBack(scalar(0))]);

/** What the guard knows of `MEMBER`. */
export class CoverageCode {
  constructor(
    private readonly program: Program,
    private readonly table: MemberTable,
    private readonly spec: ExportSpec,
    private readonly info: CorrectorInfo,
  ) {}

  /** Whether its start and parameters lie in the ranges that validation drew from. */
  isValidated(): Scalar {
    const starts = this.info.ranges?.starts ?? [];
    return all([
      ...starts.map((range, i) => within(readEntry(this.table.y, MEMBER, i), range)),
      this.hasTrainedParams(),
    ]);
  }

  /** (member, time, step): whether training covered that step. It is `createCoverageTest`, for a caller with no JavaScript. */
  defineTest(): Signature {
    const { info, spec } = this;
    const ends = (range: Range, margin: number): Statement =>
      failUnless(and(within(TIME, range, margin), within(add(TIME, STEP), range, margin)));
    const times = trainedTimes(info, spec.problem);
    const body = [
      failUnless(this.hasTrainedParams()),
      ...(times ? [ends(times, BOX_MARGIN)] : []),
      // The library looks whether the equations are still what they were in training. This takes it that they are not.
      ...(info.ranges && sameEquationsTest(info, spec.problem) ? [ends(info.ranges.time, 0)] : []),
      ...(info.coverage ? this.searchBalls(info.coverage) : [giveBack(scalar(1))]),
    ];
    return this.program.define([MEMBER, TIME, STEP], body, "int");
  }

  private param(index: number): Scalar {
    const column = this.spec.varied.indexOf(index);
    return column < 0 ? scalar(paramValues(this.spec.problem)[index], "real") : readEntry(this.table.p, MEMBER, column);
  }

  private hasTrainedParams(): Scalar {
    return all(variedParams(this.info, this.spec.problem).map(({ index, range }) => within(this.param(index), range)));
  }

  private coordinate(input: NetworkInput, statements: Statement[]): Scalar {
    const { program } = this;
    if ("index" in input)
      return input.kind === "param" ? this.param(input.index) : readEntry(this.table.y, MEMBER, input.index);
    if ("value" in input) return scalar(input.value, "real");
    if (!("frequency" in input)) return { t: TIME, dt: STEP, "t+dt": add(TIME, STEP) }[input.kind];
    const address = program.reserve(program.vectorBytes);
    const code = new VectorCode(program, laneFormats.float64);
    code.store(address, wave(code, input.kind, code.load(address)));
    statements.push(fill(address, mul(TIME, input.frequency)), call(program.definePass(code), 0, 0));
    return load("f64", 0, address);
  }

  /** The ball that held the last point is tried first, since a simulation's neighbouring cells have similar states. */
  private searchBalls(coverage: Coverage): Statement[] {
    const { inputs, box, centres, radii } = coverage;
    if (radii.length === 0) return [giveBack(scalar(0))];
    const { program } = this;
    const statements: Statement[] = [];
    const point = parseInputs(inputs, this.spec.problem).map((input, i) => {
      const x = variable(`x${i}`, "real");
      const value = this.coordinate(input, statements);
      statements.push(
        set(x, mul(sub(value, box[i][0]), 1 / sideLength(box[i]))),
        failUnless(within(x, [0, 1], BOX_MARGIN)),
      );
      return x;
    });
    const size = point.length;
    const balls = program.embed(
      Float64Array.from(
        radii.flatMap((radius, ball) => [radius ** 2, ...centres.slice(ball * size, (ball + 1) * size)]),
      ),
    );
    const [stride, lastAt] = [8 * (size + 1), program.reserve(4)];
    const tryBall = (ball: Operand): Statement[] => [
      set(ROOM, load("f64", ball, balls)),
      ...point.flatMap((x, i) => [
        set(GAP, sub(x, load("f64", ball, balls + 8 * (i + 1)))),
        set(ROOM, sub(ROOM, mul(GAP, GAP))),
      ]),
      when(le(0, ROOM), [store("i32", 0, lastAt, ball), giveBack(scalar(1))]),
    ];
    const { axes, side, cells } = ballGrid(coverage);
    const lists = program.embed(Int32Array.from(cells.flat(), (ball) => ball * stride));
    const starts = [0];
    for (const { length } of cells) starts.push(starts[starts.length - 1] + 4 * length);
    const startsAt = program.embed(Int32Array.from(starts));
    // A point in the box's margin belongs to the outermost cell. Below 0, the conversion itself sees to that.
    const findCell = point
      .slice(0, axes)
      .flatMap((x) => [
        set(ALONG, unary("convert", mul(x, side))),
        set(CELL, add(mul(CELL, side), sub(ALONG, eq(ALONG, side)))),
      ]);
    const [first, end] = [0, 4].map((offset) => load("i32", mul(CELL, 4), startsAt + offset));
    return [
      ...statements,
      ...tryBall(load("i32", 0, lastAt)),
      ...findCell,
      when(lt(first, end), walk(ENTRY, [first, end, 4], [set(BALL, load("i32", ENTRY, lists)), ...tryBall(BALL)])),
      giveBack(scalar(0)),
    ];
  }
}
