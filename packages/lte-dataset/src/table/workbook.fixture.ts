import { strToU8, zipSync } from "fflate";

/** A number, a string, an empty cell, or a date as its serial number or its ISO text. */
export type SheetCell = number | string | null | { date: number | string };

function cellXml(cell: SheetCell, reference: string): string {
  if (cell === null) return "";
  if (typeof cell === "string") return `<c r="${reference}" t="inlineStr"><is><t>${cell}</t></is></c>`;
  if (typeof cell === "number") return `<c r="${reference}"><v>${cell}</v></c>`;
  return `<c r="${reference}" s="1"${typeof cell.date === "string" ? ' t="d"' : ""}><v>${cell.date}</v></c>`;
}

function rowsXml(rows: SheetCell[][]): string {
  const cells = (row: SheetCell[], r: number) => row.map((cell, c) => cellXml(cell, `${"ABCDEFGH"[c]}${r + 1}`));
  return rows.map((row, r) => `<row r="${r + 1}">${cells(row, r).join("")}</row>`).join("");
}

/** The smallest .xlsx file with these sheets, each given as rows or as their XML. */
export function workbook(sheets: Record<string, SheetCell[][] | string>, from1904 = false): Uint8Array {
  const relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const names = Object.keys(sheets);
  const list = names.map((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="s${i}"/>`);
  const links = names.map(
    (_, i) => `<Relationship Id="s${i}" Type="${relations}/worksheet" Target="worksheets/sheet${i + 1}.xml"/>`,
  );
  links.push(`<Relationship Id="styles" Type="${relations}/styles" Target="styles.xml"/>`);
  const parts: Record<string, string> = {
    "xl/workbook.xml": `<workbook xmlns:r="${relations}"><workbookPr date1904="${Number(from1904)}"/><sheets>${list.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links.join("")}</Relationships>`,
    "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
  };
  Object.values(sheets).forEach((rows, i) => {
    const data = typeof rows === "string" ? rows : rowsXml(rows);
    parts[`xl/worksheets/sheet${i + 1}.xml`] = `<worksheet><sheetData>${data}</sheetData></worksheet>`;
  });
  const files = Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)]));
  return zipSync(files, { mtime: "2024-01-01" });
}
