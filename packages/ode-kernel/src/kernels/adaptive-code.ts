import type { Stepper } from "@deep-euler/ode-core";
import { EventColumns } from "../events/event-columns.js";
import { integralErrors } from "../events/integrals.js";
import { defineReview } from "../events/review.js";
import { Screen } from "../events/screen.js";
import { TallyPort } from "../events/tallies.js";
import { Equations, type KernelModel } from "../math/equations.js";
import { explicitGain, implicitGain } from "../math/method-switch.js";
import { type KernelMethod, kernelMethod } from "../math/methods.js";
import { type RosenbrockStep, rosenbrockStep } from "../math/rosenbrock.js";
import { type EmbeddedStep, embeddedStep, isFirstSameAsLast } from "../math/runge-kutta.js";
import type { Vector } from "../math/step.js";
import { blendEstimates, changeStep, firstStep, meanSquare, seedTolerance } from "../math/step-control.js";
import { findPeaks, findRoots } from "../math/watched.js";
import { findWork } from "../program/analyse-code.js";
import type { LaneFormat } from "../program/lane-format.js";
import type { Program } from "../program/program.js";
import type { Signature, Statement } from "../program/statements.js";
import type { Value, VectorCode } from "../program/vector-code.js";
import { KernelBuilder, type PassWriter, type Setting } from "./kernel-builder.js";
import { LaneColumns } from "./lane-columns.js";
import { defineScheduler } from "./lane-scheduler.js";
import { RowPort } from "./row-port.js";
import { createAlgebra } from "./step-algebra.js";

export interface AdaptiveSpec {
  readonly model: KernelModel;
  /** An embedded pair or a Rosenbrock method, for which `obstacleToKernel` finds nothing. */
  readonly method: Stepper;
  readonly format: LaneFormat;
  /** A state that starts tiny keeps its relative accuracy, as its error will grow with it. */
  readonly followSeeds?: boolean;
  /** Lanes stop where the other kind of method would be cheaper. */
  readonly handsOver?: boolean;
  /** Lanes stop where they slide along a switch, for a solver that can follow it. */
  readonly stopsSliding?: boolean;
  /** Blocks of members that the ports hold. */
  readonly portBlocks?: number;
}

/** The columns of `clockPort`. The last two are there only if lanes are handed over, and a size of 0 asks for a first step. */
export const CLOCK = { elapsed: 0, attempts: 1, size: 2, allowance: 3 } as const;

/** What a lane needs in order to be handed over. */
interface HandOver {
  readonly credit: number;
  readonly allowance: number;
  /** The h·|λ| at which the two methods cost the same, as far as this one can tell. */
  readonly threshold: Setting;
}

/** Lanes idle while the last members of a call finish, so a call should have several blocks. */
const PORT_BLOCKS = 16;
/** Where a Rosenbrock step's inside is checked. The leading term of that error vanishes at the middle. */
const INSIDE_CHECK = 0.25;

/** The part of a program that solves members with a step size for each lane. */
export class AdaptiveCode {
  readonly lanes: LaneColumns;
  readonly handOver?: HandOver;
  /** Present if the model has roots or peaks to watch. */
  readonly events?: EventColumns;
  readonly tallyPort: TallyPort;
  readonly statePort: RowPort;
  readonly paramPort: RowPort;
  readonly clockPort: RowPort;
  /** The rows in each port. */
  readonly room: number;
  /** A byte for each row, from `outcomes`. */
  readonly outcomesAt: number;
  /** (count): solves the first rows of the ports in place, one at least, and returns how many did not simply finish. */
  readonly solve: Signature;
  /** The vector instructions in an attempt at a step. */
  work = 0;
  private readonly builder: KernelBuilder;
  private readonly method: Stepper;

