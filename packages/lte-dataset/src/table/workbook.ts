import { unzipSync } from "fflate";
import readWorkbook, { type Sheet } from "read-excel-file/universal";
import { datasetLimits } from "../limits.js";
import { isValue } from "./cell-kind.js";
import { readsTwoWays } from "./number-cell.js";
import type { TableSettings } from "./options.js";
import { isComment, type Row, type RowSource, rowWidth } from "./records.js";
import { quote, TableError } from "./table-error.js";

const headRows = 1000;
/** Where a spreadsheet's day 0 falls. A time of day or a duration is stored as a date counted from it. */
const dayZero = Date.UTC(1899, 11, 30);
const day = 86_400_000;

/** The rows of one worksheet of an .xlsx file, with each cell spelled as a text table would have it. */
export async function workbookRows(bytes: Uint8Array, file: string, settings: TableSettings): Promise<RowSource> {
  let sheets: Sheet[];
  try {
    checkSize(bytes, file);
    sheets = await readWorkbook(new Uint8Array(bytes).buffer);
  } catch (error) {
    if (error instanceof TableError) throw error;
    throw new TableError(
      { file },
      "the file is a damaged workbook, or another kind of archive. Save it as .xlsx or CSV.",
    );
  }
  const { data } = chooseSheet(sheets, file, settings.sheet);
  const durations = new Set<number>();
  for (const cells of data) {
    cells.forEach((cell, column) => {
      if (cell instanceof Date && cell.getTime() < dayZero + day) durations.add(column);
    });
  }
  function* rows(fromLine: number): Generator<Row> {
    for (let i = Math.max(fromLine, 1) - 1; i < data.length; i++) {
      const cells = data[i].map((cell, column) => spellCell(cell, durations.has(column), settings));
      const comment = isComment(cells[0] ?? "");
      if (comment) cells[0] = cells[0].replace(/^[#%/]+\s*/, "");
      yield { line: i + 1, cells, comment };
    }
  }
  const head: Row[] = [];
  for (const row of rows(settings.header ?? 0)) if (rowWidth(row) > 0 && head.push(row) >= headRows) break;
  return {
    head,
    forEach(fromLine: number, visit: (row: Row) => void): void {
      for (const row of rows(fromLine)) visit(row);
    },
  };
}

/** A small archive can unpack to gigabytes, and one far cell makes the library fill in all before it. */
function checkSize(bytes: Uint8Array, file: string): void {
  let unpacked = 0;
  const parts = unzipSync(bytes, {
    filter({ name, originalSize }): boolean {
      unpacked += originalSize;
      if (unpacked <= datasetLimits.fileBytes) return name.endsWith(".xml");
      const limit = `${datasetLimits.fileBytes / 2 ** 20} MiB`;
      throw new TableError({ file }, `the workbook unpacks to more than the limit of ${limit}. Save the sheet as CSV.`);
    },
  });
  for (const part of Object.values(parts)) {
    let rows = 1;
    let columns = 1;
    for (const [, letters, digits] of new TextDecoder().decode(part).matchAll(/\sr=["']([A-Z]*)(\d+)["']/g)) {
      rows = Math.max(rows, Number(digits));
      columns = Math.max(
        columns,
        [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0),
      );
    }
    if (rows * columns > datasetLimits.sheetCells || rows > datasetLimits.rows) {
      const size = `${rows} rows of ${columns} columns, over the limit of ${datasetLimits.sheetCells} cells`;
      throw new TableError({ file }, `a worksheet spans ${size}. Save it as CSV.`);
    }
  }
}

function chooseSheet(sheets: readonly Sheet[], file: string, wanted: number | string | undefined): Sheet {
  const list = (some: readonly Sheet[]): string => some.map(({ sheet }) => quote(sheet)).join(", ");
  if (wanted !== undefined) {
    const named = sheets.find(
      ({ sheet }) => typeof wanted === "string" && sheet.toLowerCase() === wanted.toLowerCase(),
    );
    const found = named ?? sheets[Number(wanted) - 1];
    if (found) return found;
    throw new TableError({ file }, `\`sheet\` asks for ${quote(String(wanted))}, but the sheets are ${list(sheets)}.`);
  }
  const holdsValue = (cell: unknown): boolean => cell instanceof Date || isValue(String(cell));
  const filled = sheets.filter(({ data }) => data.some((cells) => cells.some(holdsValue)));
  if (filled.length === 1) return filled[0];
  if (filled.length === 0) throw new TableError({ file }, "no worksheet has numbers in it.");
  throw new TableError({ file }, `the sheets ${list(filled)} each have numbers. Choose one with \`sheet\`.`);
}

function spellCell(cell: unknown, duration: boolean, { decimal = "." }: TableSettings): string {
  if (cell instanceof Date) return spellDate(cell.getTime(), duration);
  if (typeof cell !== "number")
    return String(cell ?? "")
      .replaceAll("\0", "")
      .trim();
  const text = String(cell).replace(".", decimal);
  // A stored number is never in doubt, and a fourth decimal keeps it so.
  return readsTwoWays(text) ? `${text}0` : text;
}

function spellDate(stored: number, duration: boolean): string {
  // The library rounds down, which turns noon into 11:59:59.999 when the stored fraction of a day falls just short.
  const time = (stored + 1) % 100 === 0 ? stored + 1 : stored;
  if (Number.isNaN(time)) return "#NUM!";
  const iso = new Date(time).toISOString();
  return duration ? `${Math.floor((time - dayZero) / 3_600_000)}${iso.slice(13, -1)}` : iso.slice(0, -1);
}
