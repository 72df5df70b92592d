import { TOLERANCES } from "../plan.js";
import type { Results } from "../results.js";
import { fittingTables } from "./fitting-tables.js";
import { compilingTable, heyokaTable, nativeTable, peakTable } from "./native-tables.js";
import { backendTable, defaultTable, guardTable, machineText, scalingTable, trainerTable } from "./part-tables.js";
import { choiceTable, peerTable, problemTable, singleSolveTable, summaryTable, toleranceTable } from "./race-tables.js";
import { measureTable, memoryTable, stiffTable } from "./study-tables.js";

/** Each table by name, or undefined where its section has not run. */
export function tables(results: Results): Record<string, string | undefined> {
  const hasRaces = Object.keys(results.race).length > 0;
  const ifSearched = (text: string): string | undefined =>
    hasRaces && Object.keys(results.search).length > 0 ? text : undefined;
  return {
    machine: machineText(results),
    problems: problemTable(),
    summary: ifSearched(summaryTable(results)),
    ...Object.fromEntries(
      TOLERANCES.map((tolerance) => [
        `tolerance ${tolerance.toExponential()}`,
        ifSearched(toleranceTable(results, tolerance)),
      ]),
    ),
    choices: ifSearched(choiceTable(results)),
    peers: hasRaces ? peerTable(results) : undefined,
    "single solves": hasRaces ? singleSolveTable(results) : undefined,
    "default corrector": defaultTable(results),
    backends: backendTable(results),
    trainers: trainerTable(results),
    guard: guardTable(results),
    scaling: scalingTable(results),
    peak: peakTable(results),
    native: nativeTable(results),
    compiling: compilingTable(results),
    heyoka: heyokaTable(results),
    fitting: results.fitting && fittingTables(results.fitting),
    stiff: stiffTable(results),
    measures: measureTable(results),
    memory: memoryTable(results),
  };
}

export function allTables(results: Results): string {
  return Object.entries(tables(results))
    .flatMap(([name, text]) => (text ? [`## ${name}\n\n${text}\n`] : []))
    .join("\n");
}

/** Rewrites what stands between each `<!-- bench: NAME -->` and the next `<!-- end -->`. */
export function fillPage(page: string, results: Results): string {
  const texts = tables(results);
  return page.replace(/<!-- bench: (.+?) -->[\s\S]*?<!-- end -->/g, (_, name: string) => {
    if (!(name in texts)) throw new Error(`The page asks for a table "${name}", which the benchmark does not make.`);
    return `<!-- bench: ${name} -->\n\n${texts[name] ?? "Not measured."}\n\n<!-- end -->`;
  });
}
