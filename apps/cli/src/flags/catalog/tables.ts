import { InvalidArgumentError } from "commander";
import { choice, count, repeated, single } from "../flag-spec.js";
import { assignments, column, files, integerFrom, level, listOf, nonEmpty, positive } from "../values.js";

/** With --long it may name a quantity, and 0 is a common name for one. */
function columnOrQuantity(text: string): string | number {
  return /^0\d*$/.test(text) ? text : column(text);
}

function splitPair(text: string, form: string): [string, string] {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError(`Expected ${form}.`);
  return [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

/** A column that is named again gains a value. */
function conditions(text: string, previous: Record<string, string[]> = {}): Record<string, string[]> {
  const all = new Map(Object.entries(previous));
  for (const part of text.split(/,(?=[^,=]*=)/)) {
    const [name, value] = splitPair(part, "COLUMN=VALUE, as in dvid=1");
    if (/[!<>]$/.test(name)) throw new InvalidArgumentError("Expected COLUMN=VALUE: only equality can be tested.");
    all.set(name, [...(all.get(name) ?? []), value]);
  }
  return Object.fromEntries(all);
}

function longColumns(text: string): { names: string | number; values: string | number } {
  const [names, values] = splitPair(text, "NAMES=VALUES, two columns as in dvid=dv").map(column);
  return { names, values };
}

export const tablesFlags = {
  data: repeated("F...", files, "tables of measurements: text or .xlsx; repeatable"),
  columns: repeated(
    "NAME=COLUMN,...",
    assignments("NAME=COLUMN, as in t=Year,prey=2", columnOrQuantity),
    "header names or 1-based positions of t, the states and any parameters",
  ),
  group: single("COLUMN", column, "the column that tells trajectories apart, or none"),
  where: repeated("COLUMN=VALUE", conditions, "only these rows are measurements; repeatable"),
  long: single("NAMES=VALUES", longColumns, "the column that names each row's quantity, and the column of its value"),
  interval: single("DT", positive, "there is no time column: rows are DT apart, from the model's t0"),
  dose: repeated(
    "STATE=COLUMN",
    assignments("STATE=COLUMN, as in gut=AMT", columnOrQuantity),
    "add the column's amounts to the state, each at its row's time; repeatable",
  ),
  signal: repeated(
    "PARAMETER=COLUMN",
    assignments("PARAMETER=COLUMN, as in u=voltage", columnOrQuantity),
    "the parameter holds each row's value until the next row; repeatable",
  ),
  timeUnit: single("UNIT", nonEmpty, "the model's unit of time, when the table has dates"),
  timeFormat: single("FORMAT", nonEmpty, "how to read the time column, where it is ambiguous"),
  delimiter: single("MARK", nonEmpty, "what separates the cells (default: detected)"),
  decimal: single("MARK", nonEmpty, "the decimal mark (default: detected)"),
  encoding: single("NAME", nonEmpty, "the text's encoding (default: detected)"),
  header: single("LINE", integerFrom(0), "the line that holds the names; 0 for none (default: detected)"),
  sheet: single("SHEET", column, "the sheet of an .xlsx file"),
  missing: single("LIST", listOf(nonEmpty), "further texts that mark a missing value, such as -999"),
  points: single("N", integerFrom(2), "synthetic measurements: one reference solve at N random times"),
  noise: single("LEVEL", level, "add Gaussian noise to the measurements, as 0.05 or 5%"),
  noiseKind: choice(["absolute", "relative"], "how --noise scales (default: absolute)"),
  maxPairs: single("N", count, "most pairs of measurements to use"),
  horizon: single("T", positive, "how far ahead the held-out forecasts go"),
};

export const TABLE_FLAGS = ["columns", "delimiter", "decimal", "encoding", "header", "sheet", "missing"] as const;
export const SERIES_FLAGS = ["group", "where", "long", "interval", "timeUnit", "timeFormat"] as const;
export const INPUT_FLAGS = ["dose", "signal"] as const;
export const PAIR_FLAGS = ["noise", "noiseKind", "maxPairs"] as const;
