import type { DenseLayer } from "./dense-layer.js";
import { MemoryLayout } from "./memory-layout.js";
import { type ScalarType, type Signature, type Statement, type Variable, variable } from "./statements.js";
import type { KernelInstance, TargetShape } from "./target.js";
import type { VectorCode } from "./vector-code.js";

/** The byte offsets within a column of the first member to work on, and of the one after the last. */
export const AT = variable("at");
export const END = variable("end");

/** Statements on single numbers. */
export interface ScalarRoutine extends Signature {
  readonly kind: "scalar";
  /** May be filled in after calls of the routine have been written. */
  readonly body: Statement[];
}

/**
 * Runs vector code on the members from `at` to `end`, `ways` vectors at a time and at least once. It may run on past
 * `end`, to the next multiple of `ways` vectors from `at`. Further parameters are the shifts that the code's loads and
 * stores name.
 */
export interface Pass extends Signature {
  readonly kind: "pass";
  readonly code: VectorCode;
  readonly ways: number;
}

/** Runs a layer on the members below `end`, and perhaps on more, to the end of the columns. */
export interface DenseRoutine extends Signature {
  readonly kind: "dense";
  readonly layer: DenseLayer;
}

export type Routine = ScalarRoutine | Pass | DenseRoutine;

/** What prints a program and compiles it. It holds no mathematics. */
export interface Target extends TargetShape {
  readonly name: string;
  /** Synchronous, because a guard compiles its classical kernel only when the first member needs it. */
  compile(program: Program): KernelInstance;
}

/** Routines over one block of memory. */
export class Program extends MemoryLayout {
  readonly routines: Routine[] = [];
  /** The routines that a host may call, by the name that it knows them by. */
  readonly exports = new Map<string, Signature>();

  constructor(readonly target: Target) {
    super(target.vectorBytes, target.blockVectors);
  }

  define(params: readonly Variable[], body: readonly Statement[] = [], result?: ScalarType): ScalarRoutine {
    return this.add({ kind: "scalar", name: this.nextName(), params, result, body: [...body] });
  }

  definePass(code: VectorCode, ways = 1): Pass {
    const shifts = Array.from({ length: code.shiftCount() }, (_, i) => variable(`shift${i + 1}`));
    return this.add({ kind: "pass", name: this.nextName(), params: [AT, END, ...shifts], code, ways });
  }

  defineDense(layer: DenseLayer): DenseRoutine {
    return this.add({ kind: "dense", name: this.nextName(), params: [END], layer });
  }

  /** Compiles the program for its target. The host can then call `routines` by their keys. */
  compile(routines: Readonly<Record<string, Signature>>): KernelInstance {
    for (const [name, routine] of Object.entries(routines)) this.exports.set(name, routine);
    return this.target.compile(this);
  }

  private nextName(): string {
    return `f${this.routines.length}`;
  }

  private add<R extends Routine>(routine: R): R {
    this.routines.push(routine);
    return routine;
  }
}
