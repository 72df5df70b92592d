import { memberStatuses } from "../drivers/batch.js";
import type { ChunkLayout, EnsembleChunk } from "../ensemble/chunk.js";
import { columnNames } from "./column-names.js";

const encoder = new TextEncoder();
const COMMA = ",".charCodeAt(0);
const NEWLINE = "\n".charCodeAt(0);
const STATUS_CELLS = memberStatuses.map((status) => encoder.encode(`${status},`));

/** A name stays one cell, and text even where a spreadsheet would read a formula. */
function cell(name: string): string {
  const text = /^[=+\-@\t\r]/.test(name) ? `'${name}` : name;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvHeader(layout: ChunkLayout): Uint8Array {
  return encoder.encode(`${columnNames(layout).map(cell).join(",")}\n`);
}

/** The cells of all rows but their statuses, with a comma after each. JSON prints numbers twice as fast as a template. */
function numberCells(chunk: EnsembleChunk): Uint8Array {
  const { first, count, names, inputs, finals, measures, times, trajectories = finals } = chunk;
  const size = finals.length / count;
  const width = (measures?.length ?? 0) / count;
  const numbers: number[] = [];
  for (let m = 0; m < count; m++) {
    for (let k = 0, row = m * size; row < trajectories.length; k++, row += finals.length) {
      numbers.push(first + m);
      if (times) numbers.push(times[k]);
      for (let i = m * names.length; i < (m + 1) * names.length; i++) numbers.push(inputs[i]);
      for (let i = row; i < row + size; i++) numbers.push(trajectories[i]);
      if (measures) for (let i = m * width; i < (m + 1) * width; i++) numbers.push(measures[i]);
    }
  }
  return encoder.encode(`${JSON.stringify(numbers).slice(1, -1).replaceAll("null", "NaN")},`);
}

export function csvRows(chunk: EnsembleChunk): Uint8Array {
  const { count, names, finals, statuses, measures, times } = chunk;
  const cells = numberCells(chunk);
  const rowsEach = times?.length ?? 1;
  const beforeStatus = (times ? 2 : 1) + names.length + finals.length / count;
  const afterStatus = (measures?.length ?? 0) / count;
  const length = statuses.reduce((sum, status) => sum + rowsEach * STATUS_CELLS[status].length, cells.length);
  const rows = new Uint8Array(length);
  for (let m = 0, from = 0, to = 0; m < count; m++) {
    const status = STATUS_CELLS[statuses[m]];
    for (let k = 0; k < rowsEach; k++) {
      for (let left = beforeStatus + afterStatus; left > 0; ) {
        const byte = cells[from++];
        rows[to++] = byte;
        if (byte !== COMMA || --left !== afterStatus) continue;
        for (let i = 0; i < status.length; i++) rows[to++] = status[i];
      }
      rows[to - 1] = NEWLINE;
    }
  }
  return rows;
}
