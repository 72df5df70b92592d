import type { Tableau } from "@deep-euler/ode-core";
import { stabilityBoundary } from "@deep-euler/ode-core/internal";
import { AdaptiveCode, CLOCK } from "../kernels/adaptive-code.js";
import { courseSettings, leastRtol } from "../kernels/adaptive-kernel.js";
import { outcomes } from "../kernels/lane-columns.js";
import { stiffnessThreshold } from "../math/method-switch.js";
import type { Program } from "../program/program.js";
import {
  add,
  and,
  call,
  eq,
  fill,
  load,
  lt,
  mul,
  ne,
  type Scalar,
  type Signature,
  type Statement,
  set,
  store,
  sub,
  unary,
  variable,
  when,
} from "../program/statements.js";
import type { AdaptiveStepping, ExportSpec } from "./export-spec.js";
import { COUNT, copyRow, MEMBER, type MemberTable, ROW, ROWS, readEntry, rowsOf, writeEntry } from "./member-table.js";

/** A part of a call's span with no jump in it, and the bounds of the times at which f may be evaluated there. */
export const [FROM, TO, LOW, HIGH] = ["from", "to", "low", "high"].map((name) => variable(name, "real"));
const [DIRECTION, EARLIEST, LATEST] = ["direction", "earliest", "latest"].map((name) => variable(name, "real"));
const OUTCOME = variable("outcome");

/** Blocks in a kernel's ports. Fewer than in the library, since they lie on the caller's stack. */
export const PORT_BLOCKS = 4;
/** Stiff steps that an explicit lane takes before it is handed over. More than in the library, as it never comes back. */
const PATIENCE = 16;

function writeSettings(
  program: Program,
  code: AdaptiveCode,
  stepping: AdaptiveStepping,
  method: Tableau | undefined,
): Statement[] {
  const { lanes, handOver, events } = code;
  const { format, low, high } = lanes.builder;
  const rounded = program.reserve(8);
  const ofCall = new Map([
    [lanes.origin, FROM],
    [lanes.direction, DIRECTION],
    [lanes.span, load(format.cell, 0, rounded)],
    [low, LOW],
    [high, HIGH],
  ]);
  if (events) ofCall.set(events.earliest, EARLIEST).set(events.latest, LATEST);
  const unknown = Number.NaN;
  const course = { ...stepping, to: unknown, segment: { from: unknown, to: unknown, low: unknown, high: unknown } };
  const settings = courseSettings(code, course);
  if (handOver && method)
    settings.push([handOver.threshold, stiffnessThreshold(stabilityBoundary(method), leastRtol(course))]);
  if (settings.some(([setting, value]) => Number.isNaN(value) && !ofCall.has(setting)))
    throw new TypeError(
      "A setting of the adaptive kernel depends on the times of a call, and an exported solver does not set it.",
    );
  return [
    store(format.cell, 0, rounded, unary("abs", sub(TO, FROM))),
    ...settings.map(([setting, value]) => fill(setting.address, ofCall.get(setting) ?? value)),
  ];
}

/**
 * (count, from, to, low, high): takes every living member from its own time to `to` with adaptive steps. One that fails
 * gets its status.
 */
export function defineAdaptiveLeg(
  program: Program,
  table: MemberTable,
  spec: ExportSpec,
  stepping: AdaptiveStepping,
): Signature {
  const { codes } = spec;
  const time = readEntry(table.t, MEMBER);
  const failures = [
    table.setStatus(codes.nonFinite),
    when(eq(OUTCOME, outcomes.stepTooSmall), [table.setStatus(codes.stepTooSmall)]),
    when(eq(OUTCOME, outcomes.maxSteps), [table.setStatus(codes.maxSteps)]),
    when(eq(OUTCOME, outcomes.endlessEvents), [table.setStatus(codes.endlessEvents)]),
  ];
  const trips = stepping.methods.flatMap((choice, rank) => {
    const code = new AdaptiveCode(program, { ...choice, model: spec, portBlocks: PORT_BLOCKS });
    const [states, params, clocks] = [code.statePort, code.paramPort, code.clockPort].map(rowsOf);
    const starts = { [CLOCK.elapsed]: unary("abs", sub(time, FROM)), [CLOCK.allowance]: PATIENCE };
    const keepStates = copyRow(table.y, MEMBER, states, ROW);
    const handOver = [...keepStates, table.setTime(add(FROM, mul(DIRECTION, readEntry(clocks, ROW, CLOCK.elapsed))))];
    const unfinished =
      rank < stepping.methods.length - 1 ? [when(eq(OUTCOME, outcomes.handedOver), handOver)] : failures;
    return table.travel({
      chosen: and(lt(table.status, codes.nonFinite), ne(time, TO)),
      room: code.room,
      put: [
        ...copyRow(states, ROW, table.y, MEMBER),
        ...copyRow(params, ROW, table.p, MEMBER),
        ...code.clockPort.columns.map((_, column) =>
          writeEntry(clocks, ROW, column, starts[column as keyof typeof starts] ?? 0),
        ),
      ],
      run: [...writeSettings(program, code, stepping, choice.method.tableau), call(code.solve, ROWS)],
      take: [
        set(OUTCOME, load("u8", ROW, code.outcomesAt)),
        when(
          eq(OUTCOME, outcomes.finished),
          [...keepStates, table.setTime(TO)],
          [when(eq(OUTCOME, outcomes.terminalEvent), [...keepStates, table.setStatus(codes.event)], unfinished)],
        ),
      ],
    });
  });
  const orient = (direction: number, earliest: Scalar, latest: Scalar): Statement[] => [
    set(DIRECTION, direction),
    set(EARLIEST, earliest),
    set(LATEST, latest),
  ];
  return program.define(
    [COUNT, FROM, TO, LOW, HIGH],
    [when(lt(TO, FROM), orient(-1, TO, FROM), orient(1, FROM, TO)), ...trips],
  );
}
