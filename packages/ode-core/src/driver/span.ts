import type { Problem, Rhs } from "../problem.js";
import { cutSpan, type Jumps, type Segment } from "../segments.js";

/** A right-hand side that may be a span's. */
export type SpanRhs = Rhs & { span?: Span };

/**
 * Walks through the smooth segments. Its `f` counts evaluations and holds t within the current segment, so no method
 * sees the far side of a jump or a time outside the span, whatever its rounding.
 */
export class Span {
  readonly direction: number;
  readonly f: SpanRhs;
  /** The problem's own f, for a caller that has asked `holds` and adds to `evaluations` itself. */
  readonly bare: Rhs;
  evaluations = 0;
  segment: Segment;
  private readonly segments: Segment[];
  private index = 0;

  constructor({ f, t0, t1 }: Problem, jumps: Jumps) {
    this.direction = t1 < t0 ? -1 : 1;
    this.segments = cutSpan(t0, t1, jumps);
    this.segment = this.segments[0];
    this.bare = f;
    this.f = (t, y, dydt, p) => {
      this.evaluations++;
      if (this.holds(t)) f(t, y, dydt, p);
      else f(t < this.segment.low ? this.segment.low : this.segment.high, y, dydt, p);
    };
    this.f.span = this;
  }

  /** Whether t lies in the current segment. */
  holds(t: number): boolean {
    return t >= this.segment.low && t <= this.segment.high;
  }

  enterNext(): void {
    this.segment = this.segments[++this.index];
  }
}
