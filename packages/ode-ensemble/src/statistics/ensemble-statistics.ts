import { FALLBACK, isAllClear, isFailure, memberStatuses, SUCCESS } from "../drivers/batch.js";
import type { EnsembleChunk } from "../ensemble/chunk.js";
import { columnCount, createSketches, feedColumns, outputNames, type StatisticsPlan } from "./columns.js";
import { type MergeData, packMergeData } from "./merge-data.js";
import { Moments, type Summary } from "./moments.js";
import type { QuantileSketch } from "./quantile-sketch.js";
import { type Estimate, type Histogram, readHistogram, readQuantiles } from "./read-bins.js";
import { IndexEstimator, type SobolIndices } from "./sobol-indices.js";

/** Keyed by state or measure. */
export type ByState = Record<string, number>;

/** The states at each of the times `t`, over the `count` members that have not failed by then. */
export interface OverTime {
  readonly t: number[];
  readonly count: number[];
  readonly mean: Record<string, number[]>;
  readonly std: Record<string, number[]>;
  readonly min: Record<string, number[]>;
  readonly max: Record<string, number[]>;
  /** By state, and then by level. */
  readonly quantiles?: Record<string, Record<string, number[]>>;
}

/** The final states and the measures of the members that did not fail. With none, every entry is NaN. */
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
  /** For each measure, the members that did not fail but have no finite value, and so are not in its statistics. */
  readonly missing?: ByState;
  /** By state or measure, and then by level, such as "0.95". */
  readonly quantiles?: Record<string, Record<string, number>>;
  /** The most by which each of `quantiles` can differ from what sorting all members would give. */
  readonly quantileErrors?: Record<string, Record<string, number>>;
  readonly histograms?: Record<string, Histogram>;
  readonly overTime?: OverTime;
  /** By state or measure, and then by input. */
  readonly sensitivity?: Record<string, Record<string, SobolIndices>>;
  /** What `mergeStatistics` needs of a shard for quantiles, histograms and indices. Its form may change. */
  readonly mergeData?: MergeData;
}

export type MemberCounts = Pick<EnsembleStatistics, "count" | "failures" | "fallbacks">;

function keyed<T>(keys: readonly (string | number)[], read: (position: number) => T): Record<string, T> {
  return Object.fromEntries(keys.map((key, position) => [key, read(position)]));
}

function overTime(plan: StatisticsPlan, summaries: readonly Summary[], estimates: readonly Estimate[][]): OverTime {
  const { states, times = [], levels } = plan;
  const start = outputNames(plan).length;
  const series = (state: number, read: (column: number) => number): number[] =>
    times.map((_, k) => read(start + k * states.length + state));
  const of = (key: keyof Summary): Record<string, number[]> =>
    keyed(states, (i) => series(i, (c) => summaries[c][key]));
  return {
    t: [...times],
    count: series(0, (column) => summaries[column].count),
    mean: of("mean"),
    std: of("std"),
    min: of("min"),
    max: of("max"),
    ...(levels && { quantiles: keyed(states, (i) => keyed(levels, (j) => series(i, (c) => estimates[c][j].value))) }),
  };
}

/** The statistics of a run, in constant memory. */
export class StreamedStatistics {
  /** How many members have each of `memberStatuses`. */
  readonly statuses = new Float64Array(memberStatuses.length);
  readonly moments: Moments[];
  /** Order does not matter to these, so `add` leaves them out, and each thread fills its own as it solves. */
  readonly sketches: QuantileSketch[];
  readonly estimators: IndexEstimator[];

  constructor(private readonly plan: StatisticsPlan) {
    const inputs = plan.sensitivityTo?.length;
    this.moments = Array.from({ length: columnCount(plan) }, () => new Moments());
    this.sketches = createSketches(plan);
    this.estimators = inputs ? outputNames(plan).map(() => new IndexEstimator(inputs)) : [];
  }

  /** Chunks must come in order. */
  add(chunk: EnsembleChunk): void {
    const { statuses } = chunk;
    const counts = this.statuses;
    if (isAllClear(statuses)) counts[SUCCESS] += statuses.length;
    else for (let m = 0; m < statuses.length; m++) counts[statuses[m]]++;
    feedColumns(this.moments, chunk);
    if (this.estimators.length > 0) feedColumns(this.estimators, chunk);
  }

  memberCounts(): MemberCounts {
    const { statuses } = this;
    return {
      count: statuses.reduce((sum, count) => sum + count),
      failures: statuses.reduce((sum, count, code) => (isFailure(code) ? sum + count : sum), 0),
      fallbacks: statuses[FALLBACK],
    };
  }

  /** `isPart` says that the result may be merged with others. */
  finish(counts: MemberCounts, isPart: boolean): EnsembleStatistics {
    const { plan, estimators } = this;
    const { states, measures, levels, sensitivityTo } = plan;
    const outputs = outputNames(plan);
    const summaries = this.moments.map((moments) => moments.finish());
    const contents = this.sketches.map((sketch) => sketch.contents());
    const estimates = levels ? contents.map((bins) => readQuantiles(bins, levels)) : [];
    const of = (key: keyof Summary): ByState => keyed(outputs, (i) => summaries[i][key]);
    const byLevel = (key: keyof Estimate): EnsembleStatistics["quantiles"] =>
      keyed(outputs, (i) => keyed(levels ?? [], (j) => estimates[i][j][key]));
    const indices = estimators.map((estimator) => estimator.indices());
    const solved = counts.count - counts.failures;
    return {
      ...counts,
      mean: of("mean"),
      std: of("std"),
      min: of("min"),
      max: of("max"),
      ...(measures.length > 0 && { missing: keyed(measures, (j) => solved - summaries[states.length + j].count) }),
      ...(levels && { quantiles: byLevel("value"), quantileErrors: byLevel("error") }),
      ...(plan.histograms && { histograms: keyed(outputs, (i) => readHistogram(contents[i])) }),
      ...(plan.times && { overTime: overTime(plan, summaries, estimates) }),
      ...(sensitivityTo && { sensitivity: keyed(outputs, (i) => keyed(sensitivityTo, (j) => indices[i][j])) }),
      ...(isPart && contents.length + indices.length > 0 && { mergeData: packMergeData(plan, contents, estimators) }),
    };
  }
}

/** Says where statistics leave out members that did not fail, which would otherwise pass for those of all. */
export function omissionWarnings({ count, failures, missing = {}, sensitivity }: EnsembleStatistics): string[] {
  const warnings = Object.entries(missing)
    .filter(([, members]) => members > 0)
    .map(
      ([name, members]) =>
        `${members} of ${count} members have no value for ${name}, as when a condition never holds. Its statistics are those of the others.`,
    );
  if (!sensitivity || (failures === 0 && warnings.length === 0)) return warnings;
  return [
    ...warnings,
    "The Sobol indices leave out each draw in which a member failed or has no value, and that can bias them. Narrow `vary` until all have one.",
  ];
}
