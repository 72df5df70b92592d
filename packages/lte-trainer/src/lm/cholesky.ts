import { DOT_STEP } from "./kernels.js";
import { type Allocator, roundUp, type Workspace } from "./workspace.js";

/** Where a symmetric matrix lies, by rows, of which only the lower triangle counts. */
export interface SquareLayout {
  readonly address: number;
  readonly size: number;
  /** Numbers from one row to the next. */
  readonly stride: number;
}

/** Columns that are factored together. */
export const PANEL = DOT_STEP;

export function allocateSquare(allocator: Allocator, size: number): SquareLayout {
  const padded = roundUp(size, PANEL);
  // A stride that is a power of two would put every row in the same cache set.
  const stride = padded + 2;
  return { address: allocator.numbers(padded * stride), size, stride };
}

/** Subtracts the finished columns' share from rows `from` to `to` of the panel that starts at `column`. */
export function updatePanel(space: Workspace, matrix: SquareLayout, column: number, from: number, to: number): void {
  const bytes = 8 * matrix.stride;
  const rows = matrix.address + from * bytes;
  const pivots = matrix.address + column * bytes;
  space.kernels.dots(rows, bytes, to - from, pivots, bytes, PANEL, column, rows + 8 * column, bytes, -1);
}

/**
 * Replaces the matrix by L, with L·Lᵀ the matrix, or returns false if rounding has left it indefinite. Nearly all the
 * work is in `update`, which must do `updatePanel` for all rows from `column` on.
 */
export function factorCholesky(
  space: Workspace,
  matrix: SquareLayout,
  update = (column: number): void => updatePanel(space, matrix, column, column, matrix.size),
): boolean {
  const { size, stride } = matrix;
  const a = space.numbers;
  const origin = matrix.address / 8;
  for (let column = 0; column < size; column += PANEL) {
    if (column > 0) update(column);
    for (let j = column; j < Math.min(column + PANEL, size); j++) {
      const pivotRow = origin + j * stride;
      let pivot = a[pivotRow + j];
      for (let k = column; k < j; k++) pivot -= a[pivotRow + k] * a[pivotRow + k];
      if (!(pivot > 0)) return false;
      a[pivotRow + j] = Math.sqrt(pivot);
      const inverse = 1 / a[pivotRow + j];
      for (let row = pivotRow + stride; row < origin + size * stride; row += stride) {
        let sum = a[row + j];
        for (let k = column; k < j; k++) sum -= a[row + k] * a[pivotRow + k];
        a[row + j] = sum * inverse;
      }
    }
  }
  return true;
}

/** Replaces x by (L·Lᵀ)⁻¹·x. */
export function solveCholesky(space: Workspace, factor: SquareLayout, x: Float64Array): void {
  const { size, stride } = factor;
  const a = space.numbers;
  const origin = factor.address / 8;
  for (let i = 0; i < size; i++) {
    const row = origin + i * stride;
    let sum = x[i];
    for (let k = 0; k < i; k++) sum -= a[row + k] * x[k];
    x[i] = sum / a[row + i];
  }
  for (let i = size - 1; i >= 0; i--) {
    const row = origin + i * stride;
    const value = x[i] / a[row + i];
    x[i] = value;
    for (let k = 0; k < i; k++) x[k] -= a[row + k] * value;
  }
}
