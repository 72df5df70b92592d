import { strFromU8, strToU8, type Unzipped, unzipSync, zipSync } from "fflate";
import readWorkbook, { type Sheet } from "read-excel-file/universal";
import { datasetLimits } from "../limits.js";
import { isValue } from "./cell-kind.js";
import { readsTwoWays } from "./number-cell.js";
import type { TableSettings } from "./options.js";
import { headLines, isComment, type Row, type RowSource, rowWidth } from "./records.js";
import { serialSpeller } from "./serial-dates.js";
import { quote, TableError } from "./table-error.js";
import { daySeconds } from "./unit-cell.js";

const dayMs = 1000 * daySeconds;

/** The rows of one worksheet of an .xlsx file, with each cell spelled as a text table would have it. */
export async function workbookRows(bytes: Uint8Array, file: string, settings: TableSettings): Promise<RowSource> {
  const parts = await unlessDamaged(file, () => unpack(bytes, file));
  // As text, a date written the ISO way stays as written. The library would read it in the machine's time zone.
  const asText = (tag: string): string => tag.replace(/(\st=["'])d(["'])/, "$1str$2");
  const sheets = await unlessDamaged(file, () => readWorkbook(repack(parts, asText)));
  const { sheet, data } = chooseSheet(sheets, file, settings.sheet);
  if (data.some((cells) => cells.some((cell) => cell instanceof Date))) {
    // The library rounds dates down to a millisecond. Without their styles they are the numbers that were saved.
    const unstyled = repack(parts, (tag) => asText(tag).replace(/\ss=["']\d+["']/, ""));
    const plain = await unlessDamaged(file, () => readWorkbook(unstyled));
    spellDates(data, (plain.find((other) => other.sheet === sheet) as Sheet).data);
  }
  function* rows(fromLine: number): Generator<Row> {
    for (let i = Math.max(fromLine, 1) - 1; i < data.length; i++) {
      const cells = data[i].map((cell) => spellCell(cell, settings));
      const comment = isComment(cells[0] ?? "");
      if (comment) cells[0] = cells[0].replace(/^[#%/]+\s*/, "");
      yield { line: i + 1, cells, comment };
    }
  }
  const head: Row[] = [];
  for (const row of rows(settings.header ?? 0)) if (rowWidth(row) > 0 && head.push(row) >= headLines) break;
  return {
    head,
    forEach(fromLine: number, visit: (row: Row) => void): void {
      for (const row of rows(fromLine)) visit(row);
    },
  };
}

async function unlessDamaged<T>(file: string, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    // Node's own errors say nothing about the file.
    if (error instanceof TableError || String((error as { code?: unknown }).code).startsWith("ERR_")) throw error;
    const cause = `the file is a damaged workbook, or another kind of archive (${quote(String((error as Error).message))}).`;
    throw new TableError({ file }, `${cause} Save it as .xlsx or CSV.`);
  }
}

/** The archive with each cell's tag rewritten. It is not compressed, so the library starts no worker to unpack it. */
function repack(parts: Unzipped, rewrite: (tag: string) => string): ArrayBuffer {
  const rewritten = Object.entries(parts).map(([name, part]) => {
    const text = strFromU8(part);
    return [name, text.includes("sheetData") ? strToU8(text.replace(/<(?:\w+:)?c\s[^<>]*>/g, rewrite)) : part];
  });
  return zipSync(Object.fromEntries(rewritten), { level: 0 }).buffer as ArrayBuffer;
}

/** Replaces each date in `data` by its text. `serials` has the same cells as numbers of days. */
function spellDates(data: unknown[][], serials: readonly unknown[][]): void {
  const width = data.reduce((most, cells) => Math.max(most, cells.length), 0);
  for (let column = 0; column < width; column++) {
    const own = data.map((cells, row) => (cells[column] instanceof Date ? Number(serials[row][column]) : Number.NaN));
    const first = own.findIndex((serial, row) => Number.isFinite(serial + Number(data[row][column])));
    // A workbook counts its days from 1900 or from 1904, and the library knows which.
    const dayZero = first < 0 ? 0 : dayMs * Math.round(Number(data[first][column]) / dayMs - own[first]);
    const spell = serialSpeller(own, dayZero);
    data.forEach((cells, row) => {
      if (cells[column] instanceof Date) cells[column] = spell(own[row]);
    });
  }
}

/** A small archive can unpack to gigabytes, and one far cell makes the library fill in all before it. */
function unpack(bytes: Uint8Array, file: string): Unzipped {
  let unpacked = 0;
  const parts = unzipSync(bytes, {
    filter({ name, originalSize }): boolean {
      unpacked += originalSize;
      if (unpacked <= datasetLimits.fileBytes) return /\.(?:xml|rels)$/.test(name);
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
  return parts;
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

function spellCell(cell: unknown, { decimal = "." }: TableSettings): string {
  if (typeof cell !== "number")
    return String(cell ?? "")
      .replaceAll("\0", "")
      .trim();
  const text = String(cell).replace(".", decimal);
  // A stored number is never in doubt, and a fourth decimal keeps it so.
  return readsTwoWays(text) ? `${text}0` : text;
}
