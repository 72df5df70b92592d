import { HEADLINE_TOLERANCE, TOLERANCES } from "../plan.js";
import { type BenchProblem, problems, textbookProblems, wideProblems } from "../problems.js";
import { type Entry, POLYNOMIAL, type Results, searchKey } from "../results.js";
import {
  type Comparison,
  compare,
  entriesAt,
  fastestOf,
  geometricMean,
  meetsTolerance,
  nearlyMeetsTolerance,
  type Route,
  speedup,
} from "./comparisons.js";
import { duration, ratio, significant, table, timeAndError } from "./format.js";

type Cells = (string | undefined)[];

/** Each problem that has a recommended solver on this route, with how that compares. */
function compared(
  results: Results,
  among: readonly BenchProblem[],
  tolerance: number,
  route: Route = "simd",
): (BenchProblem & Comparison)[] {
  return among
    .map((problem) => ({ ...problem, ...compare(results, problem.name, tolerance, route) }))
    .filter(({ recommended }) => recommended);
}

function titleOf({ name, title }: BenchProblem): string {
  return wideProblems.some((wide) => wide.name === name) ? `_${title}_` : title;
}

function tableIfAny(header: readonly string[], rows: readonly Cells[]): string | undefined {
  return rows.length > 0 ? table(header, rows) : undefined;
}

function missedMark(entry: Entry): string {
  return meetsTolerance(entry) ? "" : " (missed)";
}

function judged(entry: Entry | undefined): string | undefined {
  return entry && `${timeAndError(entry)}${missedMark(entry)}`;
}

export function summaryTable(results: Results): string | undefined {
  const row = (tolerance: number, route: Route, remark = ""): Cells[] => {
    const all = compared(results, textbookProblems, tolerance, route);
    if (all.length === 0) return [];
    const gains = all.map(({ peer, recommended }) => speedup(peer, recommended));
    const count = (test: (comparison: Comparison) => boolean): string => `${all.filter(test).length} of ${all.length}`;
    return [
      [
        `${tolerance.toExponential()}${remark}`,
        ratio(geometricMean(gains)),
        ratio(Math.min(...gains)),
        ratio(geometricMean(all.map(({ compilerGain }) => compilerGain))),
        ratio(geometricMean(all.map(({ classical, recommended }) => speedup(classical, recommended)))),
        count(({ networkGain }) => networkGain >= 2),
        count(({ recommended }) => meetsTolerance(recommended)),
      ],
    ];
  };
  return tableIfAny(
    [
      "Tolerance",
      "Recommended against the fastest npm peer",
      "Least",
      "Compiler's share",
      "Network's share",
      "Corrector gains 2× or more",
      "Tolerance met on fresh starts",
    ],
    [
      ...TOLERANCES.flatMap((tolerance) => row(tolerance, "simd")),
      ...row(HEADLINE_TOLERANCE, "short", `, budget ${results.settings.otherBudget} s`),
      ...row(HEADLINE_TOLERANCE, "native", ", native"),
    ],
  );
}

const KERNEL_HEADINGS = ["Problem", "Classical: time, error", "Corrector", "Network", "Against the peer"];

function kernelCells(one: BenchProblem & Comparison): Cells {
  const { peer, classical, corrector, recommended, networkGain } = one;
  const kernel = (entry: Entry | undefined): string =>
    entry === recommended ? `**${judged(entry)}**` : (judged(entry) ?? "none found");
  return [titleOf(one), kernel(classical), kernel(corrector), ratio(networkGain), ratio(speedup(peer, recommended))];
}

export function kernelTable(results: Results, tolerance: number, route: Route): string | undefined {
  return tableIfAny(KERNEL_HEADINGS, compared(results, problems, tolerance, route).map(kernelCells));
}

export function headlineTable(results: Results): string | undefined {
  const rows = compared(results, problems, HEADLINE_TOLERANCE).map((one) => {
    const native = compare(results, one.name, HEADLINE_TOLERANCE, "native").recommended;
    return [...kernelCells(one), native && `${ratio(speedup(one.peer, native))}${missedMark(native)}`];
  });
  return tableIfAny([...KERNEL_HEADINGS, "In native code"], rows);
}

export function otherTolerancesTable(results: Results): string | undefined {
  const tolerances = TOLERANCES.filter((tolerance) => tolerance !== HEADLINE_TOLERANCE);
  const cells = (name: string, tolerance: number): Cells => {
    const { peer, recommended, corrector, networkGain } = compare(results, name, tolerance);
    const missed = [recommended, corrector].some((entry) => entry && !meetsTolerance(entry));
    return [missed ? "missed" : ratio(networkGain), ratio(speedup(peer, recommended))];
  };
  return tableIfAny(
    ["Problem", ...tolerances.flatMap((tolerance) => [`Network at ${tolerance.toExponential()}`, "Against the peer"])],
    compared(results, problems, tolerances[0]).map((problem) => [
      titleOf(problem),
      ...tolerances.flatMap((tolerance) => cells(problem.name, tolerance)),
    ]),
  );
}

export function choiceTable(results: Results): string | undefined {
  const describe = (entry: Entry | undefined): string | undefined =>
    entry && `${entry.variant}${entry.precision === "float64" ? ", float64" : ""}`;
  const rows = compared(results, problems, HEADLINE_TOLERANCE).map((one) => {
    const { name, classical, recommended } = one;
    const { seconds } = results.search[searchKey(name, HEADLINE_TOLERANCE)];
    const saved = classical && recommended ? classical.seconds - recommended.seconds : 0;
    return [
      titleOf(one),
      describe(recommended),
      duration(seconds),
      saved > 0 ? significant(seconds / saved / 1e6, 2) : "never",
      judged(compare(results, name, HEADLINE_TOLERANCE, "short").recommended),
    ];
  });
  const short = `With budget ${results.settings.otherBudget} s: time, error`;
  return tableIfAny(["Problem", "Recommended", "Search", "Million solves to repay it", short], rows);
}

export function polynomialTable(results: Results): string | undefined {
  const rows = problems.flatMap((problem) => {
    const polynomial = fastestOf(entriesAt(results, problem.name, HEADLINE_TOLERANCE), POLYNOMIAL);
    if (!polynomial?.setup) return [];
    const { recommended } = compare(results, problem.name, HEADLINE_TOLERANCE);
    return [
      [
        titleOf(problem),
        `${significant(polynomial.setup.solves, 4)}, ${duration(polynomial.setup.seconds)}`,
        polynomial.variant,
        judged(polynomial),
        // A rival keeps its gain where it only just misses.
        nearlyMeetsTolerance(polynomial) ? ratio(speedup(recommended, polynomial)) : undefined,
      ],
    ];
  });
  const header = ["Problem", "Set-up: solves, time", "Size", "Time, error", "Against the recommended kernel"];
  return tableIfAny(header, rows);
}
