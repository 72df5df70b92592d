import { needs } from "@deep-euler/ode-lang/internal";
import type { Term } from "../math/operations.js";
import type { Value, VectorCode } from "../program/vector-code.js";
import type { KernelBuilder, PassWriter, Setting } from "./kernel-builder.js";

/** How a lane's solve ended. */
export const outcomes = {
  finished: 0,
  nonFinite: 1,
  stepTooSmall: 2,
  maxSteps: 3,
  /** The other method would be cheaper from here on. */
  handedOver: 4,
  terminalEvent: 5,
  endlessEvents: 6,
  /** The solution runs along a switch, where steps only chatter. */
  sliding: 7,
} as const;

/**
 * The columns and settings of an adaptive kernel. Every lane has its own time and step size. Both are counted from the
 * segment's start and without sign, so that a far origin costs no resolution.
 */
export class LaneColumns {
  /** The model's states, and then any integrals. */
  readonly states: readonly number[];
  /** f at the states, where a step starts from the last one's. */
  readonly slopes: readonly number[];
  /** Each lane's own absolute tolerances, if it has any. */
  readonly ownAtol: readonly number[];
  readonly elapsed: number;
  readonly attempts: number;
  /** Of the coming step. */
  readonly size: number;
  /** The step controller's. */
  readonly memory: number;
  /** The last attempt's squared error, which tells why a lane stopped short. */
  readonly error: number;
  /** A mask of the lanes that need no further step. */
  readonly stopped: number;
  readonly origin: Setting;
  /** 1 or −1. */
  readonly direction: Setting;
  /** The elapsed time at the end, rounded to the kernel's precision. */
  readonly span: Setting;
  readonly maxSteps: Setting;
  readonly dtMax: Setting;
  readonly rtol: readonly Setting[];
  readonly atol: readonly Setting[];

  constructor(
    readonly builder: KernelBuilder,
    { carriesSlope, followSeeds }: { readonly carriesSlope: boolean; readonly followSeeds: boolean },
  ) {
    const { program, equations } = builder;
    const settings = (count: number): Setting[] => Array.from({ length: count }, () => builder.setting());
    this.states = program.reserveColumns(equations.slopes.length);
    this.slopes = program.reserveColumns(carriesSlope ? this.states.length : 0);
    this.ownAtol = program.reserveColumns(followSeeds ? equations.size : 0);
    [this.elapsed, this.attempts, this.size, this.memory, this.error, this.stopped] = program.reserveColumns(6);
    [this.origin, this.direction, this.span, this.maxSteps, this.dtMax] = settings(5);
    this.rtol = settings(equations.size);
    this.atol = settings(equations.size);
    for (const [i, atol] of this.atol.entries()) builder.furtherParams.push(atol, this.rtol[i]);
  }

  /** What goes with a member when it moves to another lane. */
  carried(): number[] {
    return [...this.states, ...this.slopes, ...this.ownAtol, this.elapsed, this.attempts, this.size, this.memory];
  }

  /** A column of elapsed times or step sizes, as a term that is computed with in float64. */
  clock(column: number): Term {
    return this.builder.g.input("state", column, needs.time | needs.member);
  }

  /** The time for a column of elapsed times. */
  time(column = this.elapsed): Term {
    const { g } = this.builder;
    return g.add(this.origin.term, g.mul(this.direction.term, this.clock(column)));
  }

  /** The time at a fraction of the coming step. */
  timeWithin(fraction: number): Term {
    const { g } = this.builder;
    // Summed in this order, the step's end is the very number at which the next step starts.
    const elapsed = g.add(this.clock(this.elapsed), g.mul(this.clock(this.size), g.constant(fraction)));
    return g.add(this.origin.term, g.mul(this.direction.term, elapsed));
  }

  /** The same for f, which is held within the segment. */
  stageTime(fraction: Term): Term {
    const { builder } = this;
    return builder.stageTime(this.time(), builder.g.mul(this.direction.term, this.clock(this.size)), fraction);
  }

  /** The error that each of the model's states may have, at these magnitudes. */
  scales({ code, spell }: PassWriter, magnitudes: readonly Value[]): Value[] {
    return this.rtol.map((rtol, i) => {
      const atol = this.ownAtol.length > 0 ? code.load(this.ownAtol[i]) : spell(this.atol[i].term);
      return code.add(atol, code.mul(magnitudes[i], spell(rtol.term)));
    });
  }

  /** The smallest step that still moves the time. */
  shortest({ code, spell }: PassWriter, elapsed: Value): Value {
    const { epsilon } = code.format;
    return code.scale(code.atLeast(elapsed, code.scale(spell(this.span.term), epsilon)), epsilon);
  }

  /** The nearest step that the time can take exactly, and that passes neither the end nor `dtMax`. */
  fitStep(writer: PassWriter, elapsed: Value, wanted: Value): Value {
    const { code, spell } = writer;
    const size = code.atLeast(this.shortest(writer, elapsed), code.atMost(wanted, spell(this.dtMax.term)));
    return code.atMost(code.sub(code.add(elapsed, size), elapsed), code.sub(spell(this.span.term), elapsed));
  }

  loadStates(code: VectorCode): Value[] {
    return this.states.map((address) => code.load(address));
  }
}
