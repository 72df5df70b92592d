import type { Family } from "@deep-euler/lte-dataset/internal";
import { quantile } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-ensemble";
import { isHopeless, type KernelCheck, KernelChecker } from "./kernel-check.js";
import type { Entry } from "./planner.js";
import { JUDGED_QUANTILE } from "./train-design.js";

/** Shares of the tolerance for the judged error: in training, and in a kernel. Confirmation allows all of it. */
const MARGINS = { training: 0.85, kernel: 0.92 };
/** A percentile hides the few starts on which a network fails outright, so none may be this many times above it. */
const WILD = 100;
/** Each confirmation is another chance to pass by luck, so there are few. */
const MOST_CONFIRMATIONS = 4;

/** The judged error that training must reach for a tolerance. */
export function trainingTarget(tol: number): number {
  return MARGINS.training * tol;
}

/** The figure that must stay within the tolerance. */
export function judgedError(errors: readonly number[]): number {
  return Math.max(quantile(errors, JUDGED_QUANTILE), quantile(errors, 1) / WILD);
}

/** Decides whether networks meet a tolerance in the kernel that will run them. */
export class Acceptance {
  private readonly checker: KernelChecker;

  constructor(
    family: Family,
    private readonly tol: number,
    private readonly precision: Precision,
  ) {
    this.checker = new KernelChecker(family, tol);
  }

  /** A network that has met its target in training, with the error that it has in the kernel. */
  async recheck(entry: Entry): Promise<Entry[]> {
    const target = trainingTarget(this.tol);
    const errorIn = async (precision: Precision): Promise<number> =>
      (judgedError((await this.checker.check(entry, precision, "check")).errors) * MARGINS.training) / MARGINS.kernel;
    const checked = { ...entry, error: Math.max(entry.error, await errorIn(this.precision)) };
    if (checked.error <= target || this.precision === "float64" || (await errorIn("float64")) > target)
      return [checked];
    // Rounding alone spoils it, so it also stands at the cost of half as many lanes.
    return [checked, { ...entry, precision: "float64", cost: 2 * entry.cost }];
  }

  /** The cheapest entry that meets the tolerance on starts of its own, or else the closest. */
  async confirm(entries: readonly Entry[]): Promise<{ entry: Entry; checked: KernelCheck; met: boolean }> {
    const { tol } = this;
    const passed = entries.filter(({ error }) => error <= trainingTarget(tol)).sort((a, b) => a.cost - b.cost);
    const closest = entries.reduce((best, entry) => (entry.error < best.error ? entry : best));
    const queue = [...new Set([...passed.slice(0, MOST_CONFIRMATIONS - 1), closest])];
    for (let round = 0; ; round++) {
      const entry = queue[round];
      const checked = await this.checker.check(entry, entry.precision ?? this.precision, `confirmation ${round}`);
      const met =
        !isHopeless(entry, tol) && judgedError(checked.errors) <= tol && (entry.info?.validation?.p99 ?? 0) <= tol;
      if (met || round === queue.length - 1) return { entry, checked, met };
    }
  }
}
