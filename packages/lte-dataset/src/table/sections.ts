import { isValue } from "./cell-kind.js";
import { bareName } from "./column-names.js";
import type { Row } from "./records.js";

/**
 * Instruments write settings above the data and results below, as tables of their own. Of the stretches that begin with
 * words after an empty line, this gives the one whose header has the most `expected` names, if any has one.
 */
export function findWantedSection(rows: readonly Row[], expected: readonly string[]): readonly Row[] | undefined {
  const sections: Row[][] = [];
  rows.forEach((row, i) => {
    if (i === 0 || (row.line > rows[i - 1].line + 1 && !row.cells.some(isValue))) sections.push([]);
    sections[sections.length - 1].push(row);
  });
  if (sections.length < 2) return undefined;
  const wanted = new Set(expected.map(bareName).filter(Boolean));
  let best: { section: Row[]; known: number; heading: string } | undefined;
  for (const section of sections) {
    const start = section.findIndex((row) => row.cells.some(isValue));
    if (start < 0 || section.length - start < 2) continue;
    for (const { cells } of section.slice(0, start)) {
      const known = new Set(cells.map(bareName).filter((name) => wanted.has(name))).size;
      const heading = cells.join("\0");
      // A header that comes again only continues its table.
      const longer = best && known === best.known && heading !== best.heading && section.length > best.section.length;
      if (known > (best?.known ?? 1) || longer) best = { section, known, heading };
    }
  }
  return best?.section;
}
