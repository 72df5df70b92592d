import { createPause } from "@deep-euler/lte-trainer/internal";
import { defineProblem, InputError, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { type Experiment, endOf } from "./data/experiment.js";
import {
  locateOutput,
  type MeasuredTrajectory,
  prepareExperiments,
  type Quantity,
} from "./data/prepare-experiments.js";
import type { Solves } from "./estimate/descend.js";
import type { EstimatePlan } from "./estimate/estimate.js";
import type { Estimation } from "./estimate/estimation.js";
import type { Search } from "./estimate/search.js";
import { resolveUnknowns } from "./estimate/unknowns.js";
import { weightsFor } from "./estimate/weights.js";
import type { ModelFitOptions } from "./options.js";
import { chooseEngine } from "./simulate/choose-engine.js";
import type { Engine } from "./simulate/simulator.js";
import { smallValues } from "./simulate/tolerances.js";

export interface PreparedFit extends EstimatePlan {
  /** As it was given. */
  readonly original: Problem;
  /** Over the span of the data, with no schedule and no measures. */
  readonly problem: Problem;
  readonly estimation: Estimation;
  readonly engine: Engine;
  readonly options: ModelFitOptions;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  searchAt(estimation: Estimation, point: Float64Array, engine?: Engine): Search;
}

const DEFAULT_RTOL = 1e-8;
/** Enough to tell basins apart. */
const ROUGH_RTOL = 1e-5;
const DEFAULT_ITERATIONS = 200;
const RESTARTS = { ranged: 16, unranged: 6 };
/** A first row that comes this many times later than the data last is more likely a calendar than a long wait. */
const LONG_WAIT = 5;

function knownNoise(
  problem: Problem,
  quantities: readonly Quantity[],
  { sigma = {} }: ModelFitOptions,
): (number | undefined)[] {
  const levels: (number | undefined)[] = quantities.map(() => undefined);
  for (const [name, level] of Object.entries(sigma)) {
    const position = quantities.findIndex(({ output }) => output === locateOutput(problem, name));
    if (position < 0) throw new InputError(`\`sigma\` names ${name}, of which there is no measurement.`);
    levels[position] = level;
  }
  return levels;
}

function lateStart({ t0 }: Problem, experiments: readonly Experiment[], end: number): string[] {
  const first = experiments.reduce(
    (least, { t, schedule }) => Math.min(least, t[0], schedule[0]?.t ?? Infinity),
    Infinity,
  );
  if (end === first || first - t0 <= LONG_WAIT * (end - first)) return [];
  return [
    `The model starts at t = ${t0}, long before the first row at ${first}. If it should start there, give \`t0\` ${first}.`,
  ];
}

/** Checks a fit's inputs, and compiles what will solve it. */
export async function prepareFit(
  spec: ProblemSpec,
  trajectories: readonly MeasuredTrajectory[],
  options: ModelFitOptions,
): Promise<PreparedFit> {
  const original = defineProblem(spec);
  const data = prepareExperiments(original, trajectories, options.log ?? false);
  const { experiments, quantities } = data;
  const end = experiments.reduce((latest, experiment) => Math.max(latest, endOf(experiment)), original.t0);
  const problem = { ...original, t1: end, schedule: undefined, measures: undefined };
  const { shared, own, notes } = resolveUnknowns(problem, data, options);
  const noise = knownNoise(problem, quantities, options);
  const firstNoise = quantities.map(({ spread }, q) => (noise.includes(undefined) ? spread : (noise[q] ?? spread)));
  const estimation = { experiments, quantities, shared, own, weights: weightsFor(quantities, firstNoise) };
  const engine = await chooseEngine(problem, estimation, options);

  const ranged = [...shared, ...own].some(({ low, high }) => Number.isFinite(high - low));
  const { rtol = DEFAULT_RTOL, atol, seed = 0, signal, iterations = DEFAULT_ITERATIONS, onProgress } = options;
  const { restarts = ranged ? RESTARTS.ranged : RESTARTS.unranged } = options;
  const states = problem.states.length;
  const pause = createPause();
  const searchAt = (current: Estimation, point: Float64Array, using = engine): Search => {
    const small =
      atol === undefined ? smallValues(current, using, point, states) : new Float64Array(states).fill(atol / rtol);
    const solves = (tolerance: number): Solves => ({
      ...using.at({ rtol: tolerance, atol: small.map((value) => value * tolerance) }),
      rtol: tolerance,
    });
    return {
      ...{ seed, signal, pause, states, restarts, iterations },
      rough: solves(Math.max(rtol, ROUGH_RTOL)),
      fine: solves(rtol),
      onProgress: (fraction) => onProgress?.({ phase: "searching", fraction }),
    };
  };
  const warnings = [...data.warnings, ...lateStart(problem, experiments, end), ...engine.warnings];
  return { original, problem, estimation, engine, options, noise, searchAt, notes, warnings };
}
