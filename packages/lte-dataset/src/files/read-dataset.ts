import { checkBaseMethod, checkModelIdentity, checkTrainedRanges } from "@deep-euler/deep-stepper/internal";
import { InputError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createDataset, type Dataset, type DatasetInfo } from "../dataset.js";
import { decodeTable, fileContents } from "../table/decode.js";
import { readNumber } from "../table/number-cell.js";
import type { TableFile } from "../table/options.js";
import { type Line, splitLines } from "../table/records.js";
import { quote, TableError } from "../table/table-error.js";
import { datasetFields, endLine, faultOf, formatVersion, headerLine, signature } from "./dataset-layout.js";

const remake = "Write the dataset again.";

/** Loads what `writeDataset` wrote. `file` names it in messages. */
export function readDataset(data: TableFile["data"], options: { readonly file?: string } = {}): Dataset {
  checkOptions("readDataset", options, ["file"]);
  const { file = "dataset" } = options;
  const text = decodeTable(fileContents({ name: file, data }), file, []).trim();
  const lines = filledLines(text, file);
  checkVersion(lines.next().value, file);
  if (!/\n# end of \d+ samples$/.test(text.slice(-40))) {
    throw new TableError(
      { file },
      `the dataset is cut short: its last line, "# end of … samples", is missing. ${remake}`,
    );
  }
  const { count, info } = readDescription(lines.next().value, file);
  const fields = datasetFields(info);
  const header: Line | undefined = lines.next().value;
  if (header?.text !== headerLine(fields)) {
    throw new TableError({ file, line: header?.line }, `the columns are not those of the model described. ${remake}`);
  }
  const names = fields.flatMap((field) => field.names);
  const miscount = new TableError(
    { file },
    `the dataset does not have the ${count} samples that it declares. ${remake}`,
  );
  // Checked before allocating, so that a wrong count cannot ask for more memory than the file could fill.
  if (2 * count * names.length > text.length || !text.endsWith(endLine(count))) throw miscount;

  const dataset = createDataset(info, count);
  let row = 0;
  for (const { line, text: cellText } of lines) {
    if (cellText.startsWith("#")) continue;
    if (row === count) throw miscount;
    const cells = cellText.split(",");
    if (cells.length !== names.length) {
      throw new TableError({ file, line }, `the row has ${cells.length} cells, not ${names.length}. ${remake}`);
    }
    let column = 0;
    for (const { key, names: own } of fields) {
      for (let i = 0; i < own.length; i++, column++) {
        const value = readNumber(cells[column].trim(), ".");
        const expected = faultOf(key, value);
        if (expected) {
          const place = { file, line, column: column + 1, heading: own[i] };
          throw new TableError(place, `${quote(cells[column])} is not ${expected}.`);
        }
        dataset[key][row * own.length + i] = value;
      }
    }
    row++;
  }
  if (row < count) throw miscount;
  return dataset;
}

function* filledLines(text: string, file: string): Generator<Line, undefined> {
  for (const line of splitLines(text, file)) if (line.text.trim() !== "") yield line;
}

function checkVersion(first: Line | undefined, file: string): void {
  const version = first?.text.startsWith(signature) ? first.text.slice(signature.length).trim() : undefined;
  if (version === undefined) {
    const remedy = "If it is a table of measurements, pass it as `data`.";
    throw new TableError(
      { file },
      `this is no dataset: it does not start with "${signature}${formatVersion}". ${remedy}`,
    );
  }
  if (version !== String(formatVersion)) {
    const remedy = /^\d+$/.test(version) ? "Update deep-euler." : `It may have been saved by a spreadsheet. ${remake}`;
    throw new TableError({ file, line: 1 }, `the format is ${quote(version)}, not ${formatVersion}. ${remedy}`);
  }
}

function readDescription(line: Line | undefined, file: string): { count: number; info: DatasetInfo } {
  try {
    const { count, source, base, model, step, ranges, seed, ...rest } = JSON.parse(line?.text.slice(1) ?? "") ?? {};
    const isStep = (end: unknown): boolean => Number.isFinite(end) && end !== 0;
    const faults = {
      count: !Number.isSafeInteger(count) || count < 0,
      source: source !== "reference" && source !== "measurements",
      step: !Array.isArray(step) || step.length !== 2 || !step.every(isStep),
      seed: !Number.isFinite(seed),
    };
    for (const [name, faulty] of Object.entries(faults)) if (faulty) throw new InputError(`${name} is not valid.`);
    const checked = {
      base: checkBaseMethod(base),
      model: checkModelIdentity(model),
      ranges: checkTrainedRanges(ranges),
    };
    if (checked.ranges.starts && checked.ranges.starts.length !== checked.model.states.length) {
      throw new InputError("ranges.starts must have one range for each state.");
    }
    return { count, info: { source, ...checked, step, seed, ...rest } };
  } catch (error) {
    const cause = error instanceof InputError ? error.message : "it is not JSON.";
    throw new TableError({ file, line: line?.line }, `the dataset's description is damaged: ${cause} ${remake}`);
  }
}
