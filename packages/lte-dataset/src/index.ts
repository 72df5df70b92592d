export { createDataset, type Dataset, type DatasetInfo } from "./dataset.js";
export { readDataset } from "./files/read-dataset.js";
export { writeDataset } from "./files/write-dataset.js";
export { datasetLimits } from "./limits.js";
export { type MeasurementOptions, type Measurements, readMeasurements } from "./measurements/read-measurements.js";
export { readStarts, type Starts, type StartsOptions } from "./measurements/read-starts.js";
export { addNoise, estimateNoise, type NoiseOptions } from "./pairs/noise.js";
export { type PairDataset, type PairOptions, samplePairs } from "./pairs/sample-pairs.js";
export { type SeriesOptions, sampleSeries } from "./pairs/sample-series.js";
export { type Smoothed, smoothSeries } from "./pairs/smooth.js";
export { defineFamily, type Family, type FamilyOptions } from "./reference/family.js";
export {
  type ReferenceSampleOptions,
  referenceTruncation,
  sampleFamily,
  sampleReference,
} from "./reference/sample-reference.js";
export type { Series } from "./series.js";
export type { TableFile, TableOptions } from "./table/options.js";
export { readTable } from "./table/read-table.js";
export type { Table } from "./table/table.js";
export { TableError } from "./table/table-error.js";
