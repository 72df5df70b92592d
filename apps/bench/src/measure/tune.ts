import type { Contender, Variant } from "../contenders/contender.js";
import { endErrors, firstOf, type Members } from "./members.js";

/** What a solver did at one level of effort. Level n stands for a tolerance of 10⁻ⁿ, or steps to match. */
export interface Trial {
  readonly error: number;
  readonly secondsPerSolve: number;
}

/** Looser tolerances make solvers diverge, slowly, so they are tried only if this one is already good enough. */
const FIRST_LEVEL = 2.5;
const LOWEST_LEVEL = 1;
const HIGHEST_LEVEL = 13.5;

export function settingAt({ fixedOrder }: Variant, level: number): number {
  return fixedOrder ? Math.ceil(10 * 10 ** (level / fixedOrder)) : 10 ** -level;
}

/**
 * The lowest level, to within `precision`, whose error meets the target. It climbs by the error still to be lost, then
 * bisects. Undefined if the target is out of reach, or if a level that misses it already takes `mostSeconds`.
 */
export async function lowestLevel(
  attempt: (level: number) => Promise<Trial>,
  target: number,
  { from = FIRST_LEVEL, precision, mostSeconds }: { from?: number; precision: number; mostSeconds: number },
): Promise<number | undefined> {
  let missed: number | undefined;
  let met = from;
  for (let trial = await attempt(met); !(trial.error <= target); trial = await attempt(met)) {
    // The first trials include the compiler's warm-up, so their times say nothing.
    if (met >= HIGHEST_LEVEL || (missed !== undefined && trial.secondsPerSolve > mostSeconds)) return undefined;
    missed = met;
    met = Math.min(HIGHEST_LEVEL, met + Math.min(1.5, Math.max(precision, 0.85 * Math.log10(trial.error / target))));
  }
  while (missed === undefined && met > LOWEST_LEVEL) {
    if ((await attempt(met - 0.5)).error <= target) met -= 0.5;
    else missed = met - 0.5;
  }
  while (missed !== undefined && met - missed > 1.01 * precision) {
    const middle: number = (met + missed) / 2;
    if ((await attempt(middle)).error <= target) met = middle;
    else missed = middle;
  }
  return met;
}

/** A contender with the cheapest setting that met a tolerance on the tuning members. */
export interface Tuned {
  readonly contender: Contender;
  readonly tolerance: number;
  readonly setting: number;
}

/** How many members a slow solver is tuned and judged on. Its worst stands in for the 99th percentile, in its favour. */
export const SLOW_MEMBERS = 6;
const SLOWEST_SECONDS = 0.1;
/** A slow package's variant is dropped once it takes this many times as long as the package's best. */
const MOST_LAG = 1.2;

/** Tunes each contender to each tolerance, from the loosest down. */
export async function tuneContenders(
  contenders: readonly Contender[],
  members: Members,
  tolerances: readonly number[],
): Promise<Tuned[]> {
  const tuned: Tuned[] = [];
  const trials = new Map<string, Trial>();
  const fastest = new Map<string, number>();
  for (const contender of contenders) {
    const { variant } = contender;
    const batch = variant.slow ? firstOf(members, SLOW_MEMBERS) : members.batch;
    const attempt = async (level: number): Promise<Trial> => {
      const setting = settingAt(variant, level);
      const key = `${variant.package} ${variant.arithmetic ?? variant.name} ${setting}`;
      let trial = trials.get(key);
      if (!trial) {
        const { finals, secondsPerSolve } = await contender.run({ batch, setting, seconds: 0 });
        trial = { error: endErrors(members, finals)[variant.slow ? "max" : "p99"], secondsPerSolve };
        trials.set(key, trial);
      }
      return trial;
    };
    let from: number | undefined;
    for (const tolerance of tolerances.toSorted((a, b) => b - a)) {
      const key = `${variant.package} ${tolerance}`;
      const rival = fastest.get(key) ?? Number.POSITIVE_INFINITY;
      const mostSeconds = Math.min(SLOWEST_SECONDS, variant.slow ? MOST_LAG * rival : Number.POSITIVE_INFINITY);
      // A twentieth of a decade is 2% of a fifth-order method's time.
      const level = await lowestLevel(attempt, tolerance, { from, precision: variant.slow ? 0.25 : 0.05, mostSeconds });
      if (level === undefined) continue;
      from = level;
      fastest.set(key, Math.min(rival, (await attempt(level)).secondsPerSolve));
      tuned.push({ contender, tolerance, setting: settingAt(variant, level) });
    }
  }
  return tuned;
}
