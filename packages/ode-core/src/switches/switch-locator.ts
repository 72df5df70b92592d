import type { LoopState } from "../driver/loop-state.js";
import { resolution } from "../numbers.js";
import type { Rhs, Switches } from "../problem.js";
import { allocateVectors, firstNonFinite } from "../vectors.js";
import { SwitchField } from "./switch-field.js";
import { changesSide, SwitchScan } from "./switch-scan.js";

/** The step that crosses a switch, beside an ordinary one. What it gets wrong is of that order. */
const HOP = 1e-12;
/** A hop that rounding keeps from crossing grows by this factor, up to the longest. */
const HOP_GROWTH = 8;
const LONGEST_HOP = 1e-7;
/** How far short of the estimated crossing a step aims at first. Later ones aim closer, as estimates get better. */
const FIRST_SHORTFALL = 1 / 32;
const LEAST_SHORTFALL = 1e-6;
/** An approach converges in about five steps. One that takes more nears the surface without reaching it. */
const MOST_APPROACH_STEPS = 10;
const CAP_GROWTH = 4;
/** A root hovers when it is met this often without having left the noise of the solve. It is then ignored for a time. */
const HOVERING = 6;
const HOVERING_PERIOD = 64;
/** That noise, in tolerances, or with fixed steps beside each state's largest size. */
const NOISE = 10;
const FIXED_NOISE = 1e-9;
/** Adaptive steps have `maxSteps` to end endless switching. A fixed step gives up locating after this many tries. */
const MOST_DISCARDS = 10_000;
/** A step shorter than two gaps between crossings cannot hold a whole period, after which the sign is the same again. */
const MOST_GAPS_IN_STEP = 1.5;

/**
 * Keeps steps from straddling a switch, where no method has its order and a short window would pass unseen. A step
 * that meets one is discarded. Shorter steps then close in on it from the near side, and a tiny one hops across.
 */
export class SwitchLocator {
  /** Whether the last accepted step went across a switch. */
  crossed = false;
  /** Whether the step just taken meets a root that hovers, and so is left to the step control. */
  straddles = false;
  warning: string | undefined;
  private readonly field: SwitchField;
  private readonly scan: SwitchScan;
  private phase: "free" | "approach" | "hop" = "free";
  /** The root that is being approached, the length of the next step towards it, and a time known to lie beyond it. */
  private target = -1;
  private length = 0;
  private beyond = 0;
  private approachSteps = 0;
  /** The length of an ordinary step here, and a bound on it that keeps a discarded one from being tried again. */
  private ordinary = 0;
  private cap = Number.POSITIVE_INFINITY;
  private discardsInARow = 0;
  private discardsInStep = 0;
  /** For each root: its largest size since it was last met, how often in a row that was noise, and its last crossing. */
  private readonly reach: Float64Array;
  private readonly idle: Float64Array;
  private readonly lastCrossing: Float64Array;
  private readonly sizes: Float64Array;
  private readonly moved: Float64Array;

  /** `scale` is each state's tolerance, if steps are adaptive. */
  constructor(
    private readonly loop: LoopState,
    switches: Switches,
    private readonly scale: Float64Array | undefined,
  ) {
    this.field = new SwitchField(switches, loop.span.bare, loop.span, loop.p);
    this.scan = new SwitchScan(loop, this.field);
    loop.span.bare = this.scan.f;
    [this.reach, this.idle, this.lastCrossing] = allocateVectors(3, switches.count);
    this.lastCrossing.fill(Number.NaN);
    [this.sizes, this.moved] = allocateVectors(2, loop.y.length);
  }

  get isSliding(): boolean {
    return this.field.isSliding;
  }

  replaceField(f: Rhs): void {
    this.field.replace(f);
  }

  /** Starts afresh at the loop's state, after a jump in f or y. */
  restart(): void {
    this.field.endSlides();
    this.scan.restart();
    this.idle.fill(0);
    this.phase = "free";
    this.cap = Number.POSITIVE_INFINITY;
    this.noteSizes();
  }

  /** Shortens the proposed step where a switch is near. */
  limitStep(): void {
    const { t, control, span, fixedStep } = this.loop;
    if (this.phase === "free") this.ordinary = fixedStep ?? Math.abs(control.h);
    const length = Math.max(this.phase === "free" ? this.cap : this.length, this.shortest);
    const tNext = t + span.direction * length;
    if ((control.tNext - tNext) * span.direction > 0) control.shorten(t, tNext);
    this.scan.beforeStep();
  }

  /** Whether the step just taken meets a switch, and must make way for shorter ones. */
  discards(yNext: Float64Array): boolean {
    const { scan, loop } = this;
    scan.afterStep(yNext);
    this.straddles = false;
    const length = Math.abs(loop.control.h);
    if (this.phase === "hop" || length <= 2 * this.shortest || this.hasGivenUp()) return false;
    let theta = Number.POSITIVE_INFINITY;
    let target = -1;
    for (let root = 0; root < this.field.count; root++) {
      const found = scan.crossing(root);
      if (!(found < theta)) continue;
      if (this.hovers(root)) this.straddles = true;
      else [theta, target] = [found, root];
    }
    // An adaptive step that left the domain of f is rejected anyway, and says little about where the switch lies.
    if (target < 0 || (this.scale && firstNonFinite(yNext) >= 0)) return false;
    if (this.phase === "free") this.approachSteps = 0;
    this.target = target;
    this.beyond = loop.control.tNext;
    this.cap = Math.min(this.cap, length / 2);
    this.discardsInStep++;
    // After two misses the estimates are not to be trusted, so the approach bisects.
    this.aim(theta * length, this.discardsInARow++ < 2 ? FIRST_SHORTFALL : 0.5);
    return true;
  }

