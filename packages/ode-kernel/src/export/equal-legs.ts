import { isValidatedRun, stepIsTrained, validatedLength } from "@deep-euler/deep-stepper/internal";
import { GRID_SLACK } from "@deep-euler/ode-core/internal";
import { FixedCode } from "../kernels/fixed-code.js";
import type { Program } from "../program/program.js";
import {
  add,
  and,
  call,
  div,
  eq,
  fill,
  giveBack,
  le,
  load,
  lt,
  mul,
  ne,
  type Operand,
  or,
  resultOf,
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
import { FROM, HIGH, LOW, TO } from "./adaptive-legs.js";
import { CoverageCode } from "./coverage-test.js";
import type { EqualStepping, ExportSpec } from "./export-spec.js";
import { COUNT, copyRow, MEMBER, type MemberTable, ROW, ROWS, readEntry, rowsOf, setRow } from "./member-table.js";

/** The start of the call, from which the validated span is counted. */
export const START = variable("start", "real");
const [H, NOW, END_TIME, SPAN, WHOLE, ZERO] = ["h", "now", "last", "span", "whole", "zero"].map((name) =>
  variable(name, "real"),
);
const [FIRST, STEPS, K, WATCHED, FINITE, LATE] = ["first", "steps", "k", "watched", "finite", "late"].map((name) =>
  variable(name),
);
const MOST_STEPS = 2 ** 31 - 1;

const real = (value: Scalar): Scalar => unary("convert", value);
const abs = (value: Scalar): Scalar => unary("abs", value);

/** Equal steps through one segment, with the meaning that the library gives them and the guard. */
export class EqualLegs {
  /** A byte for each member: 1 if the guard checks its steps. */
  private readonly watchedAt: number;
  /** (count, watched, from, h, first, steps, low, high): steps the members that are on the grid, and are watched or not. */
  private readonly step: Signature;

  constructor(
    private readonly program: Program,
    private readonly table: MemberTable,
    private readonly spec: ExportSpec,
    private readonly stepping: EqualStepping,
  ) {
    this.watchedAt = program.reserve(table.room);
    this.step = this.defineStep();
  }

  /** (count, start, from, to, low, high). A corrector needs `classical`, the routine for adaptive steps. */
  defineLeg(classical: Signature | undefined): Signature {
    const steps = classical ? this.correctedSteps(classical) : this.plainSteps();
    return this.program.define([COUNT, START, FROM, TO, LOW, HIGH], [...this.divideSpan(), ...steps]);
  }

  /** Marks, at the start of a call, the members that validation does not vouch for. */
  chooseWatched(): Statement[] {
    const { program, table, spec } = this;
    const { corrector, step } = this.stepping;
    if (!corrector || corrector.guard === "off") return [];
    const { info } = corrector;
    const trainedStart = info.ranges?.time[0] ?? 0;
    const holdsFrom = (t0: number): boolean => isValidatedRun(info, { ...spec.problem, t0 }, step);
    const isValidatedStart = holdsFrom(Number.NaN) ? 1 : holdsFrom(trainedStart) ? eq(START, trainedStart) : 0;
    const isValidated = and(isValidatedStart, new CoverageCode(program, table, spec, info).isValidated());
    return table.each([this.setWatched(eq(isValidated, 0))]);
  }

  private get watched(): Scalar {
    return load("u8", MEMBER, this.watchedAt);
  }

  private setWatched(value: Operand): Statement {
    return store("u8", MEMBER, this.watchedAt, value);
  }

  private get isOnGrid(): Scalar {
    const { status } = this.table;
    return or(eq(status, this.spec.codes.success), eq(status, this.spec.codes.extrapolated));
  }

  private takeSteps(watched: Operand, from: Scalar, h: Scalar, first: Operand, steps: Operand): Statement {
    return call(this.step, COUNT, watched, from, h, first, steps, LOW, HIGH);
  }

  private defineStep(): Signature {
    const { program, table, spec, stepping } = this;
    const { method, format, corrector } = stepping;
    const code = new FixedCode(program, { model: spec, method, format, correction: corrector });
    for (const { address, values } of code.network?.pack(code.network.fold(stepping.step)) ?? []) {
      program.data.push({
        address,
        values: format.bytes === 8 ? values : new Uint32Array(Float32Array.from(values).buffer),
      });
    }
    const [states, params] = [code.statePort, code.paramPort].map(rowsOf);
    const settings = [code.origin, code.h, code.builder.low, code.builder.high];
    const sumZeros = walk(
      K,
      [0, 8 * states.width, 8],
      [set(ZERO, add(ZERO, mul(load("f64", add(K, mul(ROW, 8 * states.width)), states.address), 0)))],
    );
    const lost = corrector?.guard === "fallback" ? spec.codes.fallback : spec.codes.nonFinite;
    const trip = table.travel({
      chosen: and(this.isOnGrid, eq(this.watched, WATCHED)),
      room: program.capacity(format),
      put: [...copyRow(states, ROW, table.y, MEMBER), ...copyRow(params, ROW, table.p, MEMBER)],
      run: [set(FINITE, resultOf(code.run, real(FIRST), STEPS, mul(ROWS, format.bytes), 0))],
      take: [
        set(ZERO, 0),
        when(eq(FINITE, 0), sumZeros),
        when(eq(ZERO, 0), copyRow(table.y, MEMBER, states, ROW), [
          table.setStatus(lost),
          table.setTime(add(FROM, mul(real(FIRST), H))),
        ]),
      ],
    });
    const body = [...[FROM, H, LOW, HIGH].map((value, i) => fill(settings[i].address, value)), when(STEPS, trip)];
    return program.define([COUNT, WATCHED, FROM, H, FIRST, STEPS, LOW, HIGH], body);
  }

  /** As `fixedGrid`. It sets the signed step, the number of full steps, and the time at which those end. */
  private divideSpan(): Statement[] {
    const { table, spec } = this;
    const size = Math.abs(this.stepping.step);
    const miss = abs(sub(mul(WHOLE, size), SPAN));
    const isRounding = (time: Scalar): Scalar => le(miss, mul(abs(time), GRID_SLACK.resolutions * Number.EPSILON));
    return [
      when(lt(TO, FROM), [set(H, -size)], [set(H, size)]),
      set(SPAN, abs(sub(TO, FROM))),
      set(WHOLE, unary("floor", add(div(SPAN, size), 0.5))),
      when(lt(MOST_STEPS, WHOLE), [...table.each([table.setStatus(spec.codes.maxSteps)]), giveBack()]),
      when(
        and(and(lt(0, WHOLE), le(miss, GRID_SLACK.shareOfStep * size)), or(isRounding(FROM), isRounding(TO))),
        [set(END_TIME, TO)],
        [set(WHOLE, unary("floor", div(SPAN, size))), set(END_TIME, add(FROM, mul(WHOLE, H)))],
      ),
      set(STEPS, unary("convert", WHOLE)),
    ];
  }

  private plainSteps(): Statement[] {
    return [
      this.takeSteps(0, FROM, H, 0, STEPS),
      when(ne(END_TIME, TO), [this.takeSteps(0, END_TIME, sub(TO, END_TIME), 0, 1)]),
    ];
  }

  private correctedSteps(classical: Signature): Statement[] {
    const { program, table, spec, stepping } = this;
    const { info, guard } = stepping.corrector as NonNullable<EqualStepping["corrector"]>;
    const { codes } = spec;
    const verdict = { fallback: codes.fallback, warn: codes.extrapolated, error: codes.outOfRange, off: codes.success }[
      guard
    ];
    const isUnflagged = eq(table.status, codes.success);
    const covers = new CoverageCode(program, table, spec, info).defineTest();
    const validatedSpan = info.ranges ? validatedLength(info.ranges.time) : -1;
    const isLate = (time: Scalar): Scalar => (guard === "off" ? scalar(0) : lt(validatedSpan, abs(sub(time, START))));
    // A member is watched through a whole segment that ends late, but is checked only at the steps that do.
    const check = (h: Scalar): Statement[] =>
      table.each([
        when(and(isUnflagged, or(this.watched, isLate(add(NOW, h)))), [
          when(eq(resultOf(covers, MEMBER, NOW, h), 0), [table.setStatus(verdict), table.setTime(NOW)]),
        ]),
      ]);
    // The weights hold the step, so no guard can let the network run the other way.
    const wrongWay = table.setStatus(guard === "fallback" ? codes.fallback : codes.outOfRange);
    const finish = call(classical, COUNT, FROM, TO, LOW, HIGH);
    return [
      ...table.each([
        table.setTime(FROM),
        ...(stepIsTrained(info, stepping.step) ? [] : [when(isUnflagged, [table.setStatus(verdict)])]),
      ]),
      when(ne(H, stepping.step), table.each([when(this.isOnGrid, [wrongWay])])),
      set(LATE, isLate(END_TIME)),
      when(eq(LATE, 0), [this.takeSteps(0, FROM, H, 0, STEPS)]),
      when(
        and(lt(0, STEPS), or(LATE, resultOf(this.defineAnyWatched(), COUNT))),
        walk(
          K,
          [0, STEPS, 1],
          [
            set(NOW, add(FROM, mul(real(K), H))),
            ...check(H),
            when(LATE, [this.takeSteps(0, FROM, H, K, 1)]),
            this.takeSteps(1, FROM, H, K, 1),
          ],
        ),
      ),
      ...table.each([when(this.isOnGrid, [table.setTime(END_TIME)])]),
      ...(info.source === "reference"
        ? [finish]
        : [
            when(
              eq(END_TIME, TO),
              [finish],
              [set(NOW, END_TIME), ...check(sub(TO, NOW)), ...this.shareOfFullStep(classical)],
            ),
          ]),
    ];
  }

  private defineAnyWatched(): Signature {
    return this.program.define(
      [COUNT],
      [...this.table.each([when(this.watched, [giveBack(scalar(1))])]), giveBack(scalar(0))],
      "int",
    );
  }

  /** A network that knows more than the model gives a last short step its share of a full step's departure from it. */
  private shareOfFullStep(classical: Signature): Statement[] {
    const { table } = this;
    const { y, t } = table;
    const [start, departure, time] = [y.width, y.width, 1].map((width) => table.reserveRows(width));
    const fullEnd = add(NOW, H);
    const restart = [...copyRow(y, MEMBER, start, MEMBER), table.setTime(readEntry(time, MEMBER))];
    const share = div(sub(TO, NOW), H);
    return [
      ...table.each(copyRow(start, MEMBER, y, MEMBER)),
      ...[0, 1].map((watched) => this.takeSteps(watched, NOW, H, 0, 1)),
      ...table.each([
        ...copyRow(time, MEMBER, t, MEMBER),
        ...copyRow(departure, MEMBER, y, MEMBER),
        ...restart,
        when(eq(this.isOnGrid, 0), [table.setTime(fullEnd)]),
      ]),
      call(classical, COUNT, NOW, fullEnd, LOW, HIGH),
      ...table.each([
        ...setRow(departure, MEMBER, (read) => sub(read(departure, MEMBER), read(y, MEMBER))),
        ...restart,
      ]),
      call(classical, COUNT, FROM, TO, LOW, HIGH),
      ...table.each([
        when(
          this.isOnGrid,
          setRow(y, MEMBER, (read) => add(read(y, MEMBER), mul(share, read(departure, MEMBER)))),
        ),
      ]),
    ];
  }
}
