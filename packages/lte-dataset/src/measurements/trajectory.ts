/** A table's times and states, as columns. */
export interface Readings {
  readonly t: Float64Array;
  readonly states: readonly Float64Array[];
}

export function sortByTime(rows: readonly number[], t: Float64Array): readonly number[] {
  const sorted = rows.every((row, i) => i === 0 || t[rows[i - 1]] <= t[row]);
  return sorted ? rows : rows.toSorted((a, b) => t[a] - t[b]);
}

/** One row for each time: the mean of the rows, sorted by time, that have it. */
export function averageRepeats(rows: readonly number[], { t, states }: Readings): { t: Float64Array; y: Float64Array } {
  const size = states.length;
  const times = new Float64Array(rows.length);
  const y = new Float64Array(rows.length * size);
  let count = 0;
  let repeats = 0;
  for (const row of rows) {
    const repeated = count > 0 && t[row] === times[count - 1];
    repeats = repeated ? repeats + 1 : 1;
    if (!repeated) times[count++] = t[row];
    for (let i = 0, at = (count - 1) * size; i < size; i++, at++) {
      // A running mean, so that a row that is merely listed twice keeps its exact value.
      y[at] = repeated ? y[at] + (states[i][row] - y[at]) / repeats : states[i][row];
    }
  }
  return count === rows.length ? { t: times, y } : { t: times.slice(0, count), y: y.slice(0, count * size) };
}

/** The rows that share each label, in the order in which the labels first appear. */
export function groupRows(rows: readonly number[], labels: readonly string[]): Map<string, number[]> {
  const groups = new Map<string, number[]>();
  for (const row of rows) {
    const members = groups.get(labels[row]);
    if (members) members.push(row);
    else groups.set(labels[row], [row]);
  }
  return groups;
}

export function pathLength(rows: readonly number[], y: Float64Array): number {
  let length = 0;
  for (let i = 1; i < rows.length; i++) length += Math.abs(y[rows[i]] - y[rows[i - 1]]);
  return length;
}
