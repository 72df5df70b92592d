import type { OpenTable } from "../table/table.js";
import { TableError } from "../table/table-error.js";
import type { LongLayout } from "./long-table.js";

/** Times for a table that has none: each trajectory's rows, or each quantity's in a long table, lie `interval` apart. */
export function intervalTimes(
  table: OpenTable,
  { t0, interval }: { readonly t0: number; readonly interval: number },
  kept: Uint8Array,
  labels?: readonly string[],
  long?: LongLayout,
): Float64Array {
  const counts = new Map<string, number>();
  const empty = new Set(table.emptyLines);
  // A file with an empty line after every row is only double-spaced.
  const spaced =
    table.count > 2 && empty.size === table.count - 1 && table.lines.slice(1).every((line) => empty.has(line - 1));
  return Float64Array.from(kept, (isKept, row) => {
    if (!isKept) return Number.NaN;
    const key = `${long?.quantity[row] ?? ""} ${labels?.[row] ?? ""}`;
    const count = counts.get(key) ?? 0;
    const line = table.lines[row] - 1;
    if (count > 0 && !spaced && !long && empty.has(line)) {
      const cause = "the line is empty, and with `interval` it may or may not stand for a time.";
      throw new TableError({ file: table.file, line }, `${cause} Delete it, or write NA in its cells.`);
    }
    counts.set(key, count + 1);
    // 3 × 0.1 must be the 0.3 that a user means by `from` or `to`.
    return t0 + Number((count * interval).toPrecision(15));
  });
}
