import { InputError } from "@deep-euler/ode-core";

export type DecimalMark = "." | ",";

/** Each of these is found from the file. Give one when the reader asks for it. */
export interface TableOptions {
  /** One character, or "tab", or "space" for runs of blanks. */
  readonly delimiter?: string;
  /** "." or ",". The other mark then groups thousands. */
  readonly decimal?: string;
  /** A label that `TextDecoder` knows, such as "shift_jis". */
  readonly encoding?: string;
  /** The line that holds the column names, or 0 when there is none. */
  readonly header?: number | string;
  /** A worksheet's name, or its position from 1. */
  readonly sheet?: number | string;
  /** More spellings of a missing value, as a list or separated by commas. */
  readonly missing?: readonly string[] | string;
}

/** A file's bytes or text, and the name that messages call it by. */
export interface TableFile {
  readonly name: string;
  readonly data: Uint8Array | ArrayBuffer | string;
}

export interface TableSettings {
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly encoding?: string;
  readonly header?: number;
  readonly sheet?: number | string;
  /** In lower case. */
  readonly missing: ReadonlySet<string>;
}

export const tableOptionNames = ["delimiter", "decimal", "encoding", "header", "sheet", "missing"] as const;

const markNames = new Map([
  ["tab", "\t"],
  ["\\t", "\t"],
  ["space", " "],
  ["comma", ","],
  ["semicolon", ";"],
  ["point", "."],
]);

/** As R, pandas, Stata, MATLAB, spreadsheets and people write it. */
const missingWords = ["", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "nat", "null", "none", "missing", "nd", "n.d."];
const missingSigns = [".", "?", "-", "--", "---", "–", "—"];
export const spreadsheetErrors = ["#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#nv"];

export function resolveTableOptions(options: TableOptions): TableSettings {
  const delimiter = readMark(options.delimiter);
  if (delimiter !== undefined && !/^[^\r\n"\uFEFF]$/.test(delimiter)) {
    throw new InputError(`\`delimiter\` must be one character, "tab" or "space", not "${delimiter}".`);
  }
  const decimal = readMark(options.decimal);
  if (decimal !== undefined && decimal !== "." && decimal !== ",") {
    throw new InputError(`\`decimal\` must be "." or ",", not "${decimal}".`);
  }
  const header = options.header === undefined ? undefined : Number(options.header);
  if (header !== undefined && !(Number.isInteger(header) && header >= 0)) {
    throw new InputError(`\`header\` must be a line number, or 0 for no header, not "${options.header}".`);
  }
  const extra = [options.missing ?? []].flat().flatMap((words) => String(words).toLowerCase().split(","));
  const missing = new Set([...missingWords, ...missingSigns, ...spreadsheetErrors, ...extra.map((w) => w.trim())]);
  return { delimiter, decimal, header, missing, encoding: options.encoding, sheet: options.sheet };
}

function readMark(mark: string | undefined): string | undefined {
  return mark === undefined ? undefined : (markNames.get(mark) ?? String(mark));
}
