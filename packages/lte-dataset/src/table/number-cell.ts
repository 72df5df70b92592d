import type { DecimalMark } from "./options.js";

const plain = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
/** 1,234 and 1.234: either about one, or about a thousand. */
const twoWays = /^[+\-−]?[1-9]\d{0,2}[.,]\d{3}$/;
/** Fortran writes D or Q for E, and drops the letter before an exponent of three digits. */
const fortranExponent = /[dDqQ](?=[+-]?\d+$)|(?<=\.\d{3,40})(?=[+-]\d{3}$)/;
const grouped: Readonly<Record<DecimalMark, RegExp>> = {
  ".": /^[+-]?[1-9]\d{0,2}(?:[,'’\u00a0\u202f\u2009 ]\d{3})+(?:\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}(?:[.'’\u00a0\u202f\u2009 ]\d{3})+(?:,\d*)?$/,
};

/** The cell's value when `mark` is the decimal mark, or NaN. */
export function readNumber(cell: string, mark: DecimalMark): number {
  if (mark === "." && plain.test(cell)) return Number(cell);
  let text = cell.replaceAll("−", "-");
  if (grouped[mark].test(text)) text = text.replace(mark === "." ? /[^\d.+-]/g : /[^\d,+-]/g, "");
  if (mark === ",") {
    if (text.includes(".")) return Number.NaN;
    text = text.replace(",", ".");
  }
  if (!plain.test(text)) text = text.replace(fortranExponent, "e");
  return plain.test(text) ? Number(text) : Number.NaN;
}

export function isNumber(cell: string): boolean {
  return !Number.isNaN(readNumber(cell, ".")) || !Number.isNaN(readNumber(cell, ","));
}

export function readsTwoWays(cell: string): boolean {
  return twoWays.test(cell);
}

/** Whether the cell is a number that can only be read with `mark` as its decimal mark. */
export function provesMark(cell: string, mark: DecimalMark): boolean {
  return cell.includes(mark) && !twoWays.test(cell) && !Number.isNaN(readNumber(cell, mark));
}
