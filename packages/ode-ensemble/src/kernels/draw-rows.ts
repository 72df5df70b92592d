import { uniformAt } from "@deep-euler/ode-core/internal";
import type { Range } from "@deep-euler/ode-core/sampling";
import { canCompileWasm, DrawKernel, wasmTarget } from "@deep-euler/ode-kernel/internal";

/** Fewer rows than this do not pay for a call into WebAssembly. */
const FEWEST_ROWS = 192;

let kernel: DrawKernel | undefined;

/** Fills `rows` with the members from `first` on. Column j of member m is lo + (hi − lo) · uniformAt(seed, j, m). */
export function drawRows(seed: number, ranges: readonly Range[], first: number, rows: Float64Array): Float64Array {
  const width = ranges.length;
  const count = rows.length / width;
  if (Math.min(count, DrawKernel.room(width)) >= FEWEST_ROWS && canCompileWasm()) {
    kernel ??= new DrawKernel(wasmTarget);
    kernel.fill(seed, ranges, first, rows);
    return rows;
  }
  for (const [column, [lo, hi]] of ranges.entries()) {
    for (let m = 0; m < count; m++) rows[m * width + column] = lo + (hi - lo) * uniformAt(seed, column, first + m);
  }
  return rows;
}
