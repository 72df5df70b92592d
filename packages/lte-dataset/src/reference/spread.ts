/** Each grid has this many times the cells of the last along each axis. */
const REFINEMENT = 1.25;
const FINEST_GRID = 1e6;

/**
 * Picks up to `count` rows so that every prefix of the list is evenly spread, however unevenly the rows are: on ever
 * finer grids, a row is taken if its cell has none yet. Unlike farthest-point selection, this takes linear time.
 */
export function spreadRows(rows: Float64Array, width: number, count: number): number[] {
  const total = rows.length / width;
  const unit = new Float64Array(rows.length);
  for (let j = 0; j < width; j++) {
    let [low, high] = [Infinity, -Infinity];
    for (let k = j; k < rows.length; k += width) {
      low = Math.min(low, rows[k]);
      high = Math.max(high, rows[k]);
    }
    if (high > low) for (let k = j; k < rows.length; k += width) unit[k] = (rows[k] - low) / (high - low);
  }
  const picked: number[] = [];
  for (let cells = 2; cells < FINEST_GRID && picked.length < Math.min(count, total); cells *= REFINEMENT) {
    const cellOf = (row: number): number => {
      let hash = 0;
      for (let k = row * width; k < (row + 1) * width; k++)
        hash = Math.imul(hash + Math.floor(unit[k] * cells), 0x9e3779b1);
      // Small integers are the keys that engines store without boxing.
      return hash >> 2;
    };
    const taken = new Set(picked.map(cellOf));
    for (let row = 0; row < total && picked.length < count; row++) {
      const cell = cellOf(row);
      if (taken.has(cell)) continue;
      taken.add(cell);
      picked.push(row);
    }
  }
  return picked;
}
