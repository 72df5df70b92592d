import { choice, count, repeated, single } from "../flag-spec.js";
import { assignments, column, files, integerFrom, level, listOf, nonEmpty, positive } from "../values.js";

export const tablesFlags = {
  data: repeated("F...", files, "tables of measurements: text or .xlsx; repeatable"),
  columns: repeated(
    "NAME=COLUMN,...",
    assignments("NAME=COLUMN, as in t=Year,prey=2", column),
    "header names or 1-based positions of t, the states and any parameters",
  ),
  group: single("COLUMN", column, "the column that tells trajectories apart, or none"),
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
export const SERIES_FLAGS = ["group", "timeUnit", "timeFormat"] as const;
export const PAIR_FLAGS = ["noise", "noiseKind", "maxPairs"] as const;
