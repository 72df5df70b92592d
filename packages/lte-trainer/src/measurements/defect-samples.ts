import { type NetworkInput, writeInputs } from "@deep-euler/deep-stepper/internal";
import { type Problem, paramValues } from "@deep-euler/ode-core";
import { quantile } from "@deep-euler/ode-core/sampling";
import type { Flow, Flows } from "../term/flow.js";
import type { Start } from "../term/path.js";
import { rowBefore, type Survey, spreadRows, stateAt } from "../term/survey.js";
import type { TrainingSet } from "../trainer.js";
import type { Block } from "./blocks.js";
import { type Defect, defectTerm } from "./defect.js";

/** Two measurements on one trajectory. */
export interface Pair {
  readonly start: Start;
  readonly end: number;
  readonly measured: Float64Array;
  readonly fold: number;
}

/** The defect that a pair shows, at the middle of its path. */
export interface DefectSample {
  readonly pair: Pair;
  readonly inputs: Float64Array;
  readonly target: Float64Array;
}

/** In time scales. Longer pairs carry less noise, and shorter ones resolve more detail. */
const PAIR_LENGTH = 0.5;
/** In time scales or in spacings. Across a longer gap, the path between two rows is unknown. */
const LONGEST_GAP = 3;
/** A small defect is found in a few steps. A pair that needs more than this shows none. */
const MOST_SECANT_STEPS = 12;
/** The share of the first miss that may be left. */
const SECANT_TOLERANCE = 1e-2;
const RTOL = 1e-7;

/** Pairs each of an even spread of rows with one about half a time scale later, or else with the next. */
export function pairRows(blocks: readonly Block[], { timeScale, spacing }: Survey, most: number): Pair[] {
  return spreadRows(blocks, most).flatMap(([block, row]) => {
    const { t, params, fold } = block;
    const later = Math.max(row + 1, rowBefore(block, t[row] + PAIR_LENGTH * timeScale));
    if (t[later] - t[row] > LONGEST_GAP * Math.max(timeScale, spacing)) return [];
    const start = { t: t[row], y: stateAt(block, row), params };
    return [{ start, end: t[later], measured: stateAt(block, later), fold }];
  });
}

function dot(a: Float64Array, b: Float64Array): number {
  return a.reduce((sum, value, k) => sum + value * b[k], 0);
}

/**
 * The constant that, added to y', leads from the first measurement to the second, by Broyden's method. The middle of
 * that path averages the noise of the two ends and the constant takes their difference, so the two are uncorrelated
 * and the noise does not bias the fit.
 */
function bridge(flow: Flow, pair: Pair, spreads: Float64Array): { forcing: Float64Array; y: Float64Array } | undefined {
  const { start, end, measured } = pair;
  const dt = end - start.t;
  const updates: { u: Float64Array; v: Float64Array }[] = [];
  const inverse = (x: Float64Array): Float64Array =>
    updates.reduce((sum, { u, v }) => {
      const share = dot(v, sum);
      return sum.map((value, k) => value + share * u[k]);
    }, x);
  let forcing: Float64Array = new Float64Array(spreads.length);
  let move: Float64Array | undefined;
  let allowed: number | undefined;
  for (let attempt = 0; attempt < MOST_SECANT_STEPS; attempt++) {
    const path = flow(start, [start.t + dt / 2, end], forcing);
    if (!path) return undefined;
    const miss = measured.map((value, k) => (value - path[1][k]) / spreads[k]);
    const size = Math.hypot(...miss);
    allowed ??= Math.max(SECANT_TOLERANCE * size, RTOL);
    if (size <= allowed) return { forcing, y: path[0] };
    if (move) {
      const next = inverse(miss);
      const gain = dot(move, move) - dot(move, next);
      updates.push({ u: next.map((value) => value / gain), v: move });
    }
    const change = inverse(miss);
    forcing = forcing.map((value, k) => value + (change[k] * spreads[k]) / dt);
    move = change;
  }
  return undefined;
}

/**
 * One sample for each pair that can be bridged. A constant only averages the defect along a pair, so samples that are
 * taken on top of an earlier estimate are more accurate.
 */
export function sampleDefect(
  { problem, flows, survey }: { problem: Problem; flows: Flows; survey: Survey },
  pairs: readonly Pair[],
  layout: readonly NetworkInput[],
  earlier: Defect,
): DefectSample[] {
  const add = defectTerm(earlier);
  const flow = flows(add, RTOL);
  const slope = new Float64Array(problem.states.length);
  return pairs.flatMap((pair) => {
    const found = bridge(flow, pair, survey.spreads);
    if (!found) return [];
    const t = (pair.start.t + pair.end) / 2;
    const p = paramValues(pair.start);
    const inputs = new Float64Array(layout.length);
    problem.f(t, found.y, slope, p);
    writeInputs(layout, t, 0, found.y, slope, p, inputs);
    add?.(t, found.y, p, found.forcing, slope);
    return [...inputs, ...found.forcing].every(Number.isFinite) ? [{ pair, inputs, target: found.forcing }] : [];
  });
}

/** Noise enters a sample as 1/Δ, so pairs that are closer than usual weigh less. */
export function defectSet(samples: readonly DefectSample[]): TrainingSet {
  const lengths = Float64Array.from(samples, ({ pair }) => pair.end - pair.start.t);
  const usual = quantile(lengths, 0.5);
  return {
    count: samples.length,
    inputSize: samples[0].inputs.length,
    outputSize: samples[0].target.length,
    inputs: Float64Array.from(samples.flatMap(({ inputs }) => [...inputs])),
    targets: Float64Array.from(samples.flatMap(({ target }) => [...target])),
    weights: lengths.map((length) => Math.min(1, length / usual) ** 2),
  };
}
