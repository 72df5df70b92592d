import type { Training } from "../training.js";

/** Root-mean-square errors of forecasts within blocks of time that the fit never saw. */
export interface Forecast {
  /** Of an accurate solve of the model, in units of each state's standard deviation in the measurements. */
  readonly model: number;
  /** Of the corrected steps, in the same units. */
  readonly corrected: number;
  /** Each forecast starts at a measured row, and is compared with the rows up to this much later. */
  readonly horizon: number;
  readonly count: number;
  /** The same errors for each state, in the units of the table. */
  readonly states: Readonly<Record<string, { readonly model: number; readonly corrected: number }>>;
  readonly examples: readonly ForecastExample[];
}

/** One held-out forecast, from its start on. A solve that failed has only its start. */
export interface ForecastExample {
  /** The index of its series. */
  readonly series: number;
  readonly t: readonly number[];
  readonly measured: readonly Float64Array[];
  readonly model: readonly Float64Array[];
  readonly corrected: readonly Float64Array[];
}

export interface MeasurementTraining extends Training {
  readonly forecast: Forecast;
  /** Whether the corrector forecasts clearly better than an accurate solve of the model, and well enough to use. */
  readonly helps: boolean;
  readonly verdict: string;
}
