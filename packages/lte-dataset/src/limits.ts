/** Bounds on tables and dataset files. Past one, the reader refuses before it does the work. */
export const datasetLimits = {
  /** A table or dataset file, and the unpacked contents of a workbook. The longest string of V8 is 512 MiB. */
  fileBytes: 400 * 2 ** 20,
  rows: 10_000_000,
  columns: 10_000,
  lineLength: 1_000_000,
  /** Rows times columns of one worksheet, which is held in memory whole. */
  sheetCells: 20_000_000,
} as const;

/** Bounds on sampling reference solves. */
export const referenceLimits = {
  samples: 1_000_000,
  /** Samples times states and parameters. */
  values: 50_000_000,
  /** Steps of the shortest trained size across the span. */
  steps: 1_000_000,
  /** Rows of a table of starts to train on. */
  fewestStarts: 64,
} as const;

/** Pairs of measurements in one dataset, and points in one synthetic series. */
export const MAX_PAIRS = 2_000_000;
