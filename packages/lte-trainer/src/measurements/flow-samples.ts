import { truncationError } from "@deep-euler/deep-stepper/internal";
import type { Dataset } from "@deep-euler/lte-dataset";
import { createDataset } from "@deep-euler/lte-dataset/internal";
import { ComputationError, paramValues, type Stepper } from "@deep-euler/ode-core";
import { createRandom, quantile, type Random, type Range } from "@deep-euler/ode-core/sampling";
import { createPause } from "../pause.js";
import type { Track } from "./blocks.js";
import type { Flow, Start } from "./flow.js";
import type { Study } from "./study.js";
import { durationOf, rowBefore, spreadRows, stateAt } from "./survey.js";

export interface FlowSampling {
  readonly flow: Flow;
  readonly base: Stepper;
  readonly count: number;
  /** How far the samples stray from the measured curves, in spreads. */
  readonly scatter: number;
}

/** The share of samples at each end of a range, where a fit is otherwise at its worst. */
const EDGE = 0.04;
/** In units of the usual R. Samples beyond it lie far from the data or at tiny steps, and must not rule the fit. */
const LARGE = 3;

function withEdges(random: Random): number {
  return Math.max(0, Math.min(1, (random.uniform() - EDGE) / (1 - 2 * EDGE)));
}

/** Some steps are spread evenly in the logarithm, because a defect enters R as a power of 1/h. */
function drawStep([shortest, longest]: Range, random: Random): number {
  const share = withEdges(random);
  return random.uniform() < 0.25 ? shortest * (longest / shortest) ** share : shortest + share * (longest - shortest);
}

/** A point on or between the rows of a track, early enough for a step of `dt` to end within it. */
export function pointOn(track: Track, dt: number, flow: Flow, share: number): Start | undefined {
  const { t, params } = track;
  const latest = t[t.length - 1] - dt;
  const last = rowBefore(track, latest);
  const place = share * (last + 1);
  const row = Math.min(last, Math.floor(place));
  const time = t[row] + (place - row) * Math.max(0, Math.min(latest, t[row + 1] ?? latest) - t[row]);
  const start = { t: t[row], y: stateAt(track, row), params };
  const y = time > start.t ? flow(start, [time])?.[0] : start.y;
  return y && { t: time, y, params };
}

function weigh(dataset: Dataset, spreads: Float64Array): void {
  const { r, dt, weight } = dataset;
  const states = spreads.length;
  const sizes = dt.map((_, i) => Math.hypot(...spreads.map((spread, k) => r[i * states + k] / spread)));
  const middle = quantile(dt, 0.5);
  const long = sizes.filter((_, i) => dt[i] >= middle);
  const large = LARGE * quantile(long, 0.8);
  if (large > 0) weight.set(sizes.map((size) => 1 / (1 + (size / large) ** 2)));
}

/**
 * Samples of R for a flow, around the measured curves and within the measured times. They carry no noise, and they
 * show the network how the flow treats a state beside the curve, which keeps the corrected steps stable.
 */
export async function sampleFlow(study: Study, { flow, base, count, scatter }: FlowSampling): Promise<Dataset> {
  const { problem, info, survey } = study;
  const random = createRandom(study.seed, "flow samples");
  const pause = createPause();
  // A track is drawn as often as it has rows.
  const tracks = spreadRows(study.tracks, 4 * count).map(([track]) => track);
  const samples: { start: Start; dt: number; slope: Float64Array; r: Float64Array; track: Track }[] = [];
  for (let attempt = 0; attempt < 10 * count && samples.length < count; attempt++) {
    await pause();
    const dt = drawStep(info.step, random);
    const track = tracks[random.integer(tracks.length)];
    const point = dt <= durationOf(track) * (1 + 1e-9) && pointOn(track, dt, flow, withEdges(random));
    if (!point) continue;
    const width = 2 * scatter * random.uniform();
    const y = point.y.map((value, k) => {
      const moved = value + width * survey.spreads[k] * random.normal();
      // A state that was never negative may be a population or a concentration, whose model breaks down below 0.
      return survey.extents[k][0] >= 0 && moved < 0 ? -moved : moved;
    });
    const start = { ...point, y };
    const end = flow(start, [start.t + dt])?.[0];
    if (!end) continue;
    const [slope, r] = [new Float64Array(y.length), new Float64Array(y.length)];
    problem.f(start.t, y, slope, paramValues(start));
    truncationError(base.bind({ ...problem, params: start.params }), base.order, start.t, y, dt, end, r);
    if (r.every(Number.isFinite)) samples.push({ start, dt, slope, r, track });
  }
  if (samples.length < count / 2) {
    throw new ComputationError(
      `The model cannot be solved over a step of ${info.step[1]} from most measured states. ` +
        "Check its parameters and the table's units, or take a shorter `step`.",
    );
  }

  const dataset = createDataset(info, samples.length);
  samples.forEach(({ start, dt, slope, r, track }, i) => {
    const p = paramValues(start);
    dataset.t[i] = start.t;
    dataset.dt[i] = dt;
    dataset.y.set(start.y, i * r.length);
    dataset.slope.set(slope, i * r.length);
    dataset.p.set(p, i * p.length);
    dataset.r.set(r, i * r.length);
    dataset.trajectory[i] = track.index;
  });
  weigh(dataset, survey.spreads);
  return dataset;
}
