import { matchColumns } from "../table/column-names.js";
import type { MeasuredTable } from "./open-measured.js";

/** A column that is named like one of doses, holds some, and has been given no role. */
export function findUnusedDoses({ table, columns, kept }: MeasuredTable): number | undefined {
  const named = ["AMT", "DOSE"].flatMap((name) => matchColumns(table, name));
  return named.find(
    (index) =>
      columns.unused.includes(index) && [...table.cells(index)].some((cell, row) => kept[row] && /[1-9]/.test(cell)),
  );
}
