import { GraphBuilder, needs } from "@deep-euler/ode-lang/internal";
import type { Equations } from "../math/equations.js";
import type { Speller, Term } from "../math/operations.js";
import { findWork } from "../program/analyse-code.js";
import type { LaneFormat } from "../program/lane-format.js";
import { END, type Program } from "../program/program.js";
import { splitCode } from "../program/split-code.js";
import { call, type Operand, type Signature, type Statement } from "../program/statements.js";
import type { KernelInstance } from "../program/target.js";
import { type Value, VectorCode } from "../program/vector-code.js";
import { Hoisting } from "./hoisting.js";

/** A number that is the same for all members, and is set between calls of a kernel. It fills a vector of float64. */
export interface Setting {
  readonly term: Term;
  readonly address: number;
}

/** Returns a function that changes the settings of a compiled kernel. */
export function settingWriter(program: Program, { buffer }: KernelInstance): (setting: Setting, value: number) => void {
  const numbers = new Float64Array(buffer, 0, program.memoryBytes / 8);
  const lanes = program.vectorBytes / 8;
  return ({ address }, value) => {
    for (let lane = 0; lane < lanes; lane++) numbers[address / 8 + lane] = value;
  };
}

/** Vector code in the writing, and the way between its values and the kernel's terms. */
export interface PassWriter {
  readonly code: VectorCode;
  readonly spell: Speller;
  /** A term that stands for a value, in this code only. */
  bind(value: Value): Term;
}

/** The arguments of a pass: the first member's byte offset, the end's, and any shifts. */
export type PassArguments = readonly Operand[];

export const WHOLE_BLOCK: PassArguments = [0, END];

/** What every kernel starts from: a part of a program, and a graph into which a model's equations are written. */
export class KernelBuilder {
  readonly g = new GraphBuilder({ foldSigns: true });
  readonly hoisting: Hoisting;
  /** Adjacent, one for each varied parameter. */
  readonly paramColumns: readonly number[];
  /** What stands for the equations' parameters after the varied ones. */
  readonly furtherParams: Setting[] = [];
  /** The bounds of the times at which f is evaluated. */
  readonly low: Setting;
  readonly high: Setting;
  /** Update the terms common to all members: after a change of settings, and after one of the time. */
  readonly settle: Signature;
  readonly retime: Signature;
  private readonly uniformBodies: Statement[][];
  private boundTerms = 0;

  constructor(
    readonly program: Program,
    readonly equations: Equations,
    readonly format: LaneFormat,
  ) {
    this.hoisting = new Hoisting(program, this.g, format);
    this.paramColumns = program.reserveColumns(equations.varied);
    [this.low, this.high] = [this.setting(), this.setting()];
    const routines = [program.define([]), program.define([])];
    [this.settle, this.retime] = routines;
    this.uniformBodies = routines.map(({ body }) => body);
  }

  setting(dependence: number = needs.params): Setting {
    const address = this.program.reserve(this.program.vectorBytes);
    return { address, term: this.g.input("param", address, dependence) };
  }

  /** The terms of columns that change from step to step. */
  terms(columns: readonly number[]): Term[] {
    return columns.map((address) => this.g.input("state", address));
  }

  /** Nodes of the equations, at a time and a state. */
  evaluate(nodes: readonly number[], t: Term, y: readonly Term[]): Term[] {
    return this.g.copy(this.equations.graph.nodes, nodes, (leaf) => {
      if (leaf.op === "time") return t;
      if (leaf.op === "state") return y[leaf.index];
      const { paramColumns, furtherParams } = this;
      return (
        furtherParams[leaf.index - paramColumns.length]?.term ??
        this.g.input("param", paramColumns[leaf.index], needs.member)
      );
    });
  }

  /** A time held within the segment, so that no stage sees the far side of a jump. */
  confine(t: Term): Term {
    return this.g.binary("max", this.g.binary("min", t, this.high.term), this.low.term);
  }

  /** The time at a fraction of a step. */
  stageTime(t: Term, h: Term, fraction: Term): Term {
    const { g } = this;
    return this.confine(g.constantAt(fraction) === 0 ? t : g.add(t, g.mul(h, fraction)));
  }

  writer(): PassWriter {
    const code = new VectorCode(this.program, this.format);
    const bound = new Map<Term, Value>();
    const bind = (value: Value): Term => {
      const term = this.g.input("state", -++this.boundTerms);
      bound.set(term, value);
      return term;
    };
    return { code, spell: this.hoisting.stepSpeller(code, bound), bind };
  }

  /**
   * Defines the passes of some code, and returns what calls them. Unless `exact`, they may go on past the last member
   * and so must start at the block's first. `states` is how many values the code keeps in flight.
   */
  passes(
    code: VectorCode,
    { exact = false, states = this.equations.size } = {},
  ): (args?: PassArguments) => Statement[] {
    const { program } = this;
    if (code.stores.length === 0) return () => [];
    const { ways, pieceLength } = program.target.planPass(findWork(code).length, states);
    const pieces = pieceLength === undefined ? [code] : splitCode(code, pieceLength);
    const passes = pieces.map((piece) => program.definePass(piece, exact ? 1 : ways));
    return (args = WHOLE_BLOCK) => passes.map((pass) => call(pass, ...args));
  }

  /** What computes the terms that depend on a member's parameters. Call it once all other code is written. */
  finish(): (args?: PassArguments) => Statement[] {
    const prepareMembers = this.passes(this.hoisting.memberCode(), { exact: true });
    this.uniformBodies.forEach((body, timed) => {
      const code = this.hoisting.uniformCode(timed === 1);
      if (code.stores.length > 0) body.push(call(this.program.definePass(code), 0, 0));
    });
    return prepareMembers;
  }
}
