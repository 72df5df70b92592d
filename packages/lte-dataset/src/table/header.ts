import { isValue } from "./cell-kind.js";
import { bareName } from "./column-names.js";
import type { LayoutRequest } from "./layout-request.js";
import { isNumber } from "./number-cell.js";
import { commonWidth, type Row, rowWidth } from "./records.js";
import { plural, TableError } from "./table-error.js";

interface Header {
  readonly names: readonly string[];
  readonly header?: Row;
}

/** A header scores 1 for each expected name. These break ties, so together they stay under 1, and a plain row counts more. */
const plainRowScore = 0.5;
const varietyScore = 0.4;
const unitInBrackets = /^[([].*[)\]]$/;

/** Picks the row of names from those above the data. A comment serves only where no plain row does. */
export function chooseHeader(
  above: readonly Row[],
  data: readonly Row[],
  delimiter: string | undefined,
  request: LayoutRequest,
): Header {
  const { file, notes, settings } = request;
  const width = commonWidth(data, rowWidth);
  const cellCount = commonWidth(data, (row) => row.cells.length);
  const widest = data.reduce((most, row) => Math.max(most, rowWidth(row)), 0);
  const rowNames = hasRowNames(data, delimiter);
  const expected = new Set(request.expected.map(bareName));
  let best: Header & { score: number } = { names: Array(widest).fill(""), score: -1 };
  for (const row of above) {
    let names = splitNames(row, delimiter, width);
    const loose = row.comment || delimiter === " ";
    if (!row.comment && rowNames && names.length === cellCount - 1) names = ["", ...names];
    if (names.length < width || (loose && names.length > Math.max(cellCount, widest))) continue;
    const score = scoreNames(names, expected) + (row.comment ? 0 : plainRowScore);
    if (score > best.score) best = { names, header: row, score };
  }
  const nearest = above.findLast((row) => !row.comment) ?? above.at(-1);
  if (best.header?.comment) notes.push(`${file}: column names taken from the comment on line ${best.header.line}.`);
  if (best.header && best.names.length > splitNames(best.header, delimiter, width).length) {
    notes.push(`${file}: the header is one name short, so column 1 is taken as row names.`);
  }
  if (!best.header && nearest) {
    const count = splitNames(nearest, delimiter, width).length;
    const mismatch = `${plural(count, "name")} over ${plural(width, "column")}`;
    // With decimal commas that are not quoted, every position would point at half a number.
    if (delimiter === "," && !nearest.comment && count > 1 && count < width) {
      const remedy = "Quote numbers that contain a comma, or set `header` to 0 and choose columns by position.";
      throw new TableError({ file, line: nearest.line }, `the header has ${mismatch}. ${remedy}`);
    }
    if (settings.header || (count > 1 && count <= 2 * width)) {
      notes.push(`${file}: line ${nearest.line} has ${mismatch}, so columns go by position.`);
    }
  }
  return { names: best.names, header: best.header };
}

function splitNames(row: Row, delimiter: string | undefined, width: number): readonly string[] {
  const lone = row.comment && row.cells.length === 1 && width > 1;
  if (row.comment && row.cells[0] === "" && row.cells.length > width) return row.cells.slice(1);
  if (delimiter !== " " && !lone) return row.cells;
  const names: string[] = [];
  for (const word of lone ? row.cells[0].split(/\s+/) : row.cells) {
    const isUnit = unitInBrackets.test(word) && names.length > 0 && !unitInBrackets.test(names[0]);
    if (isUnit) names[names.length - 1] += ` ${word}`;
    else names.push(row.comment ? word.replace(/[,;]$/, "") : word);
  }
  return names;
}

/** Names that the caller expects come first; then a header has more different words than a title or units have. */
function scoreNames(names: readonly string[], expected: ReadonlySet<string>): number {
  const words = new Set(names.filter((name) => !isValue(name) && !unitInBrackets.test(name)).map(bareName));
  words.delete("");
  const known = [...words].filter((word) => expected.has(word)).length;
  return known + (varietyScore * words.size) / names.length;
}

/** R writes a label before each row and no name above it: quoted, or a word, or counting from 1. */
function hasRowNames(data: readonly Row[], delimiter: string | undefined): boolean {
  return (
    data.every((row) => row.firstQuoted || !isNumber(row.cells[0])) ||
    (delimiter !== "," && data.every((row, i) => row.cells[0] === String(i + 1)))
  );
}
