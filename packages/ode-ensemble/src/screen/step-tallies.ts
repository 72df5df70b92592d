import type { MeasureKind } from "@deep-euler/ode-core";
import { all, any } from "./graph-logic.js";
import type { ScreenBuilder } from "./screen-builder.js";
import type { Quantity } from "./watched-quantities.js";

/** The place in a record of the number of steps that stand. */
export const STEPS_TAKEN = 0;
/** In place of a position in steps: nothing has been found. */
export const NOT_FOUND = -1;

export type TallyKind = "max" | "min" | "integral" | "first" | "count";

export function tallyKind(kind: MeasureKind): TallyKind {
  return kind === "argmax" ? "max" : kind === "argmin" ? "min" : (kind as TallyKind);
}

/** One or two numbers of the record, from `slot` on. */
export interface Tally {
  readonly kind: TallyKind;
  readonly quantity: Quantity;
  readonly slot: number;
  /** Whether the time of an extreme is wanted. */
  isTimed: boolean;
}

/** What a step would make of a tally's numbers, and whether it may. */
export interface Tallying {
  readonly begin: readonly number[];
  readonly next: readonly number[];
  readonly isSafe: number;
  /** What few steps need: the test for those, and the numbers made anew from carried values once the step stands. */
  readonly refinement?: { readonly isDue: number; readonly values: readonly number[] };
}

/** A minimum is kept as the maximum of the negative. */
function extreme(builder: ScreenBuilder, { kind, quantity, slot, isTimed }: Tally): Tallying {
  const { g } = builder;
  const [curve, last] = [builder.curve(quantity), builder.lastCurve(quantity)].map((one) =>
    kind === "max" ? one : one.negated(),
  );
  const [best, position, taken] = [slot, slot + 1, STEPS_TAKEN].map((place) => builder.carried(place));
  const [value] = curve.end;
  const isAbove = g.binary("lt", best, value);
  const reached = g.select(isAbove, value, best);
  const peak = last.peak(isTimed ? 2 : 1);
  const isPeak = g.binary("lt", best, peak.value);
  const isBeaten = builder.ifResolved(quantity, g.binary("le", curve.bounds().high, best));
  const isAccurate = builder.isAccurate(quantity);
  return {
    begin: [reached, g.select(isAbove, g.constant(0), g.constant(NOT_FOUND))],
    next: [reached, g.select(isAbove, g.add(taken, g.constant(1)), position)],
    // Short steps are nearly all accurate, and there these further tests would cost more than they save.
    isSafe: builder.settings.isLong ? any(g, isAccurate, isBeaten, builder.isMonotone(quantity)) : isAccurate,
    refinement: {
      isDue: curve.mayExceed(reached),
      values: [
        g.select(isPeak, peak.value, best),
        g.select(isPeak, g.add(g.sub(taken, g.constant(1)), peak.theta), position),
      ],
    },
  };
}

function integral(builder: ScreenBuilder, { quantity, slot }: Tally): Tallying {
  const { g } = builder;
  const sum = g.add(builder.carried(slot), builder.curve(quantity).mean());
  return { begin: [g.constant(0)], next: [sum], isSafe: builder.isAccurate(quantity) };
}

/** Whether the step's ends tell how often the quantity passes zero in it. */
function crossesPlainly(builder: ScreenBuilder, quantity: Quantity): number {
  return any(builder.g, builder.avoidsZero(quantity), builder.isMonotone(quantity));
}

function first(builder: ScreenBuilder, { quantity, slot }: Tally): Tallying {
  const { g } = builder;
  const [position, zero, none] = [builder.carried(slot), g.constant(0), g.constant(NOT_FOUND)];
  const isFound = all(g, g.binary("eq", position, none), g.binary("lt", zero, quantity.value));
  const isLocated = any(g, g.binary("le", quantity.value, zero), builder.isAccurate(quantity));
  return {
    begin: [g.select(isFound, zero, position)],
    next: [g.select(isFound, builder.carried(STEPS_TAKEN), position)],
    isSafe: any(g, g.binary("ne", position, none), all(g, crossesPlainly(builder, quantity), isLocated)),
    refinement: { isDue: isFound, values: [g.add(position, builder.lastCurve(quantity).crossing())] },
  };
}

function count(builder: ScreenBuilder, { quantity, slot }: Tally): Tallying {
  const { g } = builder;
  const holds = g.binary("lt", g.constant(0), quantity.value);
  const rise = g.binary("lt", builder.carried(slot + 1), holds);
  return {
    begin: [rise, holds],
    next: [g.add(builder.carried(slot), rise), holds],
    isSafe: crossesPlainly(builder, quantity),
  };
}

export const tallySteps: Readonly<Record<TallyKind, (builder: ScreenBuilder, tally: Tally) => Tallying>> = {
  max: extreme,
  min: extreme,
  integral,
  first,
  count,
};
