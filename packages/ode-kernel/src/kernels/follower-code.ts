import type { GraphNode } from "@deep-euler/ode-lang";
import type { Term } from "../math/operations.js";
import { AT, END } from "../program/program.js";
import { add, laneBits, or, type Statement, set, variable, walk, when } from "../program/statements.js";
import type { VectorCode } from "../program/vector-code.js";
import type { KernelBuilder } from "./kernel-builder.js";
import { RowPort } from "./row-port.js";

/**
 * Arithmetic that follows each fixed step, carries values from one to the next, and may stop a member. Its graph's
 * states are the model's after the step and then the carried values. Its parameters are the model's and then h.
 */
export interface StepFollower {
  readonly nodes: readonly GraphNode[];
  /** The node of each carried value before the first step, and after each. */
  readonly begin: readonly number[];
  readonly next: readonly number[];
  /**
   * Costly work that few steps need. `values` gives some carried values anew, by their place, from the carried values
   * after `next`. It changes none unless `isDue`, a node beside those of `next`, is not 0.
   */
  readonly refinement?: { readonly isDue: number; readonly values: ReadonlyMap<number, number> };
  /** So many carried values come first and make a member's record, which the caller writes and reads. */
  readonly recordWidth: number;
  /** The place among the carried values of the flag that is 1 until the member stops. The state it stopped at follows. */
  readonly running: number;
}

type Stored = readonly [address: number, node: number];

/** Not 0 after `next` while some lane is still running. */
export const ANY_RUNNING = variable("running");

/** A follower's part of a fixed kernel. */
export class FollowerCode {
  readonly recordPort: RowPort;
  /** The columns of the state at which each member stopped, or that it has reached. */
  readonly reached: readonly number[];
  readonly begin: readonly Statement[];
  readonly next: readonly Statement[];

  /** `times` are those at the start and at the end of the current step. */
  constructor(
    builder: KernelBuilder,
    follower: StepFollower,
    y: readonly Term[],
    h: Term,
    times: readonly [Term, Term],
  ) {
    const { g, program, format, equations } = builder;
    const { nodes, running, recordWidth, refinement } = follower;
    const columns = program.reserveColumns(follower.next.length);
    const [runningMarks, dueMarks] = program.reserveColumns(2);
    const states = [...y, ...builder.terms(columns)];
    const params = [...builder.evaluate(equations.params, times[0], y), h];
    /** Stores the value of each node at an address, and the truth of each test as a mask. */
    const write = (t: Term, values: readonly Stored[], tests: readonly Stored[] = []): VectorCode => {
      const { code, spell } = builder.writer();
      const stored = [...values, ...tests];
      const roots = stored.map(([, node]) => node);
      const terms = g.copy(nodes, roots, (leaf) =>
        leaf.op === "time" ? t : (leaf.op === "state" ? states : params)[leaf.index],
      );
      for (const [i, term] of terms.entries()) {
        code.store(stored[i][0], i < values.length ? spell(term) : code.lt(code.constant(0), spell(term)));
      }
      return code;
    };
    const inColumns = (entries: Iterable<readonly [number, number]>): Stored[] =>
      Array.from(entries, ([place, node]) => [columns[place], node]);
    const tests: Stored[] = [[runningMarks, follower.next[running]]];
    if (refinement) tests.push([dueMarks, refinement.isDue]);
    const [begin, next] = [
      write(times[0], inColumns(follower.begin.entries())),
      write(times[1], inColumns(follower.next.entries()), tests),
    ].map((code) => builder.passes(code, { states: columns.length })());
    const look: Statement[] = [set(ANY_RUNNING, or(ANY_RUNNING, laneBits(format, AT, runningMarks)))];
    if (refinement) {
      const refine = builder.passes(write(times[1], inColumns(refinement.values)), { exact: true });
      look.push(when(laneBits(format, AT, dueMarks), refine([AT, add(AT, program.vectorBytes)])));
    }
    this.recordPort = new RowPort(program, format, columns.slice(0, recordWidth));
    this.reached = columns.slice(running + 1, running + 1 + y.length);
    this.begin = [...this.recordPort.inward(), ...begin];
    this.next = [...next, set(ANY_RUNNING, 0), ...walk(AT, [0, END, program.vectorBytes], look)];
  }
}
