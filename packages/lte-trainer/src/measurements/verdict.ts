import { copyWarnings, type TermCopy } from "../term/copy-term.js";
import { inSpreads, missByState, type Rows } from "../term/miss.js";
import { thin } from "../term/survey.js";
import { twoDigits } from "../term/two-digits.js";
import { forecastError } from "./forecast.js";
import { CLEAR_GAIN, FEWEST_ROWS, type LearnedDefect } from "./learn-defect.js";
import type { MeasurementSetup } from "./setup.js";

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

export interface Judgement {
  readonly forecast: Forecast;
  /** Whether the corrector forecasts clearly better than an accurate solve of the model, and well enough to use. */
  readonly helps: boolean;
  readonly verdict: string;
  readonly warnings: readonly string[];
}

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
  if (learned.unbridged > 0.1 * learned.pairs) {
    warnings.push(
      `${learned.unbridged} of ${learned.pairs + learned.unbridged} pairs of rows were left out, because no small ` +
        "change to the model leads from one row to the other. Check its parameters and units.",
    );
  }
  return { forecast, helps: gains && !poor, verdict: sentences.join(" "), warnings };
}
