import { memberStatuses } from "../drivers/batch.js";
import type { EnsembleChunk } from "../ensemble/chunk.js";

const encoder = new TextEncoder();
const COMMA = ",".charCodeAt(0);
const ROW_ENDS = memberStatuses.map((status) => encoder.encode(`${status}\n`));

/** A name stays one cell, and text even where a spreadsheet would read a formula. */
function cell(name: string): string {
  const text = /^[=+\-@\t\r]/.test(name) ? `'${name}` : name;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvHeader(varied: readonly string[], states: readonly string[]): Uint8Array {
  const names = ["member", ...varied.map((name) => `${name}_in`), ...states, "status"];
  return encoder.encode(`${names.map(cell).join(",")}\n`);
}

/** The cells of all rows but their statuses, with a comma after each. JSON prints numbers twice as fast as a template. */
function numberCells({ first, count, names, inputs, finals }: EnsembleChunk): Uint8Array {
  const size = finals.length / count;
  const numbers: number[] = [];
  for (let m = 0; m < count; m++) {
    numbers.push(first + m);
    for (let i = m * names.length; i < (m + 1) * names.length; i++) numbers.push(inputs[i]);
    for (let i = m * size; i < (m + 1) * size; i++) numbers.push(finals[i]);
  }
  return encoder.encode(`${JSON.stringify(numbers).slice(1, -1).replaceAll("null", "NaN")},`);
}

export function csvRows(chunk: EnsembleChunk): Uint8Array {
  const { count, names, finals, statuses } = chunk;
  const cells = numberCells(chunk);
  const columns = 1 + names.length + finals.length / count;
  const rows = new Uint8Array(statuses.reduce((length, status) => length + ROW_ENDS[status].length, cells.length));
  for (let m = 0, from = 0, to = 0; m < count; m++) {
    for (let left = columns; left > 0; ) {
      const byte = cells[from++];
      rows[to++] = byte;
      if (byte === COMMA) left--;
    }
    const end = ROW_ENDS[statuses[m]];
    for (let i = 0; i < end.length; i++) rows[to++] = end[i];
  }
  return rows;
}
