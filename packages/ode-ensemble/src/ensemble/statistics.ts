import { InputError } from "@deep-euler/ode-core";
import { FALLBACK, FIRST_FAILURE, isAllClear, memberStatuses, SUCCESS } from "../drivers/batch.js";

/** Keyed by state. */
export type ByState = Record<string, number>;

/** The final states of the members that did not fail. With none, every entry is NaN. */
export interface EnsembleStatistics {
  readonly count: number;
  readonly failures: number;
  /** Members that the guard handed to a classical method, and that it finished. */
  readonly fallbacks: number;
  readonly mean: ByState;
  /** With n − 1 in the denominator, and 0 for a single member. */
  readonly std: ByState;
  readonly min: ByState;
  readonly max: ByState;
}

/** Sums within a group are of distances from its first member, which keeps a small spread far from zero accurate. */
const GROUP = 1024;

/** Count, mean and sum of squared deviations, which merge without loss (Chan, Golub and LeVeque). */
class Moments {
  count = 0;
  mean = 0;
  squares = 0;
  min = Number.POSITIVE_INFINITY;
  max = Number.NEGATIVE_INFINITY;

  merge(count: number, mean: number, squares: number): void {
    if (count === 0) return;
    const share = count / (this.count + count);
    const gap = mean - this.mean;
    this.squares += squares + (this.count === 0 ? 0 : gap * gap * this.count * share);
    this.mean += gap * share;
    this.count += count;
  }
}

/** The same bits however the stream is cut into chunks, because groups end by count alone. */
class StreamedMoments extends Moments {
  private held = 0;
  private centre = 0;
  private sum = 0;
  private sumOfSquares = 0;

  /** Adds one column of `rows`. */
  add(rows: Float64Array, width: number, column: number): void {
    for (let at = column; at < rows.length; ) {
      const count = Math.min(GROUP - this.held, Math.ceil((rows.length - at) / width));
      if (this.held === 0) this.centre = rows[at];
      this.addRun(rows, at, at + count * width, width);
      at += count * width;
      this.held += count;
      if (this.held === GROUP) this.flush();
    }
  }

  private addRun(rows: Float64Array, from: number, to: number, width: number): void {
    const { centre } = this;
    // The plus signs tell V8 that these are numbers, which it would otherwise box at every turn.
    let sum = +this.sum;
    let sumOfSquares = +this.sumOfSquares;
    let min = +this.min;
    let max = +this.max;
    for (let at = from; at < to; at += width) {
      const value = rows[at];
      sum += value - centre;
      sumOfSquares += (value - centre) * (value - centre);
      if (value < min) min = value;
      if (value > max) max = value;
    }
    this.sum = sum;
    this.sumOfSquares = sumOfSquares;
    this.min = min;
    this.max = max;
  }

  flush(): void {
    const { held, sum } = this;
    this.merge(held, this.centre + sum / held, Math.max(0, this.sumOfSquares - (sum * sum) / held));
    this.held = 0;
    this.sum = 0;
    this.sumOfSquares = 0;
  }
}

function summarise(
  states: readonly string[],
  moments: readonly Moments[],
): Pick<EnsembleStatistics, "mean" | "std" | "min" | "max"> {
  const byState = (read: (one: Moments) => number): ByState =>
    Object.fromEntries(moments.map((one, i) => [states[i], one.count === 0 ? Number.NaN : read(one)]));
  return {
    mean: byState(({ mean }) => mean),
    std: byState(({ squares, count }) => Math.sqrt(squares / Math.max(1, count - 1))),
    min: byState(({ min }) => min),
    max: byState(({ max }) => max),
  };
}

/** Statistics of members that arrive in order, in constant memory. */
export class StreamedStatistics {
  /** How many members have each of `memberStatuses`. */
  readonly statuses = new Float64Array(memberStatuses.length);
  private readonly moments: StreamedMoments[];

  constructor(private readonly states: readonly string[]) {
    this.moments = states.map(() => new StreamedMoments());
  }

  add(finals: Float64Array, statuses: Uint8Array): void {
    const counts = this.statuses;
    const size = this.moments.length;
    const isClear = isAllClear(statuses);
    if (isClear) counts[SUCCESS] += statuses.length;
    else for (let m = 0; m < statuses.length; m++) counts[statuses[m]]++;
    const hasFailures = !isClear && statuses.some((status) => status >= FIRST_FAILURE);
    const rows = hasFailures ? finals.filter((_, i) => statuses[Math.floor(i / size)] < FIRST_FAILURE) : finals;
    for (const [i, moments] of this.moments.entries()) moments.add(rows, size, i);
  }

  finish(): EnsembleStatistics {
    for (const moments of this.moments) moments.flush();
    const total = (from: number): number => this.statuses.subarray(from).reduce((sum, count) => sum + count);
    const fallbacks = this.statuses[FALLBACK];
    return { count: total(0), failures: total(FIRST_FAILURE), fallbacks, ...summarise(this.states, this.moments) };
  }
}

function checkPart(part: EnsembleStatistics, position: number, states: readonly string[]): void {
  const counts = [part?.count, part?.failures, part?.fallbacks];
  const isComplete = (byState: ByState | undefined): boolean =>
    Object.keys(byState ?? {}).length === states.length &&
    states.every(
      (name) => Number.isFinite(byState?.[name]) || (part.count === part.failures && name in (byState ?? {})),
    );
  if (
    !counts.every((count) => Number.isSafeInteger(count) && count >= 0) ||
    part.failures + part.fallbacks > part.count
  ) {
    throw new InputError(
      `Result ${position + 1} is not an ensemble's: it needs counts of members, failures and fallbacks.`,
    );
  }
  if (states.length === 0 || ![part.mean, part.std, part.min, part.max].every(isComplete)) {
    throw new InputError(
      `Result ${position + 1} needs a mean, std, min and max for just the states of the first (${states.join(", ")}). Merge shards of one run.`,
    );
  }
}

/** The statistics of several shards together, equal to the whole run's to rounding. They may have been through JSON. */
export function mergeStatistics(parts: readonly EnsembleStatistics[]): EnsembleStatistics {
  if (!Array.isArray(parts) || parts.length === 0)
    throw new InputError("mergeStatistics needs a list of one or more results.");
  const states = Object.keys(parts[0]?.mean ?? {});
  const moments = states.map(() => new Moments());
  const totals = { count: 0, failures: 0, fallbacks: 0 };
  parts.forEach((part: EnsembleStatistics, position) => {
    checkPart(part, position, states);
    for (const key of ["count", "failures", "fallbacks"] as const) totals[key] += part[key];
    const solved = part.count - part.failures;
    if (solved === 0) return;
    for (const [i, name] of states.entries()) {
      moments[i].merge(solved, part.mean[name], part.std[name] ** 2 * (solved - 1));
      moments[i].min = Math.min(moments[i].min, part.min[name]);
      moments[i].max = Math.max(moments[i].max, part.max[name]);
    }
  });
  return { ...totals, ...summarise(states, moments) };
}
