import { needs } from "@deep-euler/ode-lang/internal";
import { codeSizes, type KernelMethod } from "../math/methods.js";
import type { Term } from "../math/operations.js";
import { LU_INSTRUCTION_LENGTH, LU_OPERATIONS, type LuPlan, unrollLu } from "../math/sparse-lu.js";
import { combineTerms, type Factors, type StepAlgebra, type Vector, type WeightedSum } from "../math/step.js";
import { findWork } from "../program/analyse-code.js";
import { END } from "../program/program.js";
import {
  add,
  call,
  eq,
  fill,
  load,
  type Signature,
  type Statement,
  variable,
  walk,
  when,
} from "../program/statements.js";
import type { VectorCode } from "../program/vector-code.js";
import type { KernelBuilder, PassArguments } from "./kernel-builder.js";

/** Past this many operations in a step, loops compile several times sooner and run about as fast. */
const LARGEST_UNROLLED_STEP = 5000;

/** An algebra, and what must run before any code that uses its vectors. */
export interface KernelAlgebra extends StepAlgebra {
  readonly statements: readonly Statement[];
  /** The vector instructions that those statements run. */
  readonly work: number;
}

/** Writes every operation out, as terms of one long formula. */
class UnrolledAlgebra implements KernelAlgebra {
  readonly statements: Statement[] = [];
  work = 0;

  constructor(
    protected readonly builder: KernelBuilder,
    protected readonly timeAt: (fraction: Term) => Term,
    readonly g = builder.g,
    readonly equations = builder.equations,
  ) {}

  evaluate(nodes: readonly number[], fraction: number, y: Vector): Term[] {
    return this.builder.evaluate(nodes, this.timeAt(this.g.constant(fraction)), y);
  }

  slope(fraction: number, y: Vector): Vector {
    return this.evaluate(this.equations.slopes, fraction, y);
  }

  combine(base: Vector | undefined, ...sums: WeightedSum[]): Vector {
    return combineTerms(this.g, base, sums);
  }

  factorise(plan: LuPlan, matrix: readonly Term[]): Factors {
    const factors = unrollLu(this.g, plan.factorise, matrix);
    return {
      reciprocals: factors.slice(0, this.equations.slopes.length),
      solve: (vector) => unrollLu(this.g, plan.solve, vector, factors),
    };
  }
}

const SHIFT = variable("shift");
const ENTRY = variable("entry");

/** Keeps vectors in adjacent columns. f is compiled once, sums loop over the states, and elimination reads a table. */
class LoopedAlgebra extends UnrolledAlgebra {
  private callSlope?: (fraction: number, from: number, to: number) => Statement[];
  private readonly parked = new Map<Vector, number>();

  override slope(fraction: number, y: Vector): Vector {
    this.callSlope ??= this.defineSlope();
    const from = this.place(y);
    const result = this.builder.program.reserveColumns(y.length);
    this.statements.push(...this.callSlope(fraction, from, result[0]));
    return this.builder.terms(result);
  }

  override combine(base: Vector | undefined, ...sums: WeightedSum[]): Vector {
    const { builder } = this;
    const { code, spell, bind } = builder.writer();
    const one = (vector: Vector): Vector => [bind(code.load(this.place(vector), 1))];
    const [total] = combineTerms(
      this.g,
      base && one(base),
      sums.map((sum) => ({ ...sum, vectors: sum.vectors.map(one) })),
    );
    const result = builder.program.reserveColumns(this.equations.slopes.length);
    code.store(result[0], spell(total), 1);
    const { columnBytes } = builder.program;
    const body = this.passes(code, result.length)([0, END, SHIFT]);
    this.statements.push(...walk(SHIFT, [0, result.length * columnBytes, columnBytes], body));
    return builder.terms(result);
  }

  override factorise(plan: LuPlan, matrix: readonly Term[]): Factors {
    const { builder } = this;
    const first = this.copy(matrix);
    const [factorise, solve] = this.defineElimination([plan.factorise, plan.solve]);
    this.statements.push(factorise(first, first));
    return {
      reciprocals: builder.terms(this.equations.slopes.map((_, i) => first + i * builder.program.columnBytes)),
      solve: (vector) => {
        const solution = this.combine(vector);
        this.statements.push(solve(this.place(solution), first));
        return solution;
      },
    };
  }

