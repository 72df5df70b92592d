import { deepStepper, type Network } from "@deep-euler/deep-stepper";
import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Stepper } from "@deep-euler/ode-core";
import type { NetworkOptions } from "../check-fit.js";
import { lm } from "../lm/lm.js";
import type { Fit, Trainer } from "../trainer.js";
import { toTrainingSet } from "../training-set.js";
import { type Defect, type Flow, type Start, solveFrom } from "./flow.js";
import { sampleFlow } from "./flow-samples.js";
import { inSpreads, missByState, type Rows } from "./forecast.js";
import type { Study } from "./study.js";
import { durationOf, rowBefore, spreadRows, stateAt } from "./survey.js";

export interface DistilOptions extends Omit<NetworkOptions, "weightDecay"> {
  readonly base: Stepper;
  readonly inputs: readonly string[];
  readonly trainer: Trainer;
  readonly samples?: number;
  readonly defect: Defect;
  /** The held-out error of the flow, in spreads. It sets how far forecasts stray, and how close a copy is of use. */
  readonly forecastError: number;
}

/** How closely corrected steps follow the flow over the horizon, at the step size where they do worst. */
export interface Fidelity {
  readonly step: number;
  readonly byState: Float64Array;
  /** In spreads. */
  readonly error: number;
  readonly rows: readonly Rows[];
  readonly truths: readonly Float64Array[][];
}

export interface Distilled extends Fit {
  readonly fidelity: Fidelity;
  readonly samples: number;
}

interface Run {
  readonly start: Start;
  readonly times: number[];
  readonly truth: Float64Array[];
}

/**
 * Tried in turn. The least scatter is in spreads: a thinner cloud of samples leaves more of the network for the curve
 * itself, and less for the states beside it.
 */
const RUNGS = [
  { hidden: [8, 8], leastScatter: 2e-3 },
  { hidden: [12, 12], leastScatter: 1e-4 },
  { hidden: [16, 16], leastScatter: 2e-5 },
];
const ITERATIONS = 100;
/** Enough for a usable network, and quick enough to follow Ctrl-C. */
const CANCELLED_ITERATIONS = 15;
/** In spreads. A larger network is tried while the copy is worse than this, and than a share of the forecast error. */
const CLOSE_ENOUGH = 3e-6;
const FORECAST_SHARE = 0.1;
/** Forecasts stray from the measured curves by several times their error, and the samples must reach as far. */
const SCATTER_PER_ERROR = 10;
const MOST_SCATTER = 0.3;
const RUNS = 24;
const MOST_RUN_STEPS = 100;

/** Solves of the flow on a grid of `step`, from measured rows and within the measured times. */
function drawRuns({ tracks, horizon }: Study, flow: Flow, step: number): Run[] {
  const fitting = tracks.filter((track) => durationOf(track) * (1 + 1e-9) >= step);
  return spreadRows(fitting, RUNS).flatMap(([track, wanted]) => {
    const room = Math.floor((Math.min(horizon, durationOf(track)) / step) * (1 + 1e-9));
    const steps = Math.max(1, Math.min(MOST_RUN_STEPS, room));
    const last = rowBefore(track, track.t[track.t.length - 1] - steps * step);
    const row = Math.round((wanted * last) / (track.t.length - 1));
    const start = { t: track.t[row], y: stateAt(track, row), params: track.params };
    const times = Array.from({ length: steps }, (_, k) => start.t + (k + 1) * step);
    const truth = flow(start, times);
    return truth ? [{ start, times, truth }] : [];
  });
}

function fidelityTest(study: Study, flow: Flow, { base, inputs }: DistilOptions): (network: Network) => Fidelity {
  const { problem, info, survey } = study;
  const [shortest, longest] = info.step;
  const steps = shortest === longest ? [longest] : [shortest, Math.sqrt(shortest * longest), longest];
  const runsByStep = steps.map((step) => drawRuns(study, flow, step));
  return (network) => {
    const corrector = { info: { source: "measurements", base: info.base, inputs, step: info.step }, network } as const;
    const method = deepStepper(base, corrector, { guard: "off" });
    const results = steps.map((step, i): Fidelity => {
      const runs = runsByStep[i];
      const rows = runs.map(({ start, times }) =>
        solveFrom(problem, start, times[times.length - 1], { method, step })?.y.slice(1, times.length + 1),
      );
      const truths = runs.map(({ truth }) => truth);
      const byState = runs.length > 0 ? missByState(rows, truths, survey.spreads) : survey.spreads.map(() => Infinity);
      return { step, byState, error: inSpreads(byState, survey.spreads), rows, truths };
    });
    return results.reduce((worst, result) => (result.error > worst.error ? result : worst));
  };
}

/** Fits the corrector to the flow of the model with its defect, and takes a larger network while that pays. */
export async function distil(study: Study, options: DistilOptions): Promise<Distilled> {
  const { problem, seed, signal } = study;
  const { base, inputs, trainer, defect, forecastError, hidden, initial, weightClip, weightNorm } = options;
  const flow = study.flows(defect, defect.networks.length > 0 ? 1e-9 : 1e-12);
  const count = options.samples ?? (problem.states.length === 1 ? 500 : 1000);
  const test = fidelityTest(study, flow, options);

  const isLm = trainer.name === lm.name;
  // Time runs on past the data. There the default activation turns back towards 0, and tanh does not.
  const timed = parseInputs(inputs, problem).some(({ kind }) => kind === "t" || kind === "t+dt");
  const activation = options.activation ?? (isLm && timed && !initial ? "tanh" : undefined);
  const iterations = options.iterations ?? (isLm ? ITERATIONS : undefined);
  const rungs = hidden || initial || !isLm ? [{ ...RUNGS[1], hidden }] : RUNGS;
  const attempt = async (index: number): Promise<Distilled> => {
    const scatter = Math.max(rungs[index].leastScatter, Math.min(MOST_SCATTER, SCATTER_PER_ERROR * forecastError));
    const set = toTrainingSet(await sampleFlow(study, { flow, base, count, scatter }), inputs, "all");
    const late = signal?.aborted;
    const fit = await trainer.fit(set, {
      ...{ hidden: rungs[index].hidden, activation, initial, weightClip, weightNorm, seed },
      ...(late ? { iterations: Math.min(iterations ?? Infinity, CANCELLED_ITERATIONS) } : { iterations, signal }),
      onProgress: (progress) => {
        const fraction = (index + progress.iteration / progress.iterations) / rungs.length;
        study.onProgress?.({ phase: "training", fraction, loss: progress.loss });
      },
    });
    return { ...fit, fidelity: test(fit.network), samples: set.count };
  };

  const target = Math.max(CLOSE_ENOUGH, FORECAST_SHARE * forecastError);
  let best = await attempt(0);
  for (let index = 1; index < rungs.length && best.fidelity.error > target && !signal?.aborted; index++) {
    const next = await attempt(index);
    const gain = best.fidelity.error / next.fidelity.error;
    if (gain > 1) best = next;
    if (!(gain > 1.2)) break;
  }
  return { ...best, cancelled: signal?.aborted ?? false };
}
