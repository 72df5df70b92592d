import { HAND_WRITTEN } from "../contenders/hand-written.js";
import { HEYOKA } from "../contenders/heyoka.js";
import { HEADLINE_TOLERANCE, TAYLOR_TOLERANCES } from "../plan.js";
import { textbookProblems } from "../problems.js";
import { CLASSICAL_KERNEL, NATIVE_KERNEL, type Results } from "../results.js";
import { entriesAt, fastestOf, geometricMean, meetsTolerance, speedup } from "./comparisons.js";
import { duration, errorText, peersText, percent, ratio, significant, table } from "./format.js";

export function nativeText(results: Results): string | undefined {
  const { native } = results;
  if (!native) return undefined;
  const gains = textbookProblems
    .map(({ name }) => entriesAt(results, name, HEADLINE_TOLERANCE))
    .map((entries) => speedup(fastestOf(entries, CLASSICAL_KERNEL), fastestOf(entries, NATIVE_KERNEL)))
    .filter(Number.isFinite);
  const [ours, byHand] = [NATIVE_KERNEL, HAND_WRITTEN].map((solver) => fastestOf(native.handWritten ?? [], solver));
  return [
    `Compiled with ${native.compiler}.`,
    gains.length > 0 &&
      `The classical kernel is ${ratio(geometricMean(gains))} as fast as in WebAssembly, from ${ratio(Math.min(...gains))} to ${ratio(Math.max(...gains))}.`,
    ours &&
      byHand &&
      `On Lotka–Volterra, rk4 in float32 takes ${ratio(ours.seconds / byHand.seconds)} the time of AVX2 intrinsics written for that model.`,
  ]
    .filter(Boolean)
    .join("\n");
}

export function compilingTable({ native }: Results): string | undefined {
  const rows = native?.compiling.map(({ title, states, runs }) => [
    title,
    String(states),
    ...runs.map(({ seconds, compiled }, i) => `${duration(seconds)}${compiled && i > 0 ? ", compiling again" : ""}`),
  ]);
  return rows && table(["Model", "States", "Empty cache", "Second run"], rows);
}

export function heyokaTable({ heyoka }: Results): string | undefined {
  if (!heyoka) return undefined;
  const rows = textbookProblems.flatMap(({ name, title }) => {
    const cells = TAYLOR_TOLERANCES.map((tolerance) => {
      const entries = heyoka.races[name]?.filter((entry) => entry.tolerance === tolerance) ?? [];
      const [peer, ours] = [HEYOKA, NATIVE_KERNEL].map((solver) => fastestOf(entries, solver));
      const miss = ours && !meetsTolerance(ours) ? ` (our error ${errorText(ours.error.p99)})` : "";
      return `${ratio(speedup(peer, ours))}${miss}`;
    });
    return heyoka.races[name] ? [[title, ...cells]] : [];
  });
  const header = TAYLOR_TOLERANCES.map((tolerance) => tolerance.toExponential());
  return `${table(["Problem", ...header], rows)}${peersText(heyoka.peers)}`;
}

export function reactionDiffusionTable(results: Results): string | undefined {
  const cells = results["reaction-diffusion"];
  // All classical exports share these flags, and the page says so once.
  const shorten = (cell: string): string => cell.replace("--method rosenbrock --precision float32 ", "");
  return (
    cells &&
    table(
      cells[0],
      cells.slice(1).map((row) => row.map(shorten)),
    )
  );
}

export function peakTable({ peak }: Results): string | undefined {
  if (!peak) return undefined;
  const rows = peak.map((one) => [
    `\`${one.backend}\``,
    ...[one.float32, one.float64].map((rate) => significant(rate / 1e9)),
    ...one.kernels.map(({ rate, precision }) => percent(rate / one[precision])),
  ]);
  return table(["Backend", "Peak in float32", "In float64", ...peak[0].kernels.map(({ title }) => title)], rows);
}