  private passes(code: VectorCode, runs: number): (args?: PassArguments) => Statement[] {
    this.work += runs * (findWork(code).length + code.stores.length);
    return this.builder.passes(code, runs > 1 ? { states: 1 } : {});
  }

  /** The first of the adjacent columns that hold a vector. */
  private place(vector: Vector): number {
    const { hoisting, program } = this.builder;
    const first = hoisting.addressOf(vector[0]) ?? Number.NaN;
    const isPlaced = vector.every(
      (term, i) => this.g.nodes[term].op === "state" && hoisting.addressOf(term) === first + i * program.columnBytes,
    );
    const address = isPlaced ? first : (this.parked.get(vector) ?? this.copy(vector));
    this.parked.set(vector, address);
    return address;
  }

  private copy(terms: readonly Term[]): number {
    const { code, spell } = this.builder.writer();
    const columns = this.builder.program.reserveColumns(terms.length);
    for (const [i, term] of terms.entries()) code.store(columns[i], spell(term));
    this.statements.push(...this.passes(code, 1)());
    return columns[0];
  }

  private defineSlope(): (fraction: number, from: number, to: number) => Statement[] {
    const { builder, equations } = this;
    const { program } = builder;
    const stage = builder.setting(needs.time);
    const { code, spell, bind } = builder.writer();
    const y = equations.slopes.map((_, i) => bind(code.load(i * program.columnBytes, 1)));
    builder.evaluate(equations.slopes, this.timeAt(stage.term), y).forEach((term, i) => {
      code.store(i * program.columnBytes, spell(term), 2);
    });
    const [source, target] = [variable("source"), variable("target")];
    const routine = program.define([END, source, target], builder.passes(code)([0, END, source, target]));
    const work = findWork(code).length;
    return (fraction, from, to) => {
      this.work += work;
      return [fill(stage.address, fraction), call(builder.retime), call(routine, END, from, to)];
    };
  }

  /** For each list of instructions, what runs it on the slots and the factors in the columns from two addresses on. */
  private defineElimination(lists: readonly Int32Array[]): ((slots: number, factors: number) => Statement)[] {
    const { builder, g } = this;
    const { program } = builder;
    const [slots, factors, table, tableEnd] = ["slots", "factors", "table", "tableEnd"].map((name) => variable(name));
    const places = [slots, factors, slots].map((base, k) => add(base, load("i32", ENTRY, 4 * (k + 1))));
    const cases = LU_OPERATIONS.map((operation, kind) => {
      const { code, spell, bind } = builder.writer();
      const [slot, a, b] = [1, 2, 3].map((shift) => bind(code.load(0, shift)));
      code.store(0, spell(operation(g, slot, a, b)), 1);
      return when(eq(load("i32", ENTRY), kind), builder.passes(code, { states: 1 })([0, END, ...places]));
    });
    const routine: Signature = program.define(
      [END, slots, factors, table, tableEnd],
      walk(ENTRY, [table, tableEnd, 4 * LU_INSTRUCTION_LENGTH], cases),
    );
    return lists.map((list) => {
      const address = program.embed(
        list.map((value, i) => (i % LU_INSTRUCTION_LENGTH ? value * program.columnBytes : value)),
      );
      return (from, by) => {
        // An instruction's three loads and its store take about as long as that many sums.
        this.work += list.length;
        return call(routine, END, from, by, address, address + list.byteLength);
      };
    });
  }
}

/** `timeAt` gives the time at a fraction of the step. */
export function createAlgebra(
  builder: KernelBuilder,
  method: KernelMethod,
  timeAt: (fraction: Term) => Term,
): KernelAlgebra {
  const { unrolled, looped } = codeSizes(builder.equations, method);
  const worthLooping = unrolled > Math.max(LARGEST_UNROLLED_STEP, 2 * looped);
  return worthLooping ? new LoopedAlgebra(builder, timeAt) : new UnrolledAlgebra(builder, timeAt);
}
