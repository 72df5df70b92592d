/** The columns of a matrix that is stored row by row. */
export function columnsOf(rows: ArrayLike<number>, width: number, count = rows.length / width): Float64Array[] {
  return Array.from({ length: width }, (_, j) => new Float64Array(count).map((_value, row) => rows[row * width + j]));
}

export function dot(a: Float64Array, b: Float64Array, length = a.length): number {
  let sum = 0;
  for (let i = 0; i < length; i++) sum += a[i] * b[i];
  return sum;
}

/** Takes from `column` the multiple of `other` that leaves their first `length` entries orthogonal. */
export function orthogonalize(column: Float64Array, other: Float64Array, length = column.length): void {
  const share = dot(column, other, length) / dot(other, other, length);
  for (let i = 0; i < column.length; i++) column[i] -= share * other[i];
}

/**
 * Picks up to `most` columns, each the one that those before it explain least, until no other departs from a linear
 * function of them by more than `tolerance` times its scale, as a root mean square.
 */
export function leadingColumns(
  columns: readonly Float64Array[],
  scales: Float64Array,
  tolerance: number,
  most = columns.length,
): number[] {
  const left = columns.map((column, j) => column.map((value) => value / scales[j]));
  const picked: number[] = [];
  let last: Float64Array = new Float64Array(left[0].length).fill(1);
  while (picked.length < most) {
    for (const column of left) orthogonalize(column, last);
    const squares = left.map((column) => dot(column, column) / column.length);
    const next = squares.indexOf(Math.max(...squares));
    if (!(squares[next] > tolerance ** 2)) break;
    picked.push(next);
    last = left[next].slice();
  }
  return picked;
}
