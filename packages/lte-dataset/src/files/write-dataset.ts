import { InputError } from "@deep-euler/ode-core";
import type { Dataset } from "../dataset.js";
import { datasetLimits } from "../limits.js";
import { datasetFields, endLine, faultOf, formatVersion, headerLine, signature } from "./dataset-layout.js";

/** Room for the first and the last line. */
const FIXED_LINES_BYTES = 100;

/** The dataset as CSV, which `readDataset` loads back exactly. */
export function writeDataset(dataset: Dataset): string {
  const { info, count } = dataset;
  const fields = datasetFields(info);
  const lines = [`${signature}${formatVersion}`, `# ${spellJson({ count, ...info })}`, headerLine(fields)];
  let size = 0;
  for (let row = 0; row < count; row++) {
    const cells: string[] = [];
    for (const { key, names } of fields) {
      for (let i = 0; i < names.length; i++) {
        const value = dataset[key][row * names.length + i];
        const expected = faultOf(key, value);
        if (expected)
          throw new InputError(`Sample ${row + 1} has ${value} for ${names[i]}, which must be ${expected}.`);
        cells.push(spellNumber(value));
      }
    }
    const line = cells.join(",");
    lines.push(line);
    size += line.length + 1;
    if (size + lines[1].length + lines[2].length + FIXED_LINES_BYTES > datasetLimits.fileBytes) {
      const limit = `${datasetLimits.fileBytes / 2 ** 20} MiB`;
      throw new InputError(`The dataset's file would be larger than the limit of ${limit}. Take fewer \`samples\`.`);
    }
  }
  lines.push(endLine(count), "");
  return lines.join("\n");
}

function spellNumber(value: number): string {
  return Object.is(value, -0) ? "-0" : String(value);
}

/** JSON that keeps the sign of zero, and in which no string can become a formula when a spreadsheet splits the line. */
function spellJson(value: unknown): string {
  if (typeof value === "number") return spellNumber(value);
  if (typeof value === "string") {
    const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    return JSON.stringify(value).replace(/(?<=^")[=+\-@]|[,;\uFEFF]/g, escaped);
  }
  if (Array.isArray(value)) return `[${value.map(spellJson).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${entries.map(([key, item]) => `${spellJson(key)}:${spellJson(item)}`).join(",")}}`;
}
