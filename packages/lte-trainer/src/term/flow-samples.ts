import { truncationError } from "@deep-euler/deep-stepper/internal";
import type { Dataset } from "@deep-euler/lte-dataset";
import { createDataset } from "@deep-euler/lte-dataset/internal";
import { ComputationError, type Problem, paramValues, type Stepper } from "@deep-euler/ode-core";
import { createRandom, quantile, type Random, type Range } from "@deep-euler/ode-core/sampling";
import { createPause } from "../pause.js";
import type { Flow } from "./flow.js";
import { type Path, type Start, startAt } from "./path.js";
import type { FlowSetup } from "./setup.js";
import { durationOf, rowBefore, spreadRows, TIME_SLACK } from "./survey.js";

export interface FlowSampling {
  readonly flow: Flow;
  readonly count: number;
  /** How far the samples stray from the measured curves, in spreads. */
  readonly scatter: number;
  /** Whether some samples draw each varied parameter anew, as other signals and trajectories would have them. */
  readonly mixParams?: boolean;
}

/** One step of a flow, from near the path with this index. */
export interface FlowStep {
  readonly start: Start;
  readonly dt: number;
  readonly end: Float64Array;
  readonly path: number;
}

/** The share of samples at each end of a range, where a fit is otherwise at its worst. */
const EDGE = 0.04;
/** In units of the usual R. Samples beyond it lie far from the data or at tiny steps, and must not rule the fit. */
const LARGE = 3;
/** The usual R is this quantile over the longer half of the steps. */
const USUAL_QUANTILE = 0.8;
/** The share of samples whose parameters are drawn anew. The others keep the combinations that were measured. */
const MIXED_SHARE = 0.5;
/** The share of steps that are spread evenly in the logarithm, because a term enters R as a power of 1/h. */
const LOGARITHMIC_SHARE = 0.25;
/** Rows that stand for the paths, so that short paths are drawn too. */
const ROWS_PER_SAMPLE = 4;
/** Ends the drawing where the model can hardly be solved. */
const ATTEMPTS_PER_SAMPLE = 10;

function withEdges(random: Random): number {
  return Math.max(0, Math.min(1, (random.uniform() - EDGE) / (1 - 2 * EDGE)));
}

function drawStep([shortest, longest]: Range, random: Random): number {
  const share = withEdges(random);
  return random.uniform() < LOGARITHMIC_SHARE
    ? shortest * (longest / shortest) ** share
    : shortest + share * (longest - shortest);
}

/** A point on or between the rows of a path, early enough for a step of `dt` to end within it. */
function pointOn(path: Path, dt: number, flow: Flow, share: number): Start | undefined {
  const { t } = path;
  const latest = t[t.length - 1] - dt;
  const last = rowBefore(path, latest);
  const place = share * (last + 1);
  const row = Math.min(last, Math.floor(place));
  const time = t[row] + (place - row) * Math.max(0, Math.min(latest, t[row + 1] ?? latest) - t[row]);
  const start = startAt(path, row);
  const y = time > start.t ? flow(start, [time])?.[0] : start.y;
  return y && { ...start, t: time, y };
}

function weigh(dataset: Dataset, spreads: Float64Array): void {
  const { r, dt, weight } = dataset;
  const states = spreads.length;
  const sizes = dt.map((_, i) => Math.hypot(...spreads.map((spread, k) => r[i * states + k] / spread)));
  const middle = quantile(dt, 0.5);
  const long = sizes.filter((_, i) => dt[i] >= middle);
  const large = LARGE * quantile(long, USUAL_QUANTILE);
  if (large > 0) weight.set(sizes.map((size) => 1 / (1 + (size / large) ** 2)));
}

export function targetOf(problem: Problem, base: Stepper, { start, dt, end }: FlowStep): Float64Array {
  const r = new Float64Array(end.length);
  truncationError(base.bind({ ...problem, params: start.params }), base.order, start.t, start.y, dt, end, r);
  return r;
}

/** Steps of a flow from around the paths, and within their times. */
export async function drawFlowSteps(
  setup: FlowSetup,
  { flow, count, scatter, mixParams }: FlowSampling,
): Promise<FlowStep[]> {
  const { info, survey } = setup;
  const random = createRandom(setup.seed, "flow samples");
  const pause = createPause();
  // A path is drawn as often as it has rows.
  const paths = spreadRows(setup.paths, ROWS_PER_SAMPLE * count).map(([path]) => path);
  const samples: FlowStep[] = [];
  const ranges = Object.entries(info.ranges.params);
  for (let attempt = 0; attempt < ATTEMPTS_PER_SAMPLE * count && samples.length < count; attempt++) {
    await pause();
    const dt = drawStep(info.step, random);
    const path = paths[random.integer(paths.length)];
    const point = dt <= durationOf(path) * TIME_SLACK && pointOn(path, dt, flow, withEdges(random));
    if (!point) continue;
    const width = 2 * scatter * random.uniform();
    const y = point.y.map((value, k) => {
      const moved = value + width * survey.spreads[k] * random.normal();
      // A state that was never negative may be a population or a concentration, whose model breaks down below 0.
      return survey.extents[k][0] >= 0 && moved < 0 ? -moved : moved;
    });
    const mixed = mixParams && random.uniform() < MIXED_SHARE ? ranges : [];
    const drawn = mixed.map(([name, [low, high]]) => [name, low + withEdges(random) * (high - low)]);
    const start = { t: point.t, y, params: { ...point.params, ...Object.fromEntries(drawn) } };
    const end = flow(start, [start.t + dt])?.[0];
    if (end) samples.push({ start, dt, end, path: path.index });
  }
  if (samples.length < count / 2) {
    throw new ComputationError(
      `The model cannot be solved over a step of ${info.step[1]} from most measured states. ` +
        "Check its parameters and the table's units, or take a shorter `step`.",
    );
  }
  return samples;
}

/**
 * Samples of R for a flow. They carry no noise, and they show the network how the flow treats a state beside the paths,
 * which keeps the corrected steps stable.
 */
export async function sampleFlow(setup: FlowSetup, base: Stepper, sampling: FlowSampling): Promise<Dataset> {
  const { problem, info, survey } = setup;
  const steps = await drawFlowSteps(setup, sampling);
  const samples = steps
    .map((step) => ({ ...step, r: targetOf(problem, base, step) }))
    .filter(({ r }) => r.every(Number.isFinite));
  if (samples.length < steps.length / 2) {
    throw new ComputationError(
      `A step of ${info.step[1]} with ${base.name} fails from most measured states. Take a shorter \`step\`, or another \`base\`.`,
    );
  }
  const dataset = createDataset(info, samples.length);
  const slope = new Float64Array(problem.states.length);
  samples.forEach(({ start, dt, r, path }, i) => {
    const p = paramValues(start);
    problem.f(start.t, start.y, slope, p);
    dataset.t[i] = start.t;
    dataset.dt[i] = dt;
    dataset.y.set(start.y, i * r.length);
    dataset.slope.set(slope, i * r.length);
    dataset.p.set(p, i * p.length);
    dataset.r.set(r, i * r.length);
    dataset.trajectory[i] = path;
  });
  weigh(dataset, survey.spreads);
  return dataset;
}
