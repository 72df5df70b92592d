import { InputError, type Problem } from "@deep-euler/ode-core";
import { createRandom, quantile, type Random, type Range } from "@deep-euler/ode-core/sampling";
import { BOX_MARGIN, sideLength } from "./ball-index.js";
import type { Coverage } from "./corrector.js";
import { parseInputs } from "./inputs.js";

export interface CoverageSamples {
  /** The coordinates, as `coverageInputs` gives them. */
  readonly inputs: readonly string[];
  /** One row of coordinates for each sample. */
  readonly rows: Float64Array;
  readonly count: number;
  /** Whether N is still good at a point. With it, each ball is as large as N is found to be good. */
  readonly accept?: (point: Float64Array) => boolean;
  /** Whether the box's margin stops short of 0 where the samples do, as for concentrations, which N knows on one side. */
  readonly keepsSigns?: boolean;
}

const MOST_BALLS = 512;
/** Keeps the selection quick on millions of samples, which an even subset describes as well. */
const MOST_CANDIDATES = 20_000;
/** In units of the spacing between centres. */
const UNTESTED_RADIUS = 1.5;
const TRIED_RADII = [1.5, 1, 0.7, 0.45, 0.25];
/** A sphere is tested at two more pairs of points than it has dimensions, up to this many. */
const MOST_PAIRS = 8;
/** Keeps a thin curve of samples from rejecting a solve that follows it closely. */
const LEAST_SPACING = 0.015;
/** With `keepsSigns`, the share of its smallest sampled size that a coordinate may fall to. */
const SIGN_MARGIN = 0.9;

/** The coordinates that decide whether N is in range: the states, and the time and parameters that it depends on. */
export function coverageInputs(networkInputs: readonly string[], problem: Problem): string[] {
  const layout = parseInputs(networkInputs, problem);
  const has = (...kinds: string[]): boolean => layout.some(({ kind }) => kinds.includes(kind));
  const others = networkInputs.filter((_, i) => ["param", "sin", "cos"].includes(layout[i].kind));
  const timed = has("t", "t+dt") || (problem.autonomous === false && !has("sin", "cos"));
  return [...problem.states, ...new Set(others), ...(timed ? ["t"] : [])];
}

function squaredDistance(a: Float64Array, aStart: number, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < b.length; i++) sum += (a[aStart + i] - b[i]) * (a[aStart + i] - b[i]);
  return sum;
}

/** Lowers each point's squared distance to its nearest centre for one more centre, and returns the farthest point. */
function addCentre(points: Float64Array, nearest: Float64Array, centre: Float64Array): number {
  let farthest = 0;
  for (let m = 0; m < nearest.length; m++) {
    const squared = squaredDistance(points, m * centre.length, centre);
    if (squared < nearest[m]) nearest[m] = squared;
    if (nearest[m] > nearest[farthest]) farthest = m;
  }
  return farthest;
}

/** Farthest-point selection among rows of `size` numbers. Every point lies within `reach` of a centre. */
function spreadCentres(points: Float64Array, size: number): { centres: Float64Array[]; reach: number } {
  const nearest = new Float64Array(points.length / size).fill(Number.POSITIVE_INFINITY);
  const centres: Float64Array[] = [];
  let next = 0;
  while (centres.length < MOST_BALLS && Math.sqrt(nearest[next]) > LEAST_SPACING / 2) {
    const centre = points.slice(next * size, (next + 1) * size);
    centres.push(centre);
    next = addCentre(points, nearest, centre);
  }
  return { centres, reach: Math.sqrt(nearest[next]) };
}

/** The distance to the second nearest of the other centres, or to the nearest if there is no second. */
function secondNeighbour(centre: Float64Array, centres: readonly Float64Array[]): number {
  let first = Number.POSITIVE_INFINITY;
  let second = first;
  for (const other of centres) {
    const squared = squaredDistance(other, 0, centre);
    if (other === centre || squared >= second) continue;
    second = Math.max(first, squared);
    first = Math.min(first, squared);
  }
  return Math.sqrt([second, first].find(Number.isFinite) ?? 0);
}

/** Each centre's distance to its second neighbour, capped so that a stray sample does not claim the void around it. */
function spacings(centres: readonly Float64Array[], reach: number): number[] {
  const local = centres.map((centre) => secondNeighbour(centre, centres));
  const cap = 2 * quantile(local, 0.5);
  return local.map((spacing) => Math.max(Math.min(spacing, cap), reach, LEAST_SPACING));
}

/** Two opposite points on a sphere, in the samples' own units. */
function oppositePoints(centre: Float64Array, radius: number, box: readonly Range[], random: Random): Float64Array[] {
  const direction = centre.map(() => random.normal());
  const length = radius / Math.hypot(...direction);
  return [1, -1].map((sign) =>
    centre.map((x, i) => {
      const stretched = Math.max(-BOX_MARGIN, Math.min(1 + BOX_MARGIN, x + sign * length * direction[i]));
      return box[i][0] + stretched * sideLength(box[i]);
    }),
  );
}

