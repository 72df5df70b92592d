export function formatError(error: number): string {
  if (!(error < 1000)) return "diverges";
  return error < 0.1 ? error.toExponential(1) : String(Number(error.toPrecision(2)));
}

export function formatSeconds(seconds: number): string {
  const [size, unit] = seconds < 1e-6 ? [1e-9, "ns"] : seconds < 1e-3 ? [1e-6, "µs"] : [1e-3, "ms"];
  return `${Number((seconds / size).toPrecision(2)).toFixed(seconds / size < 10 ? 1 : 0)} ${unit}`;
}

export function formatCount(count: number): string {
  return count.toLocaleString("en");
}
