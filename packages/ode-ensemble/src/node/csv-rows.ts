import { memberStatuses } from "../drivers/batch.js";
import type { EnsembleChunk } from "../ensemble/chunk.js";

const encoder = new TextEncoder();

/** A name stays one cell, and text even where a spreadsheet would read a formula. */
function cell(name: string): string {
  const text = /^[=+\-@\t\r]/.test(name) ? `'${name}` : name;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvHeader(varied: readonly string[], states: readonly string[]): Uint8Array {
  const names = ["member", ...varied.map((name) => `${name}_in`), ...states, "status"];
  return encoder.encode(`${names.map(cell).join(",")}\n`);
}

export function csvRows({ first, count, names, inputs, finals, statuses }: EnsembleChunk): Uint8Array {
  const size = finals.length / count;
  let text = "";
  for (let m = 0; m < count; m++) {
    text += first + m;
    for (let i = m * names.length; i < (m + 1) * names.length; i++) text += `,${inputs[i]}`;
    for (let i = m * size; i < (m + 1) * size; i++) text += `,${finals[i]}`;
    text += `,${memberStatuses[statuses[m]]}\n`;
  }
  return encoder.encode(text);
}
