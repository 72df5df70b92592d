// Small dense matrices, stored by rows.

/** Adds rowsᵀ·rows to the lower triangle of `gram`. */
export function addGram(rows: Float64Array, width: number, gram: Float64Array): void {
  let at = 0;
  // Four rows at a time pass over the triangle a quarter as often.
  for (; at + 4 * width <= rows.length && width > 0; at += 4 * width) {
    const [second, third, fourth] = [at + width, at + 2 * width, at + 3 * width];
    for (let i = 0; i < width; i++) {
      const a = rows[at + i];
      const b = rows[second + i];
      const c = rows[third + i];
      const d = rows[fourth + i];
      for (let j = 0; j <= i; j++) {
        gram[i * width + j] += a * rows[at + j] + b * rows[second + j] + c * rows[third + j] + d * rows[fourth + j];
      }
    }
  }
  for (; at < rows.length; at += width) {
    for (let i = 0; i < width; i++) for (let j = 0; j <= i; j++) gram[i * width + j] += rows[at + i] * rows[at + j];
  }
}

/**
 * Cholesky's method on the first `count` columns of a lower triangle. The rest is left as their Schur complement.
 * Returns false if a pivot is not positive.
 */
export function eliminate(a: Float64Array, width: number, count: number): boolean {
  for (let i = 0; i < width; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = a[i * width + j];
      for (let k = Math.min(j, count) - 1; k >= 0; k--) sum -= a[i * width + k] * a[j * width + k];
      if (j >= count) a[i * width + j] = sum;
      else if (j < i) a[i * width + j] = sum / a[j * width + j];
      else if (sum > 0) a[i * width + j] = Math.sqrt(sum);
      else return false;
    }
  }
  return true;
}

/** Forward substitution through the columns that `eliminate` factored. */
export function substituteForward(a: Float64Array, width: number, count: number, x: Float64Array): void {
  for (let i = 0; i < width; i++) {
    let sum = x[i];
    for (let k = Math.min(i, count) - 1; k >= 0; k--) sum -= a[i * width + k] * x[k];
    x[i] = i < count ? sum / a[i * width + i] : sum;
  }
}

/** Back substitution for the first `count` entries, given the rest. */
export function substituteBack(a: Float64Array, width: number, count: number, x: Float64Array): void {
  for (let i = count - 1; i >= 0; i--) {
    let sum = x[i];
    for (let k = i + 1; k < width; k++) sum -= a[k * width + i] * x[k];
    x[i] = sum / a[i * width + i];
  }
}

/** Replaces the `columns` columns of `b` by a⁻¹·b, by Gaussian elimination with row pivots. It destroys `a`. */
export function solveSquare(a: Float64Array, size: number, b: Float64Array, columns: number): void {
  const swapRows = (matrix: Float64Array, width: number, i: number, j: number): void => {
    for (let k = 0; k < width; k++) {
      const kept = matrix[i * width + k];
      matrix[i * width + k] = matrix[j * width + k];
      matrix[j * width + k] = kept;
    }
  };
  for (let j = 0; j < size; j++) {
    let pivot = j;
    for (let i = j + 1; i < size; i++) if (Math.abs(a[i * size + j]) > Math.abs(a[pivot * size + j])) pivot = i;
    if (pivot !== j) {
      swapRows(a, size, j, pivot);
      swapRows(b, columns, j, pivot);
    }
    const inverse = 1 / a[j * size + j];
    for (let k = j; k < size; k++) a[j * size + k] *= inverse;
    for (let k = 0; k < columns; k++) b[j * columns + k] *= inverse;
    for (let i = 0; i < size; i++) {
      const factor = a[i * size + j];
      if (i === j || factor === 0) continue;
      for (let k = j; k < size; k++) a[i * size + k] -= factor * a[j * size + k];
      for (let k = 0; k < columns; k++) b[i * columns + k] -= factor * b[j * columns + k];
    }
  }
}
