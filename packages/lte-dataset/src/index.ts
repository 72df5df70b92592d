export { createDataset, type Dataset, type DatasetInfo } from "./dataset.js";
export type { Series } from "./series.js";
