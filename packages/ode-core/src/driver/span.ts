import type { Problem, Rhs } from "../problem.js";
import { cutSpan, type Jumps, type Segment } from "../segments.js";

/** Up to this many states, a loop is faster than the methods of a typed array. */
const LONGEST_LOOP = 24;

/** A right-hand side that may be a span's. */
export type SpanRhs = Rhs & { span?: Span };

/**
 * Walks through the smooth segments. Its `f` counts evaluations and holds t within the current segment, so no method
 * sees the far side of a jump or a time outside the span, whatever its rounding. It also shields the method from an
 * `f` that writes into y, and leaves NaN in the entries that `f` does not write.
 */
export class Span {
  readonly direction: number;
  readonly f: SpanRhs;
  /**
   * The right-hand side in force, for a caller that has asked `holds`, passes a scratch y and adds to `evaluations`
   * itself. It starts as the problem's own.
   */
  bare: Rhs;
  evaluations = 0;
  segment: Segment;
  private readonly segments: Segment[];
  private index = 0;

  constructor({ f, t0, t1, y0 }: Problem, jumps: Jumps) {
    this.direction = t1 < t0 ? -1 : 1;
    this.segments = cutSpan(t0, t1, jumps);
    this.segment = this.segments[0];
    this.bare = f;
    const scratch = new Float64Array(y0.length);
    this.f = (t, y, dydt, p) => {
      this.evaluations++;
      if (scratch.length > LONGEST_LOOP) {
        scratch.set(y);
        dydt.fill(Number.NaN);
      } else {
        for (let i = 0; i < scratch.length; i++) {
          scratch[i] = y[i];
          dydt[i] = Number.NaN;
        }
      }
      const { bare } = this;
      bare(this.confine(t), scratch, dydt, p);
    };
    this.f.span = this;
  }

  /** Whether t lies in the current segment. */
  holds(t: number): boolean {
    return t >= this.segment.low && t <= this.segment.high;
  }

  /** The nearest time within the current segment. */
  confine(t: number): number {
    const { low, high } = this.segment;
    return t < low ? low : Math.min(t, high);
  }

  enterNext(): void {
    this.segment = this.segments[++this.index];
  }
}
