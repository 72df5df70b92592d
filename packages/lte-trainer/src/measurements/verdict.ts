import { copyWarnings, type TermCopy } from "../term/copy-term.js";
import { inSpreads, missByState, type Rows } from "../term/miss.js";
import { thin } from "../term/survey.js";
import { twoDigits } from "../term/two-digits.js";
import { forecastError } from "./forecast.js";
import { CLEAR_GAIN, FEWEST_ROWS, type LearnedDefect } from "./learn-defect.js";
import type { Forecast, MeasurementTraining } from "./result.js";
import type { MeasurementSetup } from "./setup.js";

type Judgement = Pick<MeasurementTraining, "forecast" | "helps" | "verdict" | "warnings">;

/** Outliers leave a few pairs unjoined. More than this share of the joined ones point to a wrong model. */
const UNBRIDGED_SHARE = 0.1;
const EXAMPLES = 8;
/** Below this many rows, chance plays a large part in every figure. */
const FEW_ROWS = 50;
/** In spreads. The mean of the measurements has an error of 1. */
const POOR = 0.7;
/** In spreads. A copy that is this close is good whatever the forecast error. */
const GOOD_COPY = 1e-3;

/** Of the flow's error, the share that the corrector may add. In quadrature that is 12% more. */
const TOLERATED_SHARE = 0.5;

/** What a corrector may add to the flow's own forecast error, in spreads, without its mattering or undoing a clear gain. */
export function toleratedError({ cases, survey }: MeasurementSetup, learned: LearnedDefect): number {
  const [model, flow] = [learned.model, learned.corrected].map((rows) => forecastError(cases, rows, survey.spreads));
  // The errors on the steps and between them share what room there is.
  const room = learned.outcome === "learned" ? Math.sqrt(((CLEAR_GAIN * model) ** 2 - flow ** 2) / 2) : Infinity;
  return Math.min(room, Math.max(GOOD_COPY, TOLERATED_SHARE * flow));
}

function summarize(
  { problem, cases, survey, horizon }: MeasurementSetup,
  learned: LearnedDefect,
  copy: TermCopy,
): Forecast {
  const truths = cases.map(({ measured }) => measured);
  const model = missByState(learned.model, truths, survey.spreads);
  // The corrector has seen every row, so its held-out error is that of the flow, together with its own against the flow
  // at its steps and between them.
  const corrected = missByState(learned.corrected, truths, survey.spreads).map((miss, k) =>
    Math.hypot(miss, copy.fidelity.byState[k], copy.between.byState[k]),
  );
  const examples = thin([...cases.entries()], EXAMPLES).map(([i, { block, start, times, measured }]) => {
    const fromStart = (rows: Rows): Float64Array[] => [start.y, ...(rows ?? [])].map((row) => row.slice());
    return {
      series: block.index,
      t: [start.t, ...times],
      measured: fromStart(measured),
      model: fromStart(learned.model[i]),
      corrected: fromStart(learned.corrected[i]),
    };
  });
  return {
    model: inSpreads(model, survey.spreads),
    corrected: inSpreads(corrected, survey.spreads),
    horizon,
    count: cases.length,
    states: Object.fromEntries(problem.states.map((name, k) => [name, { model: model[k], corrected: corrected[k] }])),
    examples,
  };
}

function headline({ survey }: MeasurementSetup, { outcome }: LearnedDefect, gains: boolean, poor: boolean): string {
  const copied = "so the corrector only reproduces the model";
  if (gains) return poor ? "The corrector does not help enough." : "The corrector helps.";
  return {
    learned: "The corrector does not help: the network loses what was learned from the measurements.",
    exact: `The model already matches the measurements, ${copied}.`,
    "no-gain": `The corrector does not help: nothing learned from the measurements clearly improved forecasts, ${copied}.`,
    "too-few":
      `The data are too few: learning takes at least ${FEWEST_ROWS} rows that the model can join in pairs, ` +
      `and these ${survey.rows} do not give that, ${copied}.`,
    cancelled: `Training was cancelled before anything was learned from the measurements, ${copied}.`,
  }[outcome];
}

/** Sets the corrected forecasts beside the model's, and says what follows. */
export function judge(setup: MeasurementSetup, learned: LearnedDefect, copy: TermCopy): Judgement {
  const { survey } = setup;
  const forecast = summarize(setup, learned, copy);
  const { model, corrected, horizon, count } = forecast;
  const gains = learned.outcome === "learned" && corrected < CLEAR_GAIN * model;
  const poor = corrected > POOR;
  const sentences = [
    headline(setup, learned, gains, poor),
    `Held-out forecasts up to ${Number(horizon.toPrecision(3))} ahead are off by ${twoDigits(corrected)} standard ` +
      `deviations with it, and by ${twoDigits(model)} with an accurate solve of the model alone.`,
  ];
  if (poor) sentences.push("That is too far off to forecast with, at this `horizon`.");
  if (survey.rows < FEW_ROWS && (gains || learned.outcome === "no-gain")) {
    sentences.push(`With only ${survey.rows} rows and ${count} forecasts, the data are too few to be sure of this.`);
  }

  const warnings = copyWarnings(copy, toleratedError(setup, learned));
  const failed = learned.model.filter((rows) => !rows).length;
  if (failed > 0) {
    warnings.push(
      `The model alone could not be solved in ${failed} of ${count} forecasts. Check its parameters and units.`,
    );
  }
  if (learned.unbridged > UNBRIDGED_SHARE * learned.pairs) {
    warnings.push(
      `${learned.unbridged} of ${learned.pairs + learned.unbridged} pairs of rows were left out, because no small ` +
        "change to the model leads from one row to the other. Check its parameters and units.",
    );
  }
  return { forecast, helps: gains && !poor, verdict: sentences.join(" "), warnings };
}
