import type { GraphNode } from "@deep-euler/ode-lang";
import type { Term } from "../math/operations.js";
import { AT, END } from "../program/program.js";
import { laneBits, or, type Statement, set, variable, walk } from "../program/statements.js";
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
  /** So many carried values come first and make a member's record, which the caller writes and reads. */
  readonly recordWidth: number;
  /** The place among the carried values of the flag that is 1 until the member stops. The state it stopped at follows. */
  readonly running: number;
}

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
    const { nodes, running, recordWidth } = follower;
    const columns = program.reserveColumns(follower.next.length);
    const [marks] = program.reserveColumns(1);
    const states = [...y, ...builder.terms(columns)];
    const params = [...builder.evaluate(equations.params, times[0], y), h];
    const [begin, next] = [follower.begin, follower.next].map((roots, isNext) => {
      const terms = g.copy(nodes, roots, (leaf) =>
        leaf.op === "time" ? times[isNext] : (leaf.op === "state" ? states : params)[leaf.index],
      );
      const { code, spell } = builder.writer();
      for (const [i, term] of terms.entries()) code.store(columns[i], spell(term));
      if (isNext) code.store(marks, code.lt(code.constant(0), spell(terms[running])));
      return builder.passes(code, { states: columns.length })();
    });
    const look = set(ANY_RUNNING, or(ANY_RUNNING, laneBits(format, AT, marks)));
    this.recordPort = new RowPort(program, format, columns.slice(0, recordWidth));
    this.reached = columns.slice(running + 1, running + 1 + y.length);
    this.begin = [...this.recordPort.inward(), ...begin];
    this.next = [...next, set(ANY_RUNNING, 0), ...walk(AT, [0, END, program.vectorBytes], [look])];
  }
}
