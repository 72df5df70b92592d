import type { LaneArray } from "../wasm/kernel-module.js";

/** Copies the rows of `count` members, from position `first` in the list, into a kernel's columns. */
export function gather(
  rows: Float64Array,
  width: number,
  members: Int32Array,
  first: number,
  count: number,
  columns: LaneArray,
  stride: number,
): void {
  for (let i = 0; i < width; i++) {
    const column = i * stride;
    for (let lane = 0; lane < count; lane++) columns[column + lane] = rows[members[first + lane] * width + i];
  }
}
