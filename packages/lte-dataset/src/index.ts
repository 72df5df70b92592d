export { createDataset, type Dataset, type DatasetInfo } from "./dataset.js";
export { addNoise, estimateNoise, type NoiseOptions } from "./pairs/noise.js";
export { type PairDataset, type PairOptions, samplePairs } from "./pairs/sample-pairs.js";
export { type SeriesOptions, sampleSeries } from "./pairs/sample-series.js";
export { type Smoothed, smoothSeries } from "./pairs/smooth.js";
export type { Series } from "./series.js";
