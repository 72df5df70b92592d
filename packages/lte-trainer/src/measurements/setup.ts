import type { Path } from "../term/path.js";
import type { FlowSetup } from "../term/setup.js";
import type { Block } from "./blocks.js";
import type { ForecastCase } from "./forecast.js";

/** One training on measurements, as all its stages see it. Its `paths` are the series, smoothed where that helps. */
export interface MeasurementSetup extends FlowSetup {
  readonly measured: readonly Path[];
  /** The series in blocks, each smoothed by itself. */
  readonly blocks: readonly Block[];
  /** Forecasts between rows as they were measured. */
  readonly cases: readonly ForecastCase[];
  /** The same between the smoothed rows, in which noise hides less of the difference between two fits. */
  readonly smoothedCases: readonly ForecastCase[];
}
