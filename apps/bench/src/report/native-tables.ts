import { HAND_WRITTEN } from "../contenders/hand-written.js";
import { HEYOKA } from "../contenders/heyoka.js";
import { TAYLOR_TOLERANCES } from "../plan.js";
import { problems } from "../problems.js";
import { type Entry, NATIVE_KERNEL, type Results } from "../results.js";
import { fastestOf, geometricMean, meetsTolerance, speedup } from "./comparisons.js";
import { duration, errorText, peersText, percent, ratio, significant, table, timeAndError } from "./format.js";

export function nativeTable({ native }: Results): string | undefined {
  if (!native) return undefined;
  const row = (title: string, [simd, ours]: readonly Entry[]): (string | undefined)[] => [
    title,
    `${ours.variant}, ${ours.precision}`,
    timeAndError(simd),
    timeAndError(ours),
    ratio(speedup(simd, ours)),
  ];
  const mean = geometricMean(native.races.map(({ entries }) => speedup(entries[0], entries[1])));
  const rows = [
    ...native.races.map(({ title, entries }) => row(title, entries)),
    ["Geometric mean", "", "", "", ratio(mean)],
    row("Default corrector", native.corrector),
  ];
  const [ours, byHand] = [NATIVE_KERNEL, HAND_WRITTEN].map((solver) => fastestOf(native.handWritten ?? [], solver));
  const against =
    ours && byHand
      ? ` On Lotka–Volterra (${ours.variant}, float32) the native kernel takes ${duration(ours.seconds)}, which is ` +
        `${ratio(ours.seconds / byHand.seconds)} the ${duration(byHand.seconds)} of AVX2 intrinsics written for that model.`
      : "";
  return `${table(["Problem", "Setting", "WebAssembly: time, error", "Native", "Gain"], rows)}\n\nCompiled with ${native.compiler}.${against}`;
}

export function compilingTable({ native }: Results): string | undefined {
  const rows = native?.compiling.map(({ title, states, runs }) => [
    title,
    String(states),
    ...runs.map(({ seconds, compiled }) => `${duration(seconds)}, ${compiled ? "compiling" : "from the cache"}`),
  ]);
  return rows && table(["Model", "States", "First run", "Second run"], rows);
}

export function heyokaTable({ heyoka }: Results): string | undefined {
  if (!heyoka) return undefined;
  const rows = problems.flatMap(({ name, title }) => {
    const cells = TAYLOR_TOLERANCES.flatMap((tolerance) => {
      const entries = heyoka.races[name]?.filter((entry) => entry.tolerance === tolerance) ?? [];
      const [peer, ours] = [HEYOKA, NATIVE_KERNEL].map((solver) => fastestOf(entries, solver));
      const miss = ours && !meetsTolerance(ours) ? ` (error ${errorText(ours.error.p99)})` : "";
      return [duration(peer?.seconds), `${duration(ours?.seconds)}${miss}`, ratio(speedup(peer, ours))];
    });
    return heyoka.races[name] ? [[title, ...cells]] : [];
  });
  const header = TAYLOR_TOLERANCES.flatMap((tolerance) => [`heyoka at ${tolerance.toExponential()}`, "Native", "Gain"]);
  return `${table(["Problem", ...header], rows)}${peersText(heyoka.peers)}`;
}

export function peakTable({ peak }: Results): string | undefined {
  if (!peak) return undefined;
  const billions = (rate: number): string => significant(rate / 1e9);
  const peaks = peak.map(
    ({ backend, float32, float64 }) =>
      `${billions(float32)} in float32 and ${billions(float64)} in float64 for \`${backend}\``,
  );
  const rows = peak[0].kernels.map(({ title, precision }, i) => [
    title,
    precision,
    ...peak.map((one) => `${billions(one.kernels[i].rate)}, ${percent(one.kernels[i].rate / one[precision])}`),
  ]);
  const header = ["Corrector", "Precision", ...peak.map(({ backend }) => `\`${backend}\`: rate, share of its peak`)];
  return `In billions of multiply-adds a second, the peak is ${peaks.join(", and ")}.\n\n${table(header, rows)}`;
}
