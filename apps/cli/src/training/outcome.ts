import type { Corrector } from "@deep-euler/deep-stepper";
import type { EquationTraining, Forecast, LossRecord, MeasurementTraining, Training } from "@deep-euler/lte-trainer";
import { classicalFlags } from "../describe-classical.js";
import { errorSummary, errorText, secondsText } from "../io/format.js";

/** What any kind of training came to. */
export interface Outcome {
  /** The corrector to write, if there is one worth keeping. */
  readonly corrector?: Corrector;
  readonly succeeded: boolean;
  readonly verdict: string;
  /** What to say after the verdict. */
  readonly advice?: string;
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

/** Flags that serve where none were tuned. */
const UNTUNED = ["--method", "auto"];

const NOT_COMPARED = "Its speed has not been compared with that of classical methods; --tol does that.";

function outcomeOfUseless(training: EquationTraining): Outcome {
  const { error, trainer, trainSeconds, classical: tuned } = training;
  const classical = tuned ? classicalFlags(tuned) : UNTUNED;
  const found = Number.isFinite(error.p99) ? `has a 99th-percentile error of ${errorText(error.p99)}` : "blows up";
  const gives = tuned ? `, which give an error of ${errorText(tuned.error.p99)}` : "";
  return {
    ...training,
    succeeded: false,
    verdict:
      `No corrector will do: after ${secondsText(trainSeconds)}, the best ${found}. Solve without one. ` +
      `The classical flags for ensemble${gives}: ${classical.join(" ")}`,
    json: { error, trainer, trainSeconds, ...designOf(training), classical },
  };
}

function designOf({ corrector: { info } }: Training): object {
  return { base: info.base.name, step: info.step };
}

export function outcomeOfFit(training: Training | EquationTraining | MeasurementTraining): Outcome {
  if ("usable" in training && !training.usable && !training.cancelled) return outcomeOfUseless(training);
  const { error, trainer, trainSeconds, corrector } = training;
  const judged = "forecast" in training ? training : undefined;
  const took = `Trained with ${trainer} in ${secondsText(trainSeconds)}.`;
  const kind = corrector.info.validation
    ? "Error on held-out trajectories, relative to each state's largest magnitude"
    : "Error along the measurements";
  return {
    ...training,
    succeeded: Number.isFinite(error.median),
    ...("usable" in training && { advice: NOT_COMPARED }),
    verdict: judged ? `${judged.verdict} ${took}` : `${took} ${kind}: ${errorSummary(error)}.`,
    json: {
      ...{ error, trainer, trainSeconds, ...designOf(training) },
      ...(judged && { helps: judged.helps, forecast: { ...judged.forecast, examples: undefined } }),
    },
  };
}
