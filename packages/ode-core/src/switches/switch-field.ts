import type { Span } from "../driver/span.js";
import type { Rhs, Switches } from "../problem.js";
import { Slide } from "./sliding.js";

/** Each surface on which the solution slides doubles the calls of f. Further ones are left to the step control. */
const MOST_SLIDES = 6;

interface Sliding {
  readonly root: number;
  /** The roots that have the same surface, this one included. */
  readonly twins: readonly number[];
  readonly slide: Slide;
}

/** The right-hand side and the switching functions of a problem, as the surfaces on which it slides change them. */
export class SwitchField {
  readonly count: number;
  /** The right-hand side in force. */
  f: Rhs;
  private readonly slides: Sliding[] = [];
  private readonly scratch: Float64Array;

  constructor(
    private readonly switches: Switches,
    private own: Rhs,
    private readonly span: Span,
    private readonly p: Float64Array,
  ) {
    this.count = switches.count;
    this.f = own;
    this.scratch = new Float64Array(this.count);
  }

  get isSliding(): boolean {
    return this.slides.length > 0;
  }

  /** The root of a surface that the solution slides on is replaced by a function whose zero ends the slide. */
  evaluate(t: number, y: Float64Array, out: Float64Array): void {
    const time = this.span.confine(t);
    this.switches.evaluate(time, y, out, this.p);
    for (const { root, twins, slide } of this.slides) {
      for (const twin of twins) out[twin] = Number.NaN;
      out[root] = slide.grip(time, y, this.p);
    }
  }

  /** One of the values of `evaluate`. */
  value(root: number, t: number, y: Float64Array): number {
    const values = this.isSliding ? new Float64Array(this.count) : this.scratch;
    this.evaluate(t, y, values);
    return values[root];
  }

  /** Puts another function in place of the problem's f. */
  replace(f: Rhs): void {
    this.own = f;
    this.link();
  }

  /** After a jump in f or y, each slide must begin anew. */
  endSlides(): void {
    this.slides.length = 0;
    this.link();
  }

  /** Keeps y on its surfaces, and ends the slides that have lost their grip. It tells whether `f` changed. */
  afterStep(t: number, y: Float64Array, values: Float64Array): boolean {
    const time = this.span.confine(t);
    const lost = this.slides.findIndex(({ root }) => !(values[root] > 0));
    if (lost >= 0) {
      this.slides[lost].slide.release(time, y, this.p);
      this.slides.splice(lost, 1);
      this.link();
    }
    for (const { slide } of this.slides) slide.follow(time, y);
    return lost >= 0;
  }

  /** Starts to slide on this root's surface, on which y lies, if f points to it from both sides. */
  trySlide(root: number, t: number, y: Float64Array, sizes: Float64Array, step: number): boolean {
    const { slides, switches, scratch, p } = this;
    if (slides.length >= MOST_SLIDES || slides.some(({ twins }) => twins.includes(root))) return false;
    const time = this.span.confine(t);
    const all = (at: number, state: Float64Array): Float64Array => {
      switches.evaluate(at, state, scratch, p);
      return scratch;
    };
    const slide = new Slide((at, state) => all(at, state)[root], this.f, sizes, step);
    if (!slide.begins(time, y, p)) return false;
    // Reaching the earlier surface would move the two sides of this one.
    if (slides.some((earlier) => slide.inputs.includes(earlier.slide.axis))) return false;
    const above = all(time, slide.above).slice();
    const twins = [...all(time, slide.below)].flatMap((value, k) => (value * above[k] < 0 || k === root ? [k] : []));
    slides.push({ root, twins, slide });
    this.link();
    return true;
  }

  private link(): void {
    this.f = this.own;
    for (const { slide } of this.slides) {
      slide.inner = this.f;
      this.f = slide.field;
    }
  }
}
