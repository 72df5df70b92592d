import { OUR_PACKAGE } from "../contenders/javascript-solvers.js";
import { HEADLINE_TOLERANCE, SINGLE_SOLVE_TOLERANCES, TOLERANCES } from "../plan.js";
import { type BenchProblem, problems, rangeTexts, stiffProblems } from "../problems.js";
import { CLASSICAL_KERNEL, CORRECTOR, type Entry, type Results, searchKey } from "../results.js";
import {
  bestOwnSetting,
  compare,
  entriesAt,
  fastestOf,
  fastestPeer,
  geometricMean,
  meetsTolerance,
  speedup,
} from "./comparisons.js";
import { duration, errorText, ratio, significant, table } from "./format.js";

const DEFAULT_METHOD = "tsit5";

function raced(results: Results): BenchProblem[] {
  return problems.filter(({ name }) => results.race[name]);
}

function searched(results: Results, tolerance: number): BenchProblem[] {
  return raced(results).filter(({ name }) => results.search[searchKey(name, tolerance)]);
}

export function problemTable(): string {
  return table(
    ["Problem", "File in `examples/`", "Varied"],
    [...problems, ...stiffProblems].map((problem) => [
      `${problem.title}${problem.t1 === undefined ? "" : `, to t = ${problem.t1}`}`,
      `\`${problem.name}.ode\``,
      `\`${rangeTexts(problem).join("`, `")}\``,
    ]),
  );
}

export function summaryTable(results: Results): string {
  const rows = TOLERANCES.filter((tolerance) => searched(results, tolerance).length > 0).map((tolerance) => {
    const all = searched(results, tolerance).map(({ name }) => compare(results, name, tolerance));
    const gains = all.map(({ peer, recommended }) => speedup(peer, recommended));
    const count = (test: (comparison: (typeof all)[number]) => boolean): string =>
      `${all.filter(test).length} of ${all.length}`;
    return [
      tolerance.toExponential(),
      ratio(geometricMean(gains)),
      ratio(Math.min(...gains)),
      ratio(geometricMean(all.map(({ compilerGain }) => compilerGain))),
      ratio(geometricMean(all.map(({ classical, recommended }) => speedup(classical, recommended)))),
      count(({ networkGain }) => networkGain >= 2),
      count(({ recommended }) => meetsTolerance(recommended)),
    ];
  });
  return table(
    [
      "Tolerance",
      "Recommended against the fastest npm peer",
      "Least",
      "Compiler's share",
      "Network's share",
      "Corrector 2× the classical kernel or more",
      "Tolerance met on fresh starts",
    ],
    rows,
  );
}

export function toleranceTable(results: Results, tolerance: number): string {
  const rows = searched(results, tolerance).map(({ name, title }) => {
    const { peer, classical, corrector, recommended, compilerGain, networkGain } = compare(results, name, tolerance);
    const kernel = (entry: Entry | undefined): string => {
      if (!entry) return "none found";
      const time = entry === recommended ? `**${duration(entry.seconds)}**` : duration(entry.seconds);
      return `${time}, ${errorText(entry.error.p99)}${meetsTolerance(entry) ? "" : " (missed)"}`;
    };
    return [
      title,
      duration(peer?.seconds),
      kernel(classical),
      kernel(corrector),
      ratio(compilerGain),
      ratio(networkGain),
      ratio(speedup(peer, recommended)),
    ];
  });
  return table(
    [
      "Problem",
      "Fastest npm peer",
      "Classical kernel: time, error",
      "Corrector: time, error",
      "Compiler",
      "Network",
      "Recommended against peer",
    ],
    rows,
  );
}

export function choiceTable(results: Results): string {
  const describe = (entry: Entry | undefined): string | undefined => entry && `${entry.variant}, ${entry.precision}`;
  const rows = searched(results, HEADLINE_TOLERANCE).map(({ name, title }) => {
    const { classical, corrector, networkGain } = compare(results, name, HEADLINE_TOLERANCE);
    const { seconds } = results.search[searchKey(name, HEADLINE_TOLERANCE)];
    const saved = classical && corrector && networkGain > 1 ? classical.seconds - corrector.seconds : undefined;
    return [
      title,
      describe(classical),
      describe(corrector),
      duration(seconds),
      saved ? `${significant(seconds / saved / 1e6, 2)} million` : "never",
    ];
  });
  return table(["Problem", "Classical kernel", "Corrector", "Search", "Solves to repay the search"], rows);
}

export function peerTable(results: Results): string {
  const all = raced(results).map(({ name, title }) => ({
    title,
    entries: entriesAt(results, name, HEADLINE_TOLERANCE),
  }));
  const solvers = [...new Set(all.flatMap(({ entries }) => entries.map(({ solver }) => solver)))].filter(
    (solver) => solver !== CLASSICAL_KERNEL && solver !== CORRECTOR,
  );
  return table(
    ["Problem", ...solvers],
    all.map(({ title, entries }) => [title, ...solvers.map((solver) => duration(fastestOf(entries, solver)?.seconds))]),
  );
}

export function singleSolveTable(results: Results): string {
  const gains = raced(results).map(({ name }) =>
    SINGLE_SOLVE_TOLERANCES.map((tolerance) => {
      const entries = entriesAt(results, name, tolerance);
      const peer = fastestPeer(entries);
      const own = (variant: string): Entry | undefined =>
        entries.find((entry) => entry.solver === OUR_PACKAGE && entry.variant === variant);
      return {
        peer,
        ratios: [bestOwnSetting(entries), own("dop853"), own(DEFAULT_METHOD)].map((entry) => speedup(peer, entry)),
      };
    }),
  );
  const rows = raced(results).map(({ title }, i) => [
    title,
    ...gains[i].flatMap(({ peer, ratios }) => [duration(peer?.seconds), ...ratios.map(ratio)]),
  ]);
  const means = SINGLE_SOLVE_TOLERANCES.flatMap((_, t) => [
    "",
    ...[0, 1, 2].map((k) => ratio(geometricMean(gains.map((gain) => gain[t].ratios[k])))),
  ]);
  const header = SINGLE_SOLVE_TOLERANCES.flatMap((tolerance) => [
    `Fastest peer at ${tolerance.toExponential()}`,
    "Best setting",
    "Adaptive dop853",
    "Default method",
  ]);
  return table(["Problem", ...header], [...rows, ["Geometric mean", ...means]]);
}
