import type { MeasureKind, Problem } from "@deep-euler/ode-core";
import type { StepFollower } from "@deep-euler/ode-kernel/internal";
import { GraphBuilder } from "@deep-euler/ode-lang/internal";
import { all, any, greater } from "./graph-logic.js";
import { StepCurve } from "./step-curve.js";
import { type Feed, type Quantity, watchQuantities } from "./watched-quantities.js";

/** How closely fixed steps are looked at. */
export interface ScreenSettings {
  /** The error allowed in a measure, as a share of its size. Without it, curves are cubics and not quintics. */
  readonly accuracy?: number;
  /** Each state's typical size. Default: its present one. */
  readonly sizes?: ArrayLike<number>;
  /** Whether steps may be longer than the solution's own time scales, as a corrector's are. */
  readonly isLong: boolean;
}

/**
 * Arithmetic that follows fixed steps. It tallies measures from the Hermite curve of each step, and stops a member
 * before the first step that may hold an event or a switch, or whose curve is too rough for a measure.
 */
export interface StepScreen extends StepFollower {
  /** For each measure that needs the steps, the place of its numbers in the record. `records.ts` says what they are. */
  readonly slots: readonly (number | undefined)[];
  /** Its inputs lie between the model's states and the carried values. No kernel can run a screen that has one. */
  readonly feed?: Feed;
}

/** The place in a record of the number of steps that stand. */
export const STEPS_TAKEN = 0;
/** In place of a position in steps: nothing has been found. */
export const NOT_FOUND = -1;

/** A root this near zero, beside its size, may have been carried past it by rounding a state to float32. */
const ROUNDING = 1e-6;
/** A cubic's highest term stays under this share of the size up to steps of 0.6 time scales, where RK4 errs by 1e-3. */
const CUBIC_ROUGHNESS = 0.02;
/** A state whose cubic term is this many times its size went through several time scales in the step. */
const STATE_ROUGHNESS = 2;
const CROSSING_ROUNDS = 3;

type TallyKind = "max" | "min" | "integral" | "first" | "count";

export function tallyKind(kind: MeasureKind): TallyKind {
  return kind === "argmax" ? "max" : kind === "argmin" ? "min" : (kind as TallyKind);
}

/** What one step would make of some numbers of the record, and whether it may. */
interface Tallying {
  readonly begin: readonly number[];
  readonly next: readonly number[];
  readonly isSafe: number;
}

class ScreenBuilder {
  readonly g = new GraphBuilder({ foldSigns: true });
  readonly begin: number[] = [];
  readonly next: number[] = [];
  readonly h: number;
  /** Where the carried values start among the graph's states. */
  firstCarried = 0;
  private readonly curves = new Map<number, StepCurve>();
  private readonly zero = this.g.constant(0);

  constructor(
    problem: Problem,
    private readonly settings: ScreenSettings,
  ) {
    this.h = this.g.input("param", Object.keys(problem.params).length);
  }

  carried(place: number): number {
    return this.g.input("state", this.firstCarried + place);
  }

  /** Carries a value on to the next step, and returns what it was before this one. */
  carry(value: number): number {
    this.begin.push(value);
    return this.carried(this.next.push(value) - 1);
  }

  curve({ value, rate, acceleration }: Quantity): StepCurve {
    const { g, h, curves } = this;
    if (!curves.has(value)) {
      const slope = g.mul(h, rate);
      const curvature = this.settings.accuracy === undefined ? undefined : g.mul(g.mul(h, h), acceleration);
      const start = {
        value: this.carry(value),
        slope: this.carry(slope),
        curvature: curvature === undefined ? undefined : this.carry(curvature),
      };
      curves.set(value, new StepCurve(g, start, { value, slope, curvature }));
    }
    return curves.get(value) as StepCurve;
  }

  /** A share of a quantity's size in this step. */
  share(share: number, quantity: Quantity): number {
    const { g } = this;
    const { start, end } = this.curve(quantity);
    const own = greater(g, g.unary("abs", start.value), g.unary("abs", end.value));
    return g.mul(g.constant(share), greater(g, own, quantity.sensitivity));
  }

