import { readFileSync, writeFileSync } from "node:fs";
import { table } from "../report/format.js";
import { inRepository } from "../repository.js";
import type { Cells } from "./tables.js";

type Tables = Readonly<Record<string, Cells>>;

/** The heading, and the groups of rows whose first row starts with one of these labels. */
function groups([header, ...rows]: Cells, labels: readonly string[]): Cells {
  const labelAt = (row: number): string => rows[row][0] || labelAt(row - 1);
  return [header, ...rows.filter((_, row) => labels.includes(labelAt(row)))];
}

function columns(cells: Cells, headings: readonly string[]): Cells {
  return cells.map((row) => row.filter((_, column) => headings.includes(cells[0][column])));
}

/** What the manual's page has room for. */
export function excerpts(tables: Tables): Tables {
  return {
    "table 1": groups(tables["table 1"], ["Euler", "Heun", "DEM", "DHM"]),
    "table 2": groups(tables["table 2"], ["10", "100", "500"]),
    "table 3": columns(tables["table 3, error"], ["Noise", "From", "h = 0.1", "h = 1"]),
    "examples 2 and 3": tables["examples 2 and 3"],
  };
}

export function tablesText(tables: Tables): string {
  const sections = Object.entries(tables).map(([name, [header, ...rows]]) => `## ${name}\n\n${table(header, rows)}\n`);
  const key = "Cells are medians over seeds (least–greatest), and † marks capped pairs.";
  return [`# The paper's tables\n\nWritten by \`pnpm paper\`. ${key}\n`, ...sections].join("\n");
}

export function publishTables(tables: Tables): void {
  const page = inRepository("docs/method.md");
  let text = readFileSync(page, "utf8");
  for (const [name, [header, ...rows]] of Object.entries(excerpts(tables))) {
    const place = new RegExp(`(?<=<!-- paper: ${name} -->)[^]*?(?=<!-- end -->)`);
    if (!place.test(text)) throw new Error(`${page} has no place for "${name}".`);
    text = text.replace(place, () => `\n\n${table(header, rows)}\n\n`);
  }
  writeFileSync(page, text);
  writeFileSync(inRepository("docs/method/tables.md"), tablesText(tables));
}
