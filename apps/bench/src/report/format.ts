import type { Entry } from "../results.js";

const MISSING = "–";

export function significant(value: number, digits = 3): string {
  return Number(value.toPrecision(digits)).toLocaleString("en-US", { maximumSignificantDigits: digits });
}

export function duration(seconds: number | undefined): string {
  if (seconds === undefined) return MISSING;
  const [unit, size] = (
    [
      ["s", 1],
      ["ms", 1e-3],
      ["µs", 1e-6],
    ] as const
  ).find(([, size]) => seconds >= 0.9995 * size) ?? ["ns", 1e-9];
  return `${significant(seconds / size)} ${unit}`;
}

export function ratio(value: number): string {
  return Number.isFinite(value) ? `${significant(value)}×` : MISSING;
}

export function errorText(value: number | undefined): string {
  if (value === undefined) return MISSING;
  return Number.isFinite(value) ? value.toExponential(1) : "failed";
}

export function timeAndError(entry: Entry | undefined): string | undefined {
  return entry && `${duration(entry.seconds)}, ${errorText(entry.error.p99)}`;
}

/** A paragraph to follow a table, or nothing if no peer was installed. */
export function peersText(peers: Readonly<Record<string, string>>): string {
  const names = Object.entries(peers).map((nameAndVersion) => nameAndVersion.join(" "));
  return names.length > 0 ? `\n\nMeasured with ${names.join(" and ")}.` : "";
}

export function percent(share: number): string {
  return `${significant(100 * share, 2)}%`;
}

export function table(header: readonly string[], rows: readonly (readonly (string | undefined)[])[]): string {
  const cells = [header, ...rows].map((row) => row.map((cell) => cell ?? MISSING));
  const widths = header.map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  const line = (row: readonly string[]): string =>
    `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [cells[0], widths.map((width) => "-".repeat(width)), ...cells.slice(1)].map(line).join("\n");
}