  isAccurate(quantity: Quantity): number {
    return this.curve(quantity).isWithin(this.share(this.settings.accuracy ?? CUBIC_ROUGHNESS, quantity));
  }

  /** `test` is of the curve's bounds or shape, which mean nothing if the step is too long for it. */
  ifResolved(quantity: Quantity, test: number): number {
    const { accuracy, isLong } = this.settings;
    if (!isLong || accuracy === undefined) return test;
    return all(this.g, test, this.curve(quantity).isResolved(this.share(accuracy, quantity)));
  }

  avoidsZero(quantity: Quantity): number {
    const { g, zero } = this;
    const { low, high } = this.curve(quantity).bounds(this.share(ROUNDING, quantity));
    return this.ifResolved(quantity, g.binary("le", zero, greater(g, low, g.unary("neg", high))));
  }

  avoidsLevels(quantity: Quantity): number {
    const { g } = this;
    const { low, high } = this.curve(quantity).bounds(this.share(ROUNDING, quantity));
    return this.ifResolved(quantity, g.binary("eq", g.unary("floor", low), g.unary("floor", high)));
  }

  isMonotone(quantity: Quantity): number {
    return this.ifResolved(quantity, this.curve(quantity).isMonotone());
  }

  /** Of the quantity, or for a minimum of its negative. Only where it is wanted is the position kept. */
  extreme(quantity: Quantity, sign: 1 | -1, slot: number, isTimed: boolean): Tallying {
    const { g } = this;
    const curve = sign > 0 ? this.curve(quantity) : this.curve(quantity).negated();
    const [best, position, taken] = [slot, slot + 1, STEPS_TAKEN].map((place) => this.carried(place));
    const { value } = curve.end;
    const peak = curve.peak(isTimed ? 2 : 1);
    const isPeak = all(g, peak.exists, g.binary("lt", value, peak.value));
    const top = g.select(isPeak, peak.value, value);
    const reached = g.add(taken, g.select(isPeak, peak.theta, g.constant(1)));
    const [startsAbove, isAbove] = [value, top].map((one) => g.binary("lt", best, one));
    const isLocated = all(g, this.isAccurate(quantity), peak.isSettled);
    const isBeaten = this.ifResolved(quantity, g.binary("le", curve.bounds().high, best));
    // A short step is accurate or not as a whole, and these further tests would cost more than they save.
    const isSafe = this.settings.isLong ? any(this.g, isLocated, isBeaten, this.isMonotone(quantity)) : isLocated;
    return {
      begin: [g.select(startsAbove, value, best), g.select(startsAbove, this.zero, g.constant(NOT_FOUND))],
      next: [g.select(isAbove, top, best), g.select(isAbove, isTimed ? reached : taken, position)],
      isSafe,
    };
  }

  integral(quantity: Quantity, slot: number): Tallying {
    const sum = this.g.add(this.carried(slot), this.curve(quantity).mean());
    return { begin: [this.zero], next: [sum], isSafe: this.isAccurate(quantity) };
  }

  first(quantity: Quantity, slot: number): Tallying {
    const { g, zero } = this;
    const position = this.carried(slot);
    const isSought = g.binary("eq", position, g.constant(NOT_FOUND));
    const isFound = all(g, isSought, g.binary("lt", zero, quantity.value));
    const { theta, isSettled } = this.curve(quantity).crossing(CROSSING_ROUNDS);
    const isLocated = any(g, g.binary("le", quantity.value, zero), all(g, isSettled, this.isAccurate(quantity)));
    const isSeen = any(this.g, this.avoidsZero(quantity), this.isMonotone(quantity));
    return {
      begin: [g.select(isFound, zero, position)],
      next: [g.select(isFound, g.add(this.carried(STEPS_TAKEN), theta), position)],
      isSafe: any(g, g.binary("ne", position, g.constant(NOT_FOUND)), all(g, isSeen, isLocated)),
    };
  }

