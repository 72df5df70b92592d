import { CVODE } from "../contenders/cvode.js";
import { stiffProblems } from "../problems.js";
import { CLASSICAL_KERNEL, JAVASCRIPT_ROSENBROCK, type Results } from "../results.js";
import { fastestAccurate, fastestOf, speedup } from "./comparisons.js";
import { duration, peersText, ratio, significant, table, timeAndError } from "./format.js";

export function stiffTable({ stiff }: Results): string | undefined {
  if (!stiff) return undefined;
  const rows = stiffProblems.flatMap(({ name, title }) => {
    const entries = stiff.races[name];
    if (!entries) return [];
    const kernel = fastestAccurate(entries, CLASSICAL_KERNEL);
    const peers = [JAVASCRIPT_ROSENBROCK, CVODE].map((solver) => fastestOf(entries, solver));
    const precision = kernel?.variant.split(",")[0];
    return [
      [title, ...[...peers, kernel].map(timeAndError), precision, ...peers.map((peer) => ratio(speedup(peer, kernel)))],
    ];
  });
  const header = [
    "Problem",
    "JavaScript: time, error",
    CVODE,
    "Kernel",
    "Precision",
    "Against JavaScript",
    "Against CVODE",
  ];
  return `${table(header, rows)}${peersText(stiff.peers)}`;
}

export function measureTable({ measures }: Results): string | undefined {
  const rows = measures?.map(({ title, setting, plain, measured }) => [
    title,
    `\`${setting}\``,
    duration(plain.seconds),
    duration(measured.seconds),
    ratio(measured.seconds / plain.seconds),
  ]);
  return rows && table(["Problem", "Measures", "Without", "With", "Cost"], rows);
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