  constructor(program: Program, spec: AdaptiveSpec) {
    const { model, method, format, followSeeds = false, handsOver, portBlocks = PORT_BLOCKS } = spec;
    const start = program.reserve(0);
    const builder = new KernelBuilder(program, new Equations(model, { adaptive: true }), format);
    const [roots, peaks] = [findRoots(builder.equations), findPeaks(builder.equations)];
    const watches = roots.length + peaks.length > 0;
    const carriesSlope = method.tableau !== undefined && (watches || isFirstSameAsLast(method.tableau));
    const lanes = new LaneColumns(builder, { carriesSlope, followSeeds });
    this.builder = builder;
    this.method = method;
    this.lanes = lanes;
    if (handsOver) {
      const [credit, allowance] = program.reserveColumns(2);
      this.handOver = { credit, allowance, threshold: builder.setting() };
    }
    if (watches) this.events = new EventColumns(lanes, roots, peaks, spec.stopsSliding ?? false);
    const { handOver, events } = this;

    const begin = builder.passes(this.beginCode(), { exact: true });
    const attempt = this.attemptStatements();
    const review = events && defineReview(events);
    const prepareMembers = builder.finish();
    const queue = program.reserve(0) - start;
    program.reserve(queue);

    this.room = portBlocks * program.capacity(format);
    const port = (columns: readonly number[]): RowPort => new RowPort(program, format, columns, this.room);
    this.statePort = port(lanes.states.slice(0, builder.equations.size));
    this.paramPort = port(builder.paramColumns);
    this.clockPort = port([lanes.elapsed, lanes.attempts, ...(handOver ? [lanes.size, handOver.allowance] : [])]);
    this.tallyPort = new TallyPort(lanes, events, this.room);
    this.outcomesAt = program.reserve(this.room);
    this.solve = defineScheduler({
      ...this,
      ports: [this.clockPort, this.tallyPort.port],
      queue,
      carried: [
        ...lanes.carried(),
        ...(handOver ? [handOver.credit, handOver.allowance] : []),
        ...(events?.carried() ?? []),
        ...builder.hoisting.memberColumns.values(),
      ],
      begin: (range) => [...prepareMembers(range), ...begin(range), ...(review?.enter(range) ?? [])],
      attempt: [...attempt, ...(review?.afterAttempt ?? [])],
      verdict: roots.length > 0 ? events?.verdict : undefined,
      credit: handOver?.credit,
    });
  }

  private beginCode(): VectorCode {
    const { builder, lanes, handOver } = this;
    const writer = builder.writer();
    const { code, spell } = writer;
    const y = lanes.loadStates(code).slice(0, builder.equations.size);
    const slope = builder
      .evaluate(builder.equations.slopes, builder.confine(lanes.time()), builder.terms(lanes.states))
      .map(spell);
    const weights = y.map((value, i) => {
      const relative = code.mul(code.abs(value), spell(lanes.rtol[i].term));
      let atol = spell(lanes.atol[i].term);
      if (lanes.ownAtol.length > 0) {
        atol = seedTolerance(code, atol, relative);
        code.store(lanes.ownAtol[i], atol);
      }
      return code.div(code.constant(1), code.add(atol, relative));
    });
    const squares = [y, slope.slice(0, y.length)].map((values) => meanSquare(code, values, weights));
    let size = firstStep(code, this.method.errorOrder as number, squares, spell(lanes.span.term));
    if (handOver) {
      size = code.select(code.lt(code.constant(0), code.load(lanes.size)), code.load(lanes.size), size);
      code.store(handOver.credit, code.load(handOver.allowance));
    }
    code.store(lanes.size, lanes.fitStep(writer, code.load(lanes.elapsed), size));
    for (const [i, address] of lanes.slopes.entries()) code.store(address, slope[i]);
    code.store(lanes.memory, code.constant(1));
    return code;
  }

  private attemptStatements(): Statement[] {
    const { builder, lanes, method } = this;
    const { g, format } = builder;
    const algebra = createAlgebra(builder, kernelMethod(method) as KernelMethod, (fraction) =>
      lanes.stageTime(fraction),
    );
    const y = builder.terms(lanes.states);
    const h = g.mul(lanes.direction.term, g.input("state", lanes.size));
    const slope = lanes.slopes.length > 0 ? builder.terms(lanes.slopes) : undefined;
    const step = method.rosenbrock
      ? rosenbrockStep(algebra, method.rosenbrock, format, y, h)
      : embeddedStep(algebra, method.tableau as NonNullable<Stepper["tableau"]>, y, h, slope);
    const writer = builder.writer();
    this.judge(writer, step);
    this.work = algebra.work + findWork(writer.code).length;
    return [...algebra.statements, ...builder.passes(writer.code)()];
  }

