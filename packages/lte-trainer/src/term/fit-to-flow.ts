import { deepStepper, type Network } from "@deep-euler/deep-stepper";
import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Stepper } from "@deep-euler/ode-core";
import type { NetworkOptions } from "../check-fit.js";
import { Fitter, type Judged } from "../equations/fitter.js";
import type { Stepping } from "../equations/work.js";
import { countParameters, layerSizes } from "../lm/parameters.js";
import type { Fit, Trainer } from "../trainer.js";
import { toTrainingSet } from "../training-set.js";
import { FLOW_RTOL, type Flow, solveFrom, type Term } from "./flow.js";
import { sampleFlow } from "./flow-samples.js";
import { inSpreads, missByState, type Rows } from "./miss.js";
import { type Start, startAt } from "./path.js";
import type { FlowSetup } from "./setup.js";
import { durationOf, rowBefore, spreadRows, TIME_SLACK } from "./survey.js";

export interface FlowFitOptions extends Omit<NetworkOptions, "weightDecay"> {
  readonly base: Stepper;
  readonly inputs: readonly string[];
  readonly trainer: Trainer;
  readonly samples?: number;
  readonly term: Term | undefined;
  /** In spreads: how far the samples stray from the paths, and the error at which no larger network is tried. */
  readonly scatter: number;
  readonly target: number;
  readonly mixParams?: boolean;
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

export interface FlowFit extends Fit {
  readonly fidelity: Fidelity;
  readonly samples: number;
}

/** Some steps in a row over which the parameters hold still. */
interface Leg {
  readonly t: number;
  readonly params: Start["params"];
  readonly times: number[];
}

interface ReferenceRun {
  readonly y: Float64Array;
  readonly legs: readonly Leg[];
  readonly truth: Float64Array[];
}

/**
 * Tried in turn. The least scatter is in spreads: a thinner cloud of samples leaves more of the network for the curve
 * itself, and less for the states beside it.
 */
const NETWORK_SIZES = [
  { hidden: [8, 8], leastScatter: 2e-3 },
  { hidden: [12, 12], leastScatter: 1e-4 },
  { hidden: [16, 16], leastScatter: 2e-5 },
];
export const FIRST_HIDDEN: readonly number[] = NETWORK_SIZES[0].hidden;
/** With two states, these give the largest network about five targets for each weight. */
const SAMPLES = 1000;
const SAMPLES_OF_ONE_STATE = 500;
const ITERATIONS = 100;
/** Iterations between two looks at whole trajectories. */
const ROUND_ITERATIONS = 50;
/** Enough for a usable network, and quick enough to follow Ctrl-C. */
const CANCELLED_ITERATIONS = 15;
/** In spreads. No use is made of a closer copy. */
const CLOSE_ENOUGH = 3e-6;
/** A larger network that gains less than this factor shows that size is not what limits the fit. */
const WORTHWHILE_GAIN = 1.2;
/** The solves that judge a network. These bound what one look costs. */
const RUNS = 24;
const MOST_RUN_STEPS = 100;

function follow(
  y: Float64Array,
  legs: readonly Leg[],
  advance: (start: Start, times: number[]) => Rows,
): Float64Array[] | undefined {
  const rows: Float64Array[] = [];
  for (const { t, params, times } of legs) {
    const reached = advance({ t, params, y: rows.at(-1) ?? y }, times);
    if (reached?.length !== times.length) return undefined;
    rows.push(...reached);
  }
  return rows;
}

/** Solves of the flow on a grid of `step`, from measured rows and within the measured times. */
function drawRuns({ paths, horizon }: FlowSetup, flow: Flow, step: number): ReferenceRun[] {
  const fitting = paths.filter((path) => durationOf(path) * TIME_SLACK >= step);
  return spreadRows(fitting, RUNS).flatMap(([path, wanted]) => {
    const room = Math.floor((Math.min(horizon, durationOf(path)) / step) * TIME_SLACK);
    const steps = Math.max(1, Math.min(MOST_RUN_STEPS, room));
    const last = rowBefore(path, path.t[path.t.length - 1] - steps * step);
    const row = Math.round((wanted * last) / (path.t.length - 1));
    const start = startAt(path, row);
    const legs: Leg[] = [];
    for (let k = 0; k < steps; k++) {
      const t = start.t + k * step;
      const { params } = startAt(path, rowBefore(path, t + step / 2));
      if (legs.at(-1)?.params !== params) legs.push({ t, params, times: [] });
      legs[legs.length - 1].times.push(start.t + (k + 1) * step);
    }
    const truth = follow(start.y, legs, flow);
    return truth ? [{ y: start.y, legs, truth }] : [];
  });
}

function fidelityTest(setup: FlowSetup, flow: Flow, { base, inputs }: FlowFitOptions): (network: Network) => Fidelity {
  const { problem, info, survey } = setup;
  const [shortest, longest] = info.step;
  const steps = shortest === longest ? [longest] : [shortest, Math.sqrt(shortest * longest), longest];
  const runsByStep = steps.map((step) => drawRuns(setup, flow, step));
  return (network) => {
    const corrector = { info: { source: "measurements", base: info.base, inputs, step: info.step }, network } as const;
    const method = deepStepper(base, corrector, { guard: "off" });
    const results = steps.map((step, i): Fidelity => {
      const runs = runsByStep[i];
      const advance = (start: Start, times: number[]): Rows =>
        solveFrom(problem, start, times[times.length - 1], { method, step, tEval: times })?.y;
      const rows = runs.map(({ y, legs }) => follow(y, legs, advance));
      const truths = runs.map(({ truth }) => truth);
      const byState = runs.length > 0 ? missByState(rows, truths, survey.spreads) : survey.spreads.map(() => Infinity);
      return { step, byState, error: inSpreads(byState, survey.spreads), rows, truths };
    });
    return results.reduce((worst, result) => (result.error > worst.error ? result : worst));
  };
}

/** Fits the corrector to the flow of the model with its term, and takes a larger network while that pays. */
export async function fitToFlow(setup: FlowSetup, options: FlowFitOptions): Promise<FlowFit> {
  const { problem, seed, signal } = setup;
  const { base, inputs, trainer, term, mixParams, hidden, initial, weightClip, weightNorm } = options;
  const rtol = term ? FLOW_RTOL.targets : FLOW_RTOL.targetsWithoutTerm;
  const flow = setup.flows(term, rtol, "smooth");
  const count = options.samples ?? (problem.states.length === 1 ? SAMPLES_OF_ONE_STATE : SAMPLES);
  const test = fidelityTest(setup, setup.flows(term, rtol), options);

  // A trainer that works in short rounds is also quick enough to try several sizes, and needs few iterations.
  const { resumable } = trainer;
  // Time runs on past the data. There the default activation turns back towards 0, and tanh does not.
  const timed = parseInputs(inputs, problem).some(({ kind }) => kind === "t" || kind === "t+dt");
  const activation = options.activation ?? (resumable && timed && !initial ? "tanh" : undefined);
  const iterations = options.iterations ?? (resumable ? ITERATIONS : undefined);
  const fits = (sizes: number[]): boolean =>
    countParameters([inputs.length, ...sizes, problem.states.length]) <= (trainer.mostParameters ?? Infinity);
  const designs =
    hidden || initial || !resumable
      ? [{ ...NETWORK_SIZES[1], hidden }]
      : NETWORK_SIZES.filter((design, i) => i === 0 || fits(design.hidden));
  const target = Math.max(CLOSE_ENOUGH, options.target);
  const attempt = async (index: number): Promise<FlowFit> => {
    const scatter = Math.max(designs[index].leastScatter, options.scatter);
    const dataset = await sampleFlow(setup, base, { flow, count, scatter, mixParams });
    const rows = toTrainingSet(dataset, inputs, "all");
    const late = signal?.aborted;
    const most = late ? Math.min(iterations ?? Infinity, CANCELLED_ITERATIONS) : iterations;
    const report = (share: number, loss: number): void =>
      setup.onProgress?.({ phase: "training", fraction: (index + share) / designs.length, loss });
    const shape = designs[index].hidden;
    const common = { activation, weightClip, weightNorm, seed };
    if (!resumable || most === undefined) {
      const fit = await trainer.fit(rows, {
        ...{ ...common, hidden: shape, initial, iterations: most, signal: late ? undefined : signal },
        onProgress: (progress) => report(progress.iteration / progress.iterations, progress.loss),
      });
      return { ...fit, fidelity: test(fit.network), samples: rows.count };
    }
    const fitter: Fitter<Stepping> = new Fitter({
      ...{ family: { problem, base, step: setup.info.step }, inputs, dataset, rows, trainer, options: common },
      scales: setup.survey.spreads,
      signal: late ? undefined : signal,
      judge: async (network) => test(network).error,
      onIteration(loss) {
        report(fitter.history.length / most, loss);
        return fitter.history.length >= most;
      },
    });
    const plan = {
      hidden: shape ?? layerSizes(initial as Network).slice(1, -1),
      iterations: ROUND_ITERATIONS,
      fewestRows: rows.count,
      worstShare: 0,
    };
    for await (const { pace } of fitter.sampleRounds(initial, plan)) {
      // A pace of 1 is a fit that has nowhere left to go.
      if (pace === 1 || fitter.cancelled || fitter.history.length >= most) break;
    }
    const { network } = fitter.best as Judged;
    const { history, cancelled, notes } = fitter;
    return { network, history, cancelled, notes: [...notes], fidelity: test(network), samples: rows.count };
  };

  let best = await attempt(0);
  for (let index = 1; index < designs.length && best.fidelity.error > target && !signal?.aborted; index++) {
    const next = await attempt(index);
    const gain = best.fidelity.error / next.fidelity.error;
    if (gain > 1) best = next;
    if (!(gain > WORTHWHILE_GAIN)) break;
  }
  return { ...best, cancelled: signal?.aborted ?? false };
}
