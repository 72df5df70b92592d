import { GraphBuilder, reachable } from "@deep-euler/ode-lang/internal";
import { all, greater } from "./graph-logic.js";
import { StepCurve } from "./step-curve.js";
import type { Quantity } from "./watched-quantities.js";

/** How closely fixed steps are looked at. */
export interface ScreenSettings {
  /** The error allowed in a measure, as a share of its size. Without it, curves are cubics. */
  readonly accuracy?: number;
  /** Each state's typical size. Default: its present one. */
  readonly sizes?: ArrayLike<number>;
  /** Whether steps may be longer than the solution's own time scales, as a corrector's are. */
  readonly isLong: boolean;
}

/** A root this near zero, beside its size, may have been carried past it by rounding a state to float32. */
const ROUNDING = 1e-6;
/** A cubic's highest term stays under this share of the size up to steps of 0.6 time scales, where RK4 errs by 1e-3. */
const CUBIC_ROUGHNESS = 0.02;

/**
 * A quantity on long steps takes a third derivative if its accuracy is finer than the first of these, and a fourth if
 * finer than the second. Each spares adaptive solves, of which one costs as much as a few thousand operations.
 */
const FINER_THAN = [3e-3, 1e-4];
/** No such derivative is taken if that makes for more operations than this in every step. */
const MOST_OPERATIONS = 400;

/** The graph of a screen in the making: its carried values, and tests on the curves of quantities. */
export class ScreenBuilder {
  readonly g = new GraphBuilder({ foldSigns: true });
  readonly begin: number[] = [];
  readonly next: number[] = [];
  readonly h: number;
  /** Where the carried values start among the graph's states. */
  firstCarried = 0;
  private readonly curves = new Map<number, StepCurve>();
  private readonly carriedAs = new Map<number, number>();

  constructor(
    params: number,
    readonly settings: ScreenSettings,
  ) {
    this.h = this.g.input("param", params);
  }

  carried(place: number): number {
    return this.g.input("state", this.firstCarried + place);
  }

  /** Carries a value on, and returns the node that reads it: during the next step, or when this one is refined. */
  carry(value: number, begin = value): number {
    if (!this.carriedAs.has(value)) {
      this.begin.push(begin);
      this.carriedAs.set(value, this.carried(this.next.push(value) - 1));
    }
    return this.carriedAs.get(value) as number;
  }

  stateSizes(count: number): number[] {
    const { g, settings } = this;
    return Array.from({ length: count }, (_, i) =>
      settings.sizes?.[i] ? g.constant(settings.sizes[i]) : g.unary("abs", g.input("state", i)),
    );
  }

  /** How many derivatives are worth taking for curves that are to be accurate. Undefined for the usual number. */
  countDerivatives(quantities: readonly Quantity[]): number | undefined {
    const { accuracy = 1, isLong } = this.settings;
    if (!isLong) return undefined;
    let count = 2;
    while (accuracy < FINER_THAN[count - 2]) {
      const further = quantities.flatMap((quantity) => quantity.derivative(count + 1) ?? []);
      if (further.length === 0 || reachable(this.g.nodes, further).length > MOST_OPERATIONS) break;
      count++;
    }
    return count;
  }

  /** The first to ask for a quantity's curve settles how many derivatives it has. */
  curve(quantity: Quantity, derivatives = this.settings.accuracy === undefined ? 1 : 2): StepCurve {
    const { g, h, curves } = this;
    if (!curves.has(quantity.value)) {
      const end = [quantity.value];
      for (let k = 1, factor = h; k <= derivatives; factor = g.mul(factor, g.mul(h, g.constant(1 / ++k)))) {
        end.push(g.mul(factor, quantity.derivative(k) as number));
      }
      curves.set(
        quantity.value,
        new StepCurve(
          g,
          end.map((node) => this.carry(node)),
          end,
        ),
      );
    }
    return curves.get(quantity.value) as StepCurve;
  }

  /** The curve of the step that has just been screened, from carried values alone. */
  lastCurve(quantity: Quantity): StepCurve {
    const { start } = this.curve(quantity);
    return new StepCurve(
      this.g,
      start.map((node) => this.carry(node, this.g.constant(0))),
      start,
    );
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
    const { g } = this;
    const { low, high } = this.curve(quantity).bounds(this.share(ROUNDING, quantity));
    return this.ifResolved(quantity, g.binary("le", g.constant(0), greater(g, low, g.unary("neg", high))));
  }

  avoidsLevels(quantity: Quantity): number {
    const { g } = this;
    const { low, high } = this.curve(quantity).bounds(this.share(ROUNDING, quantity));
    return this.ifResolved(quantity, g.binary("eq", g.unary("floor", low), g.unary("floor", high)));
  }

  isMonotone(quantity: Quantity): number {
    return this.ifResolved(quantity, this.curve(quantity).isMonotone());
  }

  /** A share of a quantity's size in this step. */
  private share(share: number, quantity: Quantity): number {
    const { g } = this;
    const { start, end } = this.curve(quantity);
    const own = greater(g, g.unary("abs", start[0]), g.unary("abs", end[0]));
    return g.mul(g.constant(share), greater(g, own, quantity.sensitivity));
  }
}
