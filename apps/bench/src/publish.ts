import { readFileSync, writeFileSync } from "node:fs";
import { fillPage } from "./report/page.js";
import { workPrecisionSvg } from "./report/work-precision.js";
import { inRepository } from "./repository.js";
import { type Results, readResults, resultsFile, writeResults } from "./results.js";

const PUBLISHED = inRepository("docs/benchmarks");

/** The manual's results, less those of the sections that will be measured anew. */
export function publishedWithout(sections: readonly string[]): Results {
  const kept = Object.entries(readResults(resultsFile(PUBLISHED)) ?? {}).filter(([name]) => !sections.includes(name));
  return { search: {}, race: {}, ...Object.fromEntries(kept) } as Results;
}

/** Writes a folder's results into the manual. */
export function publish(folder: string): void {
  const results = readResults(resultsFile(folder));
  if (!results || results.settings.quick)
    throw new Error(`${folder} holds no full run. Run the benchmark first, without --quick.`);
  const page = inRepository("docs/benchmarks.md");
  writeFileSync(page, fillPage(readFileSync(page, "utf8"), results));
  writeResults(PUBLISHED, results);
  writeFileSync(inRepository("docs/benchmarks/work-precision.svg"), workPrecisionSvg(results));
}
