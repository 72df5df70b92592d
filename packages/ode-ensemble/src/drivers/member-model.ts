import { type Problem, paramValues } from "@deep-euler/ode-core";
import type { Segment } from "@deep-euler/ode-core/internal";
import type { Batch } from "./batch.js";

/** A problem, and the positions in its `p` of the parameters that differ between members. */
export interface MemberModel<P extends Problem = Problem> {
  readonly problem: P;
  readonly varied: readonly number[];
}

/** Writes a member's varied parameters into a full `p`. */
export function readParams({ varied }: MemberModel, batch: Batch, member: number, p: Float64Array): Float64Array {
  for (let j = 0; j < varied.length; j++) p[varied[j]] = batch.p[member * varied.length + j];
  return p;
}

export function readState(rows: Float64Array, member: number, y: Float64Array): Float64Array {
  for (let i = 0; i < y.length; i++) y[i] = rows[member * y.length + i];
  return y;
}

/** One member as a problem of its own, from its present state. */
export function memberProblem(model: MemberModel, batch: Batch, member: number): Problem {
  const { problem, varied } = model;
  const y0 = readState(batch.y, member, new Float64Array(problem.y0.length));
  if (varied.length === 0) return { ...problem, y0 };
  const p = readParams(model, batch, member, paramValues(problem));
  return { ...problem, y0, params: Object.fromEntries(Object.keys(problem.params).map((name, i) => [name, p[i]])) };
}

/** The problem over a part of one segment, with `f` held to the segment's times. */
export function confine(problem: Problem, { low, high }: Segment, t0: number, t1: number): Problem {
  const { f } = problem;
  return {
    ...problem,
    t0,
    t1,
    f: (t, y, dydt, p) => f(t < low ? low : t > high ? high : t, y, dydt, p),
    discontinuities: undefined,
    discontinuitiesFor: undefined,
    jumpBlur: undefined,
    schedule: undefined,
  };
}
