import { InputError } from "@deep-euler/ode-core";
import { outputNames, type StatisticsPlan } from "./columns.js";
import { type EnsembleStatistics, StreamedStatistics } from "./ensemble-statistics.js";
import { unpackBins, unpackIndexSums } from "./merge-data.js";
import type { Summary } from "./moments.js";

const FIGURES = ["mean", "std", "min", "max"] as const;

function namesIn(list: unknown): string[] | undefined {
  return Array.isArray(list) ? list.map(String) : undefined;
}

/** What a result holds that can be merged. */
function planOf({ mean, missing, overTime, quantiles, histograms, mergeData }: EnsembleStatistics): StatisticsPlan {
  const times = Array.isArray(overTime?.t) ? overTime.t : undefined;
  if (!mergeData) {
    const measures = Object.keys(missing ?? {});
    return { states: Object.keys(mean ?? {}).filter((name) => !measures.includes(name)), measures, times };
  }
  return {
    states: namesIn(mergeData.states) ?? [],
    measures: namesIn(mergeData.measures) ?? [],
    times,
    levels: quantiles ? Object.keys(Object.values(quantiles)[0] ?? {}).map(Number) : undefined,
    histograms: histograms !== undefined,
    sensitivityTo: namesIn(mergeData.sensitivityTo),
  };
}

function checkCounts(part: EnsembleStatistics, position: number): void {
  const counts = [part?.count, part?.failures, part?.fallbacks];
  if (
    counts.every((count) => Number.isSafeInteger(count) && count >= 0) &&
    part.failures + part.fallbacks <= part.count
  )
    return;
  throw new InputError(
    `Result ${position + 1} is not an ensemble's: it needs counts of members, failures and fallbacks.`,
  );
}

/** One for each column of the plan. */
function summariesOf(part: EnsembleStatistics, position: number, plan: StatisticsPlan): Summary[] {
  const outputs = outputNames(plan);
  const { count, failures, missing, overTime } = part;
  const summary = (members: unknown, read: (figure: (typeof FIGURES)[number]) => unknown): Summary => {
    const figures = FIGURES.map(read);
    const isComplete = figures.every((figure) => Number.isFinite(figure) || (members === 0 && figure !== undefined));
    if (!isComplete || !Number.isSafeInteger(members) || (members as number) < 0) throw mismatch();
    const [mean, std, min, max] = figures as number[];
    return { count: members as number, mean, std, min, max };
  };
  const mismatch = (): InputError =>
    new InputError(
      `Result ${position + 1} needs a mean, std, min and max for just the states of the first (${outputs.join(", ")}). Merge shards of one run.`,
    );
  if (outputs.length === 0 || FIGURES.some((figure) => Object.keys(part[figure] ?? {}).length !== outputs.length))
    throw mismatch();
  const lacking = (name: string): number => (plan.measures.includes(name) ? (missing?.[name] as number) : 0);
  return [
    ...outputs.map((name) => summary(count - failures - lacking(name), (figure) => part[figure][name])),
    ...(plan.times ?? []).flatMap((_, k) =>
      plan.states.map((name) => summary(overTime?.count?.[k], (figure) => overTime?.[figure]?.[name]?.[k])),
    ),
  ];
}

/** Two plans that fill the same columns. The order of the states may differ only where nothing is kept by position. */
function isSameStudy(one: StatisticsPlan, other: StatisticsPlan, byPosition: boolean): boolean {
  const text = (plan: StatisticsPlan): string => JSON.stringify({ ...plan, states: byPosition ? plan.states : [] });
  return text(one) === text(other);
}

/**
 * The statistics of several shards together. They may have been through JSON. Quantiles and histograms are exactly the
 * whole run's, and the rest equals it to rounding. Those, and Sobol indices, need results of runs that had `shard`.
 */
export function mergeStatistics(parts: readonly EnsembleStatistics[]): EnsembleStatistics {
  if (!Array.isArray(parts) || parts.length === 0)
    throw new InputError("mergeStatistics needs a list of one or more results.");
  parts.forEach(checkCounts);
  const plan = planOf(parts[0]);
  const statistics = new StreamedStatistics(plan);
  const totals = { count: 0, failures: 0, fallbacks: 0 };
  parts.forEach((part: EnsembleStatistics, position) => {
    const summaries = summariesOf(part, position, plan);
    const { mergeData } = part;
    if (!isSameStudy(plan, planOf(part), mergeData !== undefined)) {
      throw new InputError(
        `Result ${position + 1} has other measures, times, quantiles or indices than the first. Merge shards of one run.`,
      );
    }
    const intact = <T>(unpacked: T | undefined): T => {
      if (unpacked) return unpacked;
      throw new InputError(`Result ${position + 1} has damaged mergeData. Run that shard again.`);
    };
    for (const key of ["count", "failures", "fallbacks"] as const) totals[key] += part[key];
    for (const [column, moments] of statistics.moments.entries()) moments.merge(summaries[column]);
    for (const [column, sketch] of statistics.sketches.entries()) {
      sketch.merge(intact(unpackBins(mergeData?.sketches?.[column] ?? "", summaries[column].count)));
    }
    for (const [column, estimator] of statistics.estimators.entries()) {
      estimator.merge(intact(unpackIndexSums(mergeData?.indexSums?.[column] ?? "", plan.sensitivityTo?.length ?? 0)));
    }
  });
  return statistics.finish(totals, true);
}
