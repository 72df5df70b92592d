import { HEADLINE_TOLERANCE, TOLERANCES } from "../plan.js";
import type { Results } from "../results.js";
import { backendTable, defaultTable, guardText, scalingTable, trainerTable } from "./default-corrector-tables.js";
import { fittingTables } from "./fitting-tables.js";
import { machineText } from "./machine-text.js";
import { compilingTable, heyokaTable, nativeText, peakTable, reactionDiffusionTable } from "./native-tables.js";
import { peerTable, singleSolveTable } from "./peer-tables.js";
import {
  choiceTable,
  headlineTable,
  kernelTable,
  otherTolerancesTable,
  polynomialTable,
  summaryTable,
} from "./race-tables.js";
import { measureTable, memoryTable, stiffTable } from "./study-tables.js";

/** Each table of the manual by name, or undefined where its section has not run. */
export function tables(results: Results): Record<string, string | undefined> {
  return {
    machine: machineText(results),
    summary: summaryTable(results),
    kernels: headlineTable(results),
    choices: choiceTable(results),
    "other tolerances": otherTolerancesTable(results),
    polynomials: polynomialTable(results),
    native: nativeText(results),
    "default corrector": defaultTable(results),
    scaling: scalingTable(results),
    peers: peerTable(results),
    "single solves": singleSolveTable(results),
    stiff: stiffTable(results),
    compiling: compilingTable(results),
    heyoka: heyokaTable(results),
    "reaction-diffusion": reactionDiffusionTable(results),
    backends: backendTable(results),
    trainers: trainerTable(results),
    guard: guardText(results),
    peak: peakTable(results),
    fitting: results.fitting && fittingTables(results.fitting),
    measures: measureTable(results),
    memory: memoryTable(results),
  };
}

/** The manual's tables, and the kernels' times and errors for which it has no room. */
export function allTables(results: Results): string {
  const more = TOLERANCES.filter((tolerance) => tolerance !== HEADLINE_TOLERANCE).map((tolerance) => [
    `kernels at ${tolerance.toExponential()}`,
    kernelTable(results, tolerance, "simd"),
  ]);
  return [
    ...Object.entries(tables(results)),
    ...more,
    ["native kernels", kernelTable(results, HEADLINE_TOLERANCE, "native")],
  ]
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
