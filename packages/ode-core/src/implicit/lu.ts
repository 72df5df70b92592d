import { InputError } from "../errors.js";
import { limits } from "../limits.js";

export function checkImplicitSize(method: string, states: number): void {
  if (states <= limits.implicitStates) return;
  throw new InputError(
    `${method} factorises a dense matrix, and takes at most ${limits.implicitStates} states, not ${states}. Use an explicit \`method\`.`,
  );
}

/**
 * Factorises a square matrix in place, with row pivoting, and returns how many multiply-adds that took. A singular one
 * yields non-finite solutions.
 */
export function factorise(matrix: Float64Array, pivots: Int32Array): number {
  let work = 0;
  const n = pivots.length;
  for (let k = 0; k < n; k++) {
    let pivot = k;
    for (let i = k + 1; i < n; i++) if (Math.abs(matrix[i * n + k]) > Math.abs(matrix[pivot * n + k])) pivot = i;
    pivots[k] = pivot;
    for (let j = 0; pivot !== k && j < n; j++) {
      const held = matrix[k * n + j];
      matrix[k * n + j] = matrix[pivot * n + j];
      matrix[pivot * n + j] = held;
    }
    for (let i = k + 1; i < n; i++) {
      // Skipping zeros makes banded systems, such as discretised diffusion, cost n² and not n³.
      if (matrix[i * n + k] === 0) continue;
      const factor = matrix[i * n + k] / matrix[k * n + k];
      matrix[i * n + k] = factor;
      for (let j = k + 1; j < n; j++) matrix[i * n + j] -= factor * matrix[k * n + j];
      work += n - k;
    }
  }
  return work;
}

/** Overwrites the right-hand side x with the solution. */
export function solveFactorised(matrix: Float64Array, pivots: Int32Array, x: Float64Array): void {
  const n = pivots.length;
  for (let i = 0; i < n; i++) {
    let sum = x[pivots[i]];
    x[pivots[i]] = x[i];
    for (let j = 0; j < i; j++) sum -= matrix[i * n + j] * x[j];
    x[i] = sum;
  }
  for (let i = n - 1; i >= 0; i--) {
    let sum = x[i];
    for (let j = i + 1; j < n; j++) sum -= matrix[i * n + j] * x[j];
    x[i] = sum / matrix[i * n + i];
  }
}
