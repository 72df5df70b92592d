import type { Corrector } from "@deep-euler/deep-stepper";
import type { Forecast, LossRecord, MeasurementTraining, Training } from "@deep-euler/lte-trainer";
import { errorSummary, secondsText } from "../io/format.js";

/** What any kind of training came to. */
export interface Outcome {
  /** The corrector to write, if there is one worth keeping. */
  readonly corrector?: Corrector;
  readonly succeeded: boolean;
  readonly verdict: string;
  readonly history: readonly LossRecord[];
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  readonly forecast?: Forecast;
  readonly helps?: boolean;
  /** A comparison of solvers. The first row holds the headings. */
  readonly table?: readonly (readonly string[])[];
  readonly tableNote?: string;
  /** What --json prints. */
  readonly json: object;
}

export function outcomeOfFit(training: Training | MeasurementTraining): Outcome {
  const { error, trainer, trainSeconds, corrector } = training;
  const judged = "forecast" in training ? training : undefined;
  const took = `Trained with ${trainer} in ${secondsText(trainSeconds)}.`;
  const kind = corrector.info.validation ? "Error on held-out trajectories" : "Error along the measurements";
  return {
    ...training,
    succeeded: Number.isFinite(error.median),
    verdict: judged ? `${judged.verdict} ${took}` : `${took} ${kind}: ${errorSummary(error)}.`,
    json: {
      ...{ error, trainer, trainSeconds },
      ...(judged && { helps: judged.helps, forecast: { ...judged.forecast, examples: undefined } }),
    },
  };
}
