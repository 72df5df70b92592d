import { checkOptions } from "@deep-euler/ode-core/internal";
import { readBody } from "./body.js";
import { decodeTable, fileContents, startsWithBytes } from "./decode.js";
import { textRows } from "./delimiter.js";
import { findLayout } from "./layout.js";
import { resolveTableOptions, type TableFile, type TableOptions, tableOptionNames } from "./options.js";
import { createTable, type OpenTable, type Table } from "./table.js";

const zipSignature = [0x50, 0x4b, 3, 4];

/** Reads delimited text or an .xlsx workbook, whichever the contents are. `file` names it in messages. */
export async function readTable(
  data: TableFile["data"],
  options: TableOptions & { readonly file?: string } = {},
): Promise<Table> {
  checkOptions("readTable", options, ["file", ...tableOptionNames]);
  return openTable({ name: options.file ?? "table", data }, options, []);
}

export async function openTable(
  input: TableFile,
  options: TableOptions,
  expected: readonly string[],
): Promise<OpenTable> {
  const file = input.name;
  const settings = resolveTableOptions(options);
  const contents = fileContents(input);
  const notes: string[] = [];
  const source =
    typeof contents !== "string" && startsWithBytes(contents, zipSignature)
      ? await (await import("./workbook.js")).workbookRows(contents, file, settings)
      : textRows(decodeTable(contents, file, notes, settings.encoding), file, settings);
  const request = { file, settings, expected, notes };
  const layout = findLayout(source, request);
  return createTable(layout, readBody(source, layout, request), request);
}
