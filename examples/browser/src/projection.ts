import type { Problem } from "@deep-euler/ode-core";
import { quantile, type Range, resolveVary, type Vary } from "@deep-euler/ode-core/sampling";
import type { ReferenceSet } from "@deep-euler/ode-ensemble";
import type { Scene } from "./messages.js";

/** Room around the true trajectories, as a share of their extent, in which to see a method drift. */
const margin = 0.05;
const boundsSamples = 20_000;

/** The plots show the first two states, or a lone state against time. */
function coordinate(set: ReferenceSet, states: Float64Array, row: number, axis: number): number {
  const size = set.scales.length;
  if (size > 1) return states[row * size + axis];
  return axis === 0 ? set.times[Math.floor(row / set.count)] : states[row];
}

export function describeScene(problem: Problem, vary: Vary, set: ReferenceSet): Scene {
  const { count, inputs, times } = set;
  const boundsOf = (axis: number): Range => {
    const rows = Array.from({ length: boundsSamples }, (_, k) =>
      Math.floor((k * count * times.length) / boundsSamples),
    );
    const values = rows.map((row) => coordinate(set, set.states, row, axis));
    const [low, high] = [quantile(values, 0), quantile(values, 1)];
    const room = margin * (high - low) || Math.abs(low) || 1;
    return [low - room, high + room];
  };
  const ranges = resolveVary(problem, vary).map(({ range }) => range);
  const origins = Float32Array.from({ length: 2 * count }, (_, k) => {
    const column = Math.min(k % 2, ranges.length - 1);
    const [low, high] = ranges[column];
    return (inputs[(k >> 1) * ranges.length + column] - low) / (high - low) || 0;
  });
  const [first, second] = problem.states;
  const labels = second === undefined ? (["t", first] as const) : ([first, second] as const);
  const bounds = [boundsOf(0), boundsOf(1)] as const;
  return { count, times: [...times], labels, bounds, origins, truth: project(set.states, set, bounds) };
}

/** States, laid out like the set's, as points of the plot. */
export function project(states: Float64Array, set: ReferenceSet, bounds: Scene["bounds"]): Float32Array {
  const points = new Float32Array(2 * set.count * set.times.length);
  for (const [axis, [low, high]] of bounds.entries()) {
    for (let row = 0; 2 * row < points.length; row++) {
      points[2 * row + axis] = (coordinate(set, states, row, axis) - low) / (high - low);
    }
  }
  return points;
}