  /** Whether the step just taken met a switch. */
  touchesSwitch(): boolean {
    return this.reach.some((_, root) => this.scan.touches(root));
  }

  /** Takes in an accepted step, and tells whether the right-hand side has changed, as it does for a slide. */
  afterStep(): boolean {
    const { scan, field, loop } = this;
    const length = Math.abs(loop.control.h);
    const isHop = this.phase === "hop" || length <= 2 * this.shortest;
    this.discardsInARow = 0;
    if (!loop.control.shortened) this.discardsInStep = 0;
    this.noteSizes();
    let changed = field.isSliding && field.afterStep(loop.t, loop.y, scan.end);
    const released = changed;
    this.crossed = false;
    for (let root = 0; root < field.count; root++) {
      if (Math.abs(scan.end[root]) > this.reach[root]) this.reach[root] = Math.abs(scan.end[root]);
      if (!isHop || !scan.touches(root)) continue;
      if (changesSide(scan.start[root], scan.end[root])) this.noteCrossing(root);
      if (released) continue;
      if (field.trySlide(root, loop.t, loop.y, this.sizes, loop.span.direction * this.ordinary)) changed = true;
    }
    if (this.crossed || changed) this.phase = "free";
    else this.planNext(length);
    if (changed || field.isSliding) scan.restart();
    else scan.advance();
    return changed;
  }

  private get shortest(): number {
    return Math.max(HOP * this.ordinary, 4 * resolution(this.loop.t));
  }

  private aim(distance: number, shortfall: number): void {
    this.phase = distance <= this.shortest ? "hop" : "approach";
    this.length = this.phase === "hop" ? 2 * this.shortest : distance * (1 - shortfall);
  }

  private planNext(length: number): void {
    if (this.phase === "free") {
      this.cap *= CAP_GROWTH;
    } else if (this.phase === "hop") {
      this.length = HOP_GROWTH * length;
      if (this.length > Math.max(LONGEST_HOP * this.ordinary, HOP_GROWTH ** 2 * this.shortest)) this.phase = "free";
    } else {
      const distance = this.scan.stepsToReach(this.target) * length;
      const left = (this.beyond - this.loop.t) * this.loop.span.direction;
      if (distance >= 0 && distance <= 2 * left && ++this.approachSteps < MOST_APPROACH_STEPS) {
        const shortfall = Math.max(LEAST_SHORTFALL, Math.min(1, length / this.ordinary) * FIRST_SHORTFALL);
        this.aim(distance, shortfall);
      } else if (length < LONGEST_HOP * this.ordinary && left < LONGEST_HOP * this.ordinary) this.aim(0, 0);
      else this.phase = "free";
    }
  }

  /** A root that is crossed again and again bounds the step, or one step could hold several of its periods. */
  private noteCrossing(root: number): void {
    const gap = Math.abs(this.loop.t - this.lastCrossing[root]);
    if (!this.crossed) this.cap = Number.POSITIVE_INFINITY;
    if (gap > LONGEST_HOP * this.ordinary) this.cap = Math.min(this.cap, MOST_GAPS_IN_STEP * gap);
    this.lastCrossing[root] = this.loop.t;
    this.crossed = true;
  }

  private noteSizes(): void {
    const { sizes } = this;
    const { y } = this.loop;
    for (let i = 0; i < y.length; i++) sizes[i] = Math.max(sizes[i], Math.abs(y[i]));
  }

  /** Counts a meeting with this root, and tells whether the solution merely rests on it, within its own errors. */
  private hovers(root: number): boolean {
    const { t, y } = this.loop;
    const { moved, scale, sizes } = this;
    const value = this.scan.start[root];
    // Irregular weights, so that the changes of two states do not cancel.
    for (let i = 0; i < y.length; i++) {
      moved[i] = y[i] + (1 + Math.cos(1 + i * i) / 2) * (scale ? NOISE * scale[i] : FIXED_NOISE * sizes[i]);
    }
    const noise = Math.abs(this.field.value(root, t, moved) - value);
    this.idle[root] = this.reach[root] <= noise && noise > 0 ? this.idle[root] + 1 : 0;
    this.reach[root] = Math.abs(value);
    return this.idle[root] % HOVERING_PERIOD >= HOVERING;
  }

  private hasGivenUp(): boolean {
    if (this.scale || this.discardsInStep < MOST_DISCARDS) return false;
    this.warning ??= `Near t = ${this.loop.t.toPrecision(6)} the equations switch too often within one step to follow. Use a smaller \`step\`, or adaptive steps.`;
    this.cap = Number.POSITIVE_INFINITY;
    this.phase = "free";
    return true;
  }
}
