import { paramValues } from "../define-problem.js";
import { resolution } from "../numbers.js";
import type { Problem, Rhs } from "../problem.js";

/** A few roundings: enough to put t on one side of a jump whose time `f` computes in its own way. */
export function margin(t: number): number {
  return 2 * resolution(t);
}

function jumpsAhead(problem: Problem, more: ArrayLike<number> | undefined, direction: number): number[] {
  const { t0, t1, discontinuities, discontinuitiesFor } = problem;
  if (!discontinuities && !discontinuitiesFor && !more) return [];
  return [discontinuities, discontinuitiesFor?.(paramValues(problem), t0, t1), more]
    .flatMap((times) => Array.from(times ?? []))
    .filter((t) => (t - t0) * direction >= -margin(t0) && (t1 - t) * direction >= -margin(t1))
    .sort((a, b) => (b - a) * direction);
}

/** A right-hand side that may be a span's. */
export type SpanRhs = Rhs & { span?: Span };

/**
 * The span, cut into smooth segments at the discontinuities. Its `f` counts evaluations and holds t within the
 * current segment, so no method sees the far side of a jump or a time outside the span, whatever its rounding.
 */
export class Span {
  readonly direction: number;
  readonly f: SpanRhs;
  /** The problem's own f, for a caller that has asked `holds` and adds to `evaluations` itself. */
  readonly bare: Rhs;
  evaluations = 0;
  /** Where the current segment ends. */
  stop = Number.NaN;
  private low = Number.NaN;
  private high = Number.NaN;
  /** Those ahead, the next one last. */
  readonly jumps: number[];

  constructor(
    private readonly problem: Problem,
    moreJumps: ArrayLike<number> | undefined,
  ) {
    const { f, t0, t1 } = problem;
    this.direction = t1 < t0 ? -1 : 1;
    this.jumps = jumpsAhead(problem, moreJumps, this.direction);
    this.bare = f;
    const counted: SpanRhs = (t, y, dydt, p) => {
      this.evaluations++;
      if (this.holds(t)) f(t, y, dydt, p);
      else f(t < this.low ? this.low : this.high, y, dydt, p);
    };
    counted.span = this;
    this.f = counted;
    this.enter(t0);
  }

  /** Whether t lies in the current segment. */
  holds(t: number): boolean {
    return t >= this.low && t <= this.high;
  }

  /** Moves to the segment that starts at t. Jumps within rounding of each other, or of an end, are one. */
  enter(t: number): void {
    const { jumps, direction } = this;
    const { t1 } = this.problem;
    let from = t;
    while (jumps.length > 0 && (jumps[jumps.length - 1] - t) * direction <= 4 * margin(t)) {
      const jump = jumps.pop() as number;
      from = jump + direction * margin(jump);
    }
    const next = jumps.length > 0 ? jumps[jumps.length - 1] : undefined;
    this.stop = next === undefined || (t1 - next) * direction <= 4 * margin(t1) ? t1 : next;
    const to = next === undefined ? t1 : next - direction * margin(next);
    this.low = Math.min(from, to);
    this.high = Math.max(from, to);
  }
}
