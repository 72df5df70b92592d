import { applyDistribution, type Distribution, type Range } from "@deep-euler/ode-core/sampling";
import { drawRows } from "../kernels/draw-rows.js";
import { sobolPoints } from "./sobol-points.js";

/** Equally spaced values, with both ends. */
export type Grid = readonly [low: number, high: number, points: number];

/** How any member's inputs follow from its number. The drawn columns come first, and then those of the grids. */
export interface Design {
  readonly seed: number;
  readonly points: "random" | "sobol";
  readonly distributions: readonly Distribution[];
  readonly draws: number;
  /** Every point of the grids gets the same draws, so that differences between points are not those of luck. */
  readonly grids: readonly Grid[];
  /** Each draw is then a block of members: two independent ones, A and B, and A with each column in turn from B. */
  readonly sensitivity: boolean;
}

const SHARES: Range = [0, 1];

export function blockSize({ sensitivity, distributions }: Design): number {
  return sensitivity ? distributions.length + 2 : 1;
}

function draw(
  { seed, points }: Design,
  columns: readonly Distribution[],
  first: number,
  rows: Float64Array,
): Float64Array {
  if (points === "sobol") sobolPoints(seed, columns.length, first, rows);
  else {
    const ranges = columns.map((one) => ("kind" in one ? SHARES : one));
    drawRows(seed, ranges, first, rows);
  }
  for (const [column, one] of columns.entries()) {
    if (points === "sobol" || "kind" in one) applyDistribution(one, rows, column, columns.length);
  }
  return rows;
}

function sensitivityRows(design: Design, first: number, rows: Float64Array): void {
  const { distributions } = design;
  const [width, block] = [distributions.length, blockSize(design)];
  const count = rows.length / width;
  const skipped = first % block;
  const pairs = new Float64Array(Math.ceil((skipped + count) / block) * 2 * width);
  draw(design, [...distributions, ...distributions], (first - skipped) / block, pairs);
  for (let at = 0, pair = 0, place = skipped; at < rows.length; at += width) {
    const from = place === 1 ? pair + width : pair;
    for (let j = 0; j < width; j++) rows[at + j] = pairs[from + j];
    if (place >= 2) rows[at + place - 2] = pairs[pair + width + place - 2];
    if (++place < block) continue;
    place = 0;
    pair += 2 * width;
  }
}

/** Weighting the ends, and dividing last, gives 0.3 and not 0.30000000000000004. */
function gridValue(low: number, high: number, points: number, k: number): number {
  if (k === 0 || k === points - 1) return k === 0 ? low : high;
  const value = (low * (points - 1 - k) + high * k) / (points - 1);
  return Number.isFinite(value) ? Math.min(high, Math.max(low, value)) : low + (high - low) * (k / (points - 1));
}

/** The draws change fastest from member to member, and the first grid slowest. */
function gridRows(design: Design, first: number, rows: Float64Array): void {
  const { distributions, draws, grids } = design;
  const drawn = distributions.length;
  const width = drawn + grids.length;
  const count = rows.length / width;
  if (drawn > 0) {
    const cycle = new Float64Array(Math.min(count, draws) * drawn);
    const beforeWrap = Math.min(count, draws - (first % draws)) * drawn;
    draw(design, distributions, first % draws, cycle.subarray(0, beforeWrap));
    draw(design, distributions, 0, cycle.subarray(beforeWrap));
    for (let at = 0, from = 0; at < rows.length; at += width) {
      for (let j = 0; j < drawn; j++) rows[at + j] = cycle[from++];
      if (from === cycle.length) from = 0;
    }
  }
  for (let g = grids.length - 1, repeats = draws; g >= 0; repeats *= grids[g--][2]) {
    const [low, high, points] = grids[g];
    let k = Math.floor(first / repeats) % points;
    for (let m = 0, left = repeats - (first % repeats); m < count; left = repeats) {
      const value = gridValue(low, high, points, k);
      for (const end = Math.min(count, m + left); m < end; m++) rows[m * width + drawn + g] = value;
      k = k + 1 === points ? 0 : k + 1;
    }
  }
}

/** Fills `rows` with the inputs of the members from `first` on. */
export function designRows(design: Design, first: number, rows: Float64Array): Float64Array {
  if (design.sensitivity) sensitivityRows(design, first, rows);
  else if (design.grids.length > 0) gridRows(design, first, rows);
  else draw(design, design.distributions, first, rows);
  return rows;
}
