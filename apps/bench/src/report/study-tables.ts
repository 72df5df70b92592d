import { CVODE } from "../contenders/cvode.js";
import { stiffProblems } from "../problems.js";
import { CLASSICAL_KERNEL, JAVASCRIPT_ROSENBROCK, NATIVE_KERNEL, type Results } from "../results.js";
import { fastestAccurate, fastestOf, speedup } from "./comparisons.js";
import { duration, errorText, peersText, ratio, significant, table, timeAndError } from "./format.js";

export function stiffTable({ stiff }: Results): string | undefined {
  if (!stiff) return undefined;
  const rows = stiffProblems.flatMap(({ name, title }) => {
    const entries = stiff.races[name];
    if (!entries) return [];
    const [kernel, native] = [CLASSICAL_KERNEL, NATIVE_KERNEL].map((solver) => fastestAccurate(entries, solver));
    const peers = [JAVASCRIPT_ROSENBROCK, CVODE].map((solver) => fastestOf(entries, solver));
    const against = peers.map((peer) => peer && `${ratio(speedup(peer, kernel))}, ${errorText(peer.error.p99)}`);
    return [[title, timeAndError(kernel), kernel?.variant.split(",")[0], ...against, timeAndError(native)]];
  });
  const header = [
    "Problem",
    "Kernel: time, error",
    "Precision",
    "Against JavaScript, its error",
    "Against CVODE, its error",
    "Native",
  ];
  return `${table(header, rows)}${peersText(stiff.peers)}`;
}

export function measureTable({ measures }: Results): string | undefined {
  const rows = measures?.map(({ title, plain, measured }) => [
    title,
    duration(plain.seconds),
    ratio(measured.seconds / plain.seconds),
  ]);
  return rows && table(["Problem", "Without measures", "With them"], rows);
}

export function memoryTable({ memory }: Results): string | undefined {
  const rows = memory?.map(({ title, members, wallSeconds, peakMegabytes }) => [
    title,
    significant(members),
    duration(wallSeconds),
    `${significant(peakMegabytes)} MB`,
  ]);
  return rows && table(["Problem, at `--rtol 1e-4`", "Members", "Whole command", "Peak memory"], rows);
}
