import { readStamp } from "./date-cell.js";
import { isNumber } from "./number-cell.js";

/** Whether a cell is a number, a date or a time of day. */
export function isValue(cell: string): boolean {
  return isNumber(cell) || readStamp(cell) !== undefined;
}