/** Moves the end nearer 0 inward, if need be, so that the margin reaches only a little closer to 0 than that end. */
function keepSign([lo, hi]: Range): Range {
  const inward = (near: number, far: number): number => {
    // A state that starts at exactly 0 must stay inside whatever the rounding.
    const reach = SIGN_MARGIN * near - 1e-9 * far;
    return Math.max(near, (reach + BOX_MARGIN * far) / (1 + BOX_MARGIN));
  };
  return lo >= 0 ? [inward(lo, hi), hi] : hi <= 0 ? [lo, -inward(-hi, -lo)] : [lo, hi];
}

/** An even spread of the samples, in a box scaled to the unit cube, and the distance between neighbours at each. */
interface Centres {
  readonly inputs: readonly string[];
  readonly box: Range[];
  readonly centres: readonly Float64Array[];
  readonly spacing: readonly number[];
}

/** Four decimals keep the stored description small, and are far finer than any radius. */
const round = (value: number): number => Math.round(value * 1e4) / 1e4;

function placeCentres({ inputs, rows, count, keepsSigns }: CoverageSamples): Centres {
  const size = inputs.length;
  if (count < 1 || rows.length < count * size) {
    throw new InputError(
      `Coverage needs at least one row of ${size} values; got ${rows.length} values for ${count} rows.`,
    );
  }
  const box = inputs.map((_, i): Range => {
    let [lo, hi] = [rows[i], rows[i]];
    for (let m = 1; m < count; m++) [lo, hi] = [Math.min(lo, rows[m * size + i]), Math.max(hi, rows[m * size + i])];
    return keepsSigns ? keepSign([lo + 0, hi + 0]) : [lo + 0, hi + 0];
  });
  const taken = Math.min(count, MOST_CANDIDATES);
  const points = new Float64Array(taken * size);
  box.forEach((range, i) => {
    const side = sideLength(range);
    for (let k = 0; k < taken; k++) {
      points[k * size + i] = round((rows[Math.floor((k * count) / taken) * size + i] - range[0]) / side);
    }
  });

  const { centres, reach } = spreadCentres(points, size);
  return { inputs, box, centres, spacing: spacings(centres, reach) };
}

/** `factors` gives each radius in units of its centre's spacing. A ball with 0 is left out. */
function toCoverage({ inputs, box, centres, spacing }: Centres, factors: readonly number[]): Coverage {
  const radii = factors.map((factor, k) => round(factor * spacing[k]));
  return {
    inputs: [...inputs],
    box,
    centres: centres.flatMap((centre, k) => (radii[k] > 0 ? [...centre] : [])),
    radii: radii.filter((radius) => radius > 0),
  };
}

/**
 * Returns a function that gives the coverage in which N is found to be off by at most `limit`. `errorsAt` gets the
 * points of all balls together, and what it says of them serves for every later limit.
 */
export function coverageByLimit(
  samples: Omit<CoverageSamples, "accept">,
  errorsAt: (points: readonly Float64Array[]) => number[],
): (limit: number) => Coverage {
  const placed = placeCentres(samples);
  const { box, centres, spacing } = placed;
  const random = createRandom(0, "coverage");
  const pairs = Math.min(2 + box.length, MOST_PAIRS);
  // For each radius and ball, the error at each pair of points that has been tested.
  const found = TRIED_RADII.map(() => centres.map((): number[] => []));
  return (limit) => {
    const factors = centres.map(() => 0);
    TRIED_RADII.forEach((factor, tried) => {
      const known = found[tried];
      let holding = [...centres.keys()].filter((k) => factors[k] === 0);
      for (let pair = 0; pair < pairs; pair++) {
        const untested = holding.filter((k) => known[k].length === pair);
        const errors = errorsAt(untested.flatMap((k) => oppositePoints(centres[k], factor * spacing[k], box, random)));
        for (const [n, k] of untested.entries()) known[k].push(Math.max(errors[2 * n], errors[2 * n + 1]));
        holding = holding.filter((k) => known[k][pair] <= limit);
      }
      for (const k of holding) factors[k] = factor;
    });
    return toCoverage(placed, factors);
  };
}

/** Describes where samples lie, by balls around an even spread of them. */
export function buildCoverage(samples: CoverageSamples): Coverage {
  const { accept } = samples;
  if (accept) return coverageByLimit(samples, (points) => points.map((point) => (accept(point) ? 0 : 1)))(0);
  const placed = placeCentres(samples);
  return toCoverage(
    placed,
    placed.centres.map(() => UNTESTED_RADIUS),
  );
}
