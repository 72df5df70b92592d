import type { Contender, Variant } from "../contenders/contender.js";
import { endErrors, firstOf, type Members } from "./members.js";

/** What a solver did at one level of effort. Level n stands for a tolerance of 10⁻ⁿ, or steps to match. */
interface LevelOutcome {
  readonly error: number;
  readonly secondsPerSolve: number;
}

/** Looser tolerances make solvers diverge, slowly, so they are tried only if this one is already good enough. */
const FIRST_LEVEL = 2.5;
const LOWEST_LEVEL = 1;
const HIGHEST_LEVEL = 13.5;
/** A climb stops short of where the error points, since a level that is too high is the costly one to try. */
const CLIMB = { share: 0.85, most: 1.5 };
/** Small, so that a diverging level is met only once. */
const DESCENT = 0.5;
/** In levels. A twentieth is 2% of a fifth-order method's time. */
const PRECISIONS = { quick: 0.05, slow: 0.25 };

export function settingAt({ fixedOrder }: Variant, level: number): number {
  return fixedOrder ? Math.ceil(10 * 10 ** (level / fixedOrder)) : 10 ** -level;
}

/**
 * The lowest level, to within `precision`, whose error meets the target. It climbs by the error still to be lost, then
 * bisects. Undefined if the target is out of reach, or if a level that misses it already takes `mostSeconds`.
 */
export async function lowestLevel(
  attempt: (level: number) => Promise<LevelOutcome>,
  target: number,
  { from = FIRST_LEVEL, precision, mostSeconds }: { from?: number; precision: number; mostSeconds: number },
): Promise<number | undefined> {
  let missed: number | undefined;
  let met = from;
  for (let outcome = await attempt(met); !(outcome.error <= target); outcome = await attempt(met)) {
    // The first trials include the compiler's warm-up, so their times say nothing.
    if (met >= HIGHEST_LEVEL || (missed !== undefined && outcome.secondsPerSolve > mostSeconds)) return undefined;
    missed = met;
    const climb = CLIMB.share * Math.log10(outcome.error / target);
    met = Math.min(HIGHEST_LEVEL, met + Math.min(CLIMB.most, Math.max(precision, climb)));
  }
  while (missed === undefined && met > LOWEST_LEVEL) {
    if ((await attempt(met - DESCENT)).error <= target) met -= DESCENT;
    else missed = met - DESCENT;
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
  const outcomes = new Map<string, LevelOutcome>();
  const fastest = new Map<string, number>();
  for (const contender of contenders) {
    const { variant } = contender;
    const batch = variant.slow ? firstOf(members, SLOW_MEMBERS) : members.batch;
    const attempt = async (level: number): Promise<LevelOutcome> => {
      const setting = settingAt(variant, level);
      const key = `${variant.package} ${variant.arithmetic ?? variant.name} ${setting}`;
      let outcome = outcomes.get(key);
      if (!outcome) {
        const { finals, secondsPerSolve } = await contender.run({ batch, setting, seconds: 0 });
        outcome = { error: endErrors(members, finals)[variant.slow ? "max" : "p99"], secondsPerSolve };
        outcomes.set(key, outcome);
      }
      return outcome;
    };
    let from: number | undefined;
    for (const tolerance of tolerances.toSorted((a, b) => b - a)) {
      const key = `${variant.package} ${tolerance}`;
      const rival = fastest.get(key) ?? Number.POSITIVE_INFINITY;
      const mostSeconds = Math.min(SLOWEST_SECONDS, variant.slow ? MOST_LAG * rival : Number.POSITIVE_INFINITY);
      const precision = variant.slow ? PRECISIONS.slow : PRECISIONS.quick;
      const level = await lowestLevel(attempt, tolerance, { from, precision, mostSeconds });
      if (level === undefined) continue;
      from = level;
      fastest.set(key, Math.min(rival, (await attempt(level)).secondsPerSolve));
      tuned.push({ contender, tolerance, setting: settingAt(variant, level) });
    }
  }
  return tuned;
}
