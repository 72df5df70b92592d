import type { Range } from "@deep-euler/ode-core/sampling";

/** A number for people to read, to a few significant digits. Files and JSON get every digit. */
export function numberText(value: number, digits = 3): string {
  if (!Number.isFinite(value) || value === 0) return String(value);
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size >= 1e-3 && size < 1e6 ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/** Errors are compared by their exponent, so small ones always show it. */
export function errorText(value: number): string {
  if (!Number.isFinite(value)) return "diverges";
  return value > 0 && value < 0.01 ? value.toExponential(1) : numberText(value, 2);
}

export function errorSummary(error: { median: number; p99: number; max: number }): string {
  return `median ${errorText(error.median)}, 99th percentile ${errorText(error.p99)}, largest ${errorText(error.max)}`;
}

export function secondsText(seconds: number): string {
  if (seconds < 1e-6) return `${numberText(seconds * 1e9)} ns`;
  if (seconds < 1e-3) return `${numberText(seconds * 1e6)} µs`;
  return seconds < 1 ? `${numberText(seconds * 1e3)} ms` : `${numberText(seconds)} s`;
}

/** A whole number with commas between its thousands. `toLocaleString` would take 15 ms to load its tables. */
export function countText(count: number): string {
  return String(count).replace(/(?<!\.\d*)\B(?=(\d{3})+(?!\d))/g, ",");
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${countText(count)} ${count === 1 ? noun : plural}`;
}

export function rangeText([low, high]: Range): string {
  return low === high ? numberText(low, 8) : `${numberText(low, 8)}..${numberText(high, 8)}`;
}

/** Rows of cells as lines with aligned columns. */
export function alignColumns(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, i) => Math.max(...rows.map((row) => row[i].length)));
  const line = (row: readonly string[]): string => row.map((cell, i) => cell.padEnd(widths[i])).join("   ");
  return rows.map((row) => `${line(row).trimEnd()}\n`).join("");
}
