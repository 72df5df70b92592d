import { DOT_STEP } from "./kernels.js";
import { type Allocator, roundUp, view, type Workspace } from "./workspace.js";

/** Where a symmetric matrix lies, by rows, of which only the lower triangle counts. */
export interface SquareLayout {
  readonly address: number;
  readonly size: number;
  /** Numbers from one row to the next. */
  readonly stride: number;
  /** Where a factor keeps 1 over its diagonal, and the two vectors that a solve works on. */
  readonly inverses: number;
  readonly work: number;
}

/** Columns that are factored together. */
export const PANEL = DOT_STEP;

export function allocateSquare(allocator: Allocator, size: number): SquareLayout {
  const padded = roundUp(size, PANEL);
  // A stride that is a power of two would put every row in the same cache set.
  const stride = padded + 4;
  const address = allocator.numbers(padded * stride);
  return { address, size, stride, inverses: allocator.numbers(padded), work: allocator.numbers(2 * padded) };
}

/** Subtracts the finished columns' share from rows `from` to `to` of the panel that starts at `column`. */
export function updatePanel(space: Workspace, matrix: SquareLayout, column: number, from: number, to: number): void {
  const bytes = 8 * matrix.stride;
  const rows = matrix.address + from * bytes;
  const pivots = matrix.address + column * bytes;
  space.kernels.dots(rows, bytes, to - from, pivots, bytes, PANEL, column, rows + 8 * column, bytes, -1);
}

/** Factors the panel's square on the diagonal, and clears what lies right of the diagonal, as `substitute` needs. */
function factorCorner({ numbers: a }: Workspace, matrix: SquareLayout, column: number): boolean {
  const { size, stride } = matrix;
  const inverses = matrix.inverses / 8;
  for (let i = column; i < Math.min(column + PANEL, size); i++) {
    const row = matrix.address / 8 + i * stride;
    for (let j = column; j <= i; j++) {
      const pivotRow = row - (i - j) * stride;
      let sum = a[row + j];
      for (let k = column; k < j; k++) sum -= a[row + k] * a[pivotRow + k];
      if (j === i && !(sum > 0)) return false;
      a[row + j] = j === i ? Math.sqrt(sum) : sum * a[inverses + j];
    }
    a[inverses + i] = 1 / a[row + i];
    for (let j = i + 1; j < column + PANEL; j++) a[row + j] = 0;
  }
  return true;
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
  const bytes = 8 * matrix.stride;
  for (let column = 0; column < matrix.size; column += PANEL) {
    if (column > 0) update(column);
    if (!factorCorner(space, matrix, column)) return false;
    const corner = matrix.address + column * (bytes + 8);
    const below = matrix.size - column - PANEL;
    space.kernels.dividePanel(corner + PANEL * bytes, bytes, below, corner, matrix.inverses + 8 * column);
  }
  return true;
}

/** Replaces x by (L·Lᵀ)⁻¹·x. */
export function solveCholesky(space: Workspace, factor: SquareLayout, x: Float64Array): void {
  const { address, size, stride, inverses, work } = factor;
  const padded = roundUp(size, PANEL);
  const solution = work + 8 * padded;
  view(space, work, padded).fill(0);
  view(space, solution, size).set(x);
  space.kernels.substitute(address, 8 * stride, size, inverses, work, solution);
  x.set(view(space, solution, size));
}