  /** Takes the step in the lanes where its error is small enough, and sizes the next. */
  private judge(writer: PassWriter, step: EmbeddedStep | RosenbrockStep): void {
    const { lanes, handOver, events } = this;
    const { code, spell } = writer;
    for (const stage of step.stages) stage.forEach(spell);
    const y = lanes.loadStates(code);
    const next = step.next.map(spell);
    const one = code.constant(1);
    const scales = lanes.scales(
      writer,
      y.map((value, i) => code.atLeast(code.abs(next[i]), code.abs(value))),
    );
    const weights = scales.map((scale) => code.div(one, scale));
    const norm = (vector: Vector): Value => meanSquare(code, vector.slice(0, weights.length).map(spell), weights);
    const [fine, coarse] = step.errors.map(norm);
    let error = coarse === undefined ? fine : blendEstimates(code, fine, coarse);
    if (step.distrust !== undefined) error = code.mul(error, code.mul(spell(step.distrust), spell(step.distrust)));
    const screen = events && new Screen(events, writer, step.next, step.rates(), scales);
    if (step.bulge) screen?.keepBulges(step.bulge);
    const inside = screen && "errorWithin" in step ? [norm(step.errorWithin(INSIDE_CHECK))] : [];
    for (const other of [...integralErrors(lanes, writer, step, scales), ...inside, ...(screen?.errors() ?? [])]) {
      // Unlike a maximum, this keeps a NaN from either.
      error = code.or(code.atLeast(error, other), code.op("ne", other, other));
    }
    // All bits set are a NaN, which shrinks the step as much as anything does.
    if (step.sound !== undefined) error = code.or(error, code.op("eq", spell(step.sound), code.constant(0)));
    const accepted = code.le(error, one);

    const [size, span, before] = [code.load(lanes.size), spell(lanes.span.term), code.load(lanes.elapsed)];
    const left = code.sub(span, before);
    const elapsed = code.select(
      code.and(accepted, code.le(left, size)),
      span,
      code.add(before, code.and(accepted, size)),
    );
    const change = changeStep(code, this.method.errorOrder as number, error, accepted, code.load(lanes.memory));
    const attempts = code.add(code.load(lanes.attempts), one);
    const tiny = code.le(size, code.scale(lanes.shortest(writer, before), 4));
    let halted = code.or(
      code.andNot(tiny, accepted),
      code.le(spell(lanes.maxSteps.term), attempts),
      ...(screen?.findSliding() ?? []),
    );
    if (handOver) {
      const threshold = spell(handOver.threshold.term);
      const gain =
        "squaredRates" in step
          ? implicitGain(code, { size, accepted, breakEven: threshold }, step.squaredRates().map(spell))
          : explicitGain(code, { size, left, threshold }, step.lastDifferences().map(norm));
      const credit = code.atMost(code.load(handOver.allowance), code.add(code.load(handOver.credit), gain));
      code.store(handOver.credit, credit);
      halted = code.or(halted, code.lt(credit, code.constant(0)));
    }

    for (const [i, address] of lanes.states.entries()) code.storeWhere(accepted, address, next[i]);
    for (const [i, term] of step.carriedSlope?.entries() ?? []) code.storeWhere(accepted, lanes.slopes[i], spell(term));
    const wanted = code.mul(size, change.factor);
    code.store(
      lanes.size,
      lanes.fitStep(writer, elapsed, screen?.mark({ accepted, elapsed, halted, wanted }) ?? wanted),
    );
    code.store(lanes.elapsed, elapsed);
    code.store(lanes.attempts, attempts);
    code.store(lanes.memory, change.memory);
    code.store(lanes.error, error);
    code.store(lanes.stopped, code.or(code.le(span, elapsed), halted));
  }
}
