import type { Objective } from "./minimizer.js";

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** How far an objective's JᵀJ and Jᵀr are from those of central differences, relative to their largest entries. */
export function derivativeErrors(objective: Objective, parameters: Float64Array): { normal: number; gradient: number } {
  const residualsAt = (point: Float64Array): Float64Array => {
    const out = new Float64Array(objective.residualCount);
    objective.residuals(point, out);
    return out;
  };
  const columns = Array.from(parameters, (value, p) => {
    const below = residualsAt(parameters.with(p, value - 1e-6));
    return residualsAt(parameters.with(p, value + 1e-6)).map((above, k) => (above - below[k]) / 2e-6);
  });
  const residuals = residualsAt(parameters);
  const gradient = new Float64Array(parameters.length);
  objective.linearize(parameters);
  objective.pullBack(parameters, residuals, gradient);
  const { address, stride } = objective.normal;
  const compare = (pairs: number[][]): number =>
    Math.max(...pairs.map(([a, b]) => Math.abs(a - b))) / Math.max(...pairs.map(([, b]) => Math.abs(b)));
  return {
    normal: compare(
      columns.flatMap((a, i) =>
        columns.slice(0, i + 1).map((b, j) => [objective.space.numbers[address / 8 + i * stride + j], dot(a, b)]),
      ),
    ),
    gradient: compare(columns.map((column, p) => [gradient[p], dot(column, residuals)])),
  };
}
