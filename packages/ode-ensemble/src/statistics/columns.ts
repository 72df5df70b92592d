import type { EnsembleChunk } from "../ensemble/chunk.js";
import { QuantileSketch } from "./quantile-sketch.js";

/** What a run keeps statistics of. Its columns are the final states, the measures, and the states at each time. */
export interface StatisticsPlan {
  readonly states: readonly string[];
  readonly measures: readonly string[];
  readonly times?: readonly number[];
  /** Of the quantiles to report. */
  readonly levels?: readonly number[];
  readonly histograms?: boolean;
  /** The inputs, if Sobol indices are wanted. */
  readonly sensitivityTo?: readonly string[];
}

/** Takes every `stride`-th of `values` from `first` on. */
export interface ColumnSink {
  add(values: Float64Array, first: number, stride: number): void;
}

const MOST_BINS = 4096;
/** Hundreds of sketches take turns in the cache, and with more bins each value would wait for main memory. */
const MOST_BINS_OVER_TIME = 1024;
const FEWEST_BINS = 128;
/** For the final values, and as many again for those over time. At 48 bytes each, that is 24 MiB. */
const BINS_IN_ALL = 2 ** 19;

export function outputNames({ states, measures }: StatisticsPlan): string[] {
  return [...states, ...measures];
}

export function columnCount({ states, measures, times = [] }: StatisticsPlan): number {
  return states.length * (1 + times.length) + measures.length;
}

/** One for each column that needs one, in order. */
export function createSketches(plan: StatisticsPlan): QuantileSketch[] {
  const sketches = (count: number, most: number): QuantileSketch[] => {
    const bins = Math.max(FEWEST_BINS, Math.min(most, 2 ** Math.floor(Math.log2(BINS_IN_ALL / count))));
    return Array.from({ length: count }, () => new QuantileSketch(bins));
  };
  const outputs = outputNames(plan).length;
  if (plan.levels)
    return [...sketches(outputs, MOST_BINS), ...sketches(columnCount(plan) - outputs, MOST_BINS_OVER_TIME)];
  return plan.histograms ? sketches(outputs, MOST_BINS) : [];
}

/** Gives each sink its column of the chunk. There may be fewer sinks than columns. */
export function feedColumns(sinks: readonly ColumnSink[], chunk: EnsembleChunk): void {
  const { count, finals, measures, trajectories } = chunk;
  let next = 0;
  const feed = (rows: Float64Array): void => {
    const width = rows.length / count;
    for (let column = 0; column < width; column++) sinks[next++]?.add(rows, column, width);
  };
  feed(finals);
  if (measures) feed(measures);
  for (let at = 0; trajectories && at < trajectories.length && next < sinks.length; at += finals.length) {
    feed(trajectories.subarray(at, at + finals.length));
  }
}
