import { type Segment, smoothSegments } from "@deep-euler/ode-core/internal";
import type { Range } from "@deep-euler/ode-core/sampling";
import type { Batch } from "./batch.js";
import { type MemberModel, memberProblem } from "./member-model.js";

/** Consecutive members whose discontinuities lie at the same times. */
export interface SegmentGroup {
  readonly first: number;
  readonly end: number;
  readonly segments: readonly Segment[];
}

/** The columns of `Batch.p` that may move a discontinuity. Only a model that was read from text can rule some out. */
function movingColumns({ problem, varied }: MemberModel): number[] {
  if (!problem.discontinuitiesFor) return [];
  const { switchParams = varied } = problem as { readonly switchParams?: readonly number[] };
  return varied.flatMap((index, column) => (switchParams.includes(index) ? column : []));
}

function areSame(a: readonly Segment[], b: readonly Segment[]): boolean {
  return a.length === b.length && a.every(({ low, high }, i) => low === b[i].low && high === b[i].high);
}

/** Cuts a span with no dose inside it into smooth segments. */
export function* groupBySegments(model: MemberModel, batch: Batch, [t0, t1]: Range): Iterable<SegmentGroup> {
  if (batch.count === 0) return;
  const { problem } = model;
  if (!problem.discontinuities && !problem.discontinuitiesFor && !problem.jumpBlur) {
    yield {
      first: 0,
      end: batch.count,
      segments: [{ from: t0, to: t1, low: Math.min(t0, t1), high: Math.max(t0, t1) }],
    };
    return;
  }
  const columns = movingColumns(model);
  const segmentsOf = (member: number): Segment[] =>
    smoothSegments({ ...memberProblem(model, batch, member), t0, t1, schedule: undefined });
  const width = model.varied.length;
  let [first, segments] = [0, segmentsOf(0)];
  for (let member = 1; member < batch.count && columns.length > 0; member++) {
    if (columns.every((column) => batch.p[member * width + column] === batch.p[first * width + column])) continue;
    const own = segmentsOf(member);
    if (areSame(own, segments)) continue;
    yield { first, end: member, segments };
    [first, segments] = [member, own];
  }
  yield { first, end: batch.count, segments };
}