  count(quantity: Quantity, slot: number): Tallying {
    const { g } = this;
    const holds = g.binary("lt", this.zero, quantity.value);
    const rise = g.binary("lt", this.carried(slot + 1), holds);
    return {
      begin: [rise, holds],
      next: [g.add(this.carried(slot), rise), holds],
      isSafe: any(this.g, this.avoidsZero(quantity), this.isMonotone(quantity)),
    };
  }
}

export function buildScreen(problem: Problem, settings: ScreenSettings): StepScreen {
  const builder = new ScreenBuilder(problem, settings);
  const { g, begin, next } = builder;
  const { y0, measures = [] } = problem;
  const states = Array.from(y0, (_, i) => g.input("state", i));
  const sizes = states.map((y, i) => (settings.sizes?.[i] ? g.constant(settings.sizes[i]) : g.unary("abs", y)));
  const watched = watchQuantities(g, problem, sizes);
  builder.firstCarried = y0.length + (watched.feed?.count ?? 0);

  // A maximum and its time share one tally.
  const tallies = new Map<string, { kind: TallyKind; quantity: Quantity; slot: number; isTimed: boolean }>();
  let recordWidth = STEPS_TAKEN + 1;
  const slots = watched.measures.map((quantity, index) => {
    if (!quantity) return undefined;
    const kind = tallyKind(measures[index].kind);
    const key = `${kind} ${quantity.value}`;
    const tally = tallies.get(key) ?? { kind, quantity, slot: recordWidth, isTimed: false };
    if (!tallies.has(key)) recordWidth += kind === "integral" || kind === "first" ? 1 : 2;
    tally.isTimed ||= kind !== measures[index].kind;
    tallies.set(key, tally);
    return tally.slot;
  });
  const running = recordWidth;
  const kept = running + 1;
  begin.length = next.length = kept + y0.length;

  const tallied = [...tallies.values()].map(({ kind, quantity, slot, isTimed }) =>
    kind === "max" || kind === "min"
      ? builder.extreme(quantity, kind === "max" ? 1 : -1, slot, isTimed)
      : builder[kind](quantity, slot),
  );
  const tests = [
    ...tallied.map(({ isSafe }) => isSafe),
    ...watched.roots.map((root) => builder.avoidsZero(root)),
    ...watched.levels.map((level) => builder.avoidsLevels(level)),
  ];
  if (settings.isLong) {
    // A quantity may be flat at both ends of a step and rise between them, but what drives it is not.
    for (const [i, y] of states.entries()) {
      const slope = g.mul(builder.h, watched.slopes[i]);
      const change = g.sub(y, builder.carried(kept + i));
      const cubic = g.sub(g.add(builder.carry(slope), slope), g.add(change, change));
      const size = settings.sizes?.[i] ? sizes[i] : g.add(sizes[i], g.unary("abs", change));
      tests.push(g.binary("le", g.unary("abs", cubic), g.mul(g.constant(STATE_ROUGHNESS), size)));
    }
  } else {
    // A step that is not finite is doubtful too: without its reset, a spike runs away.
    const sum = states.reduce((total, y) => g.add(total, y));
    tests.push(g.binary("eq", g.sub(sum, sum), g.constant(0)));
  }

  const stands = all(g, g.binary("lt", g.constant(0), builder.carried(running)), ...tests);
  const starts = [g.constant(0), ...tallied.flatMap((one) => one.begin), g.constant(1), ...states];
  const steps = [
    g.add(builder.carried(STEPS_TAKEN), g.constant(1)),
    ...tallied.flatMap((one) => one.next),
    stands,
    ...states,
  ];
  for (const [place, value] of steps.entries()) {
    begin[place] = starts[place];
    next[place] = place === running ? stands : g.select(stands, value, builder.carried(place));
  }
  return { nodes: g.nodes, begin, next, recordWidth, running, slots, feed: watched.feed };
}
