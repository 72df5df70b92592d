import { InputError } from "@deep-euler/ode-core";
import { type DateOrder, dateSeconds, readStamp, type Stamp } from "../table/date-cell.js";
import { isNumber } from "../table/number-cell.js";
import type { OpenTable } from "../table/table.js";
import { describeColumn, quote } from "../table/table-error.js";
import { daySeconds, splitDuration, timeUnits, unitSeconds } from "../table/unit-cell.js";

export interface TimeOptions {
  /** The model's unit of time, for dates and timestamps: "ms", "s", "min", "h", "day", "week" or "year". */
  readonly timeUnit?: string;
  /** "dmy", "mdy" or "ymd" for 01/02/03; "h:m" or "m:s" for 12:30; "number" for 20240105 that is no date. */
  readonly timeFormat?: string;
}

/** A column of times, with NaN for a missing one. */
export interface Times {
  /** Plain numbers, or whole seconds when there are `fractions`. */
  readonly values: Float64Array;
  readonly fractions?: Float64Array;
  /** The seconds in one unit of `values`, where the cells had units of their own. */
  readonly unit?: number;
  /** Times of different kinds cannot be put on one axis. */
  readonly kind: "plain numbers" | "dates" | "dates with a time zone" | "times of day";
}

const unitNames = timeUnits.map(([, name]) => name).join(", ");
const formats = ["dmy", "mdy", "ymd", "h:m", "m:s", "number"];

/** Checks the options, and gives the seconds in one unit of time. */
export function resolveTimeUnit({ timeUnit, timeFormat }: TimeOptions): number | undefined {
  if (timeFormat !== undefined && !formats.includes(timeFormat)) {
    throw new InputError(`\`timeFormat\` must be one of ${formats.join(", ")}, not "${timeFormat}".`);
  }
  if (timeUnit === undefined) return undefined;
  const seconds = unitSeconds(String(timeUnit));
  if (!seconds) throw new InputError(`\`timeUnit\` must be one of ${unitNames}, not "${timeUnit}".`);
  return seconds;
}

/** Reads column `index`. Where a date and a time of day stand in neighbouring columns, it reads both. */
export function readTimes(table: OpenTable, index: number, unused: readonly number[], options: TimeOptions): Times {
  const first = options.timeFormat === "number" ? undefined : firstStamp(table, index);
  if (!first) return readDurations(table, index, options) ?? readPlainTimes(table, index, options);
  if (options.timeUnit === undefined) {
    const plain = isNumber(first.cell) ? ' If it is a plain number, set `timeFormat` to "number".' : "";
    const cause = `${quote(first.cell)} is a date or a time of day. Give the model's unit of time with \`timeUnit\``;
    throw table.errorAt(first.row, index, `${cause}: ${unitNames}.${plain}`);
  }
  const { date, clock } = first.stamp;
  // A workbook spells every date with a time of day, which is midnight where none was entered.
  const lacksClock = !clock || (date !== undefined && clock.seconds + clock.fraction === 0);
  const partner = (date ? [index + 1] : [index - 1, index + 1]).find((other) => {
    const stamp = unused.includes(other) ? firstStamp(table, other)?.stamp : undefined;
    return stamp && (date ? lacksClock && !stamp.date : stamp.date);
  });
  if (partner === undefined) return readStamps(table, index, undefined, options.timeFormat);
  const [dates, clocks] = date ? [index, partner] : [partner, index];
  const [a, b] = [dates, clocks].map((column) => describeColumn(column, table.names[column]));
  table.notes.push(`${table.file}: the time is the date in ${a} with the time of day in ${b}.`);
  return readStamps(table, dates, clocks, options.timeFormat);
}

/** Times such as 628s or 1 h 30 min, in `timeUnit`, or without it in the one unit that they all have. */
function readDurations(table: OpenTable, index: number, options: TimeOptions): Times | undefined {
  const values = new Float64Array(table.count).fill(Number.NaN);
  const given = resolveTimeUnit(options);
  let unit = given;
  let found = false;
  let row = -1;
  for (const cell of table.cells(index)) {
    row++;
    if (table.isMissing(cell)) continue;
    values[row] = 0;
    if (cell === "0") continue;
    const parts = splitDuration(cell);
    if (!parts && !found) return undefined;
    if (!parts)
      throw table.errorAt(
        row,
        index,
        `${quote(cell)} lacks a unit of time (${unitNames}), which the cells above have.`,
      );
    found = true;
    for (const { number, seconds } of parts) {
      unit ??= seconds;
      if (given === undefined && seconds !== unit) {
        throw table.errorAt(
          row,
          index,
          `${quote(cell)} brings a second unit of time. Give the model's with \`timeUnit\`: ${unitNames}.`,
        );
      }
      const value = table.convert(number, row, index);
      const size = seconds === unit ? Math.abs(value) : (Math.abs(value) * seconds) / unit;
      values[row] += /^[-−]/.test(cell) ? -size : size;
    }
  }
  if (!found) return undefined;
  const name = timeUnits.find(([seconds]) => seconds === unit)?.[1];
  const assumed = `the times are in ${name}, and so the model's time must be. For another unit, give \`timeUnit\``;
  table.notes.push(`${table.file}: ${given === undefined ? assumed : `the times are converted to ${name}`}.`);
  return { values, unit, kind: "plain numbers" };
}

function readPlainTimes(table: OpenTable, index: number, { timeUnit, timeFormat }: TimeOptions): Times {
  if (timeUnit !== undefined && timeFormat !== "number" && /date|stamp/i.test(table.names[index])) {
    const cause =
      "the column holds plain numbers, perhaps a spreadsheet's days or Unix seconds, which `timeUnit` cannot convert.";
    throw table.errorAt(0, index, `${cause} Format them as dates, or leave out \`timeUnit\` to use them as they are.`);
  }
  return { values: table.numbers(index + 1), kind: "plain numbers" };
}

/** The column's first cell if it is a date or a time of day. Eight digits are a date only if all the cells are. */
function firstStamp(table: OpenTable, index: number): { row: number; cell: string; stamp: Stamp } | undefined {
  let first: ReturnType<typeof firstStamp>;
  let row = -1;
  for (const cell of table.cells(index)) {
    row++;
    if (table.isMissing(cell)) continue;
    const stamp = readStamp(cell);
    if (!stamp) return undefined;
    first ??= { row, cell, stamp };
    if (!isNumber(cell)) break;
    if (!stamp.date || Number.isNaN(dateSeconds(stamp.date, "ymd"))) return undefined;
  }
  return first;
}

function readStamps(table: OpenTable, index: number, clockIndex: number | undefined, format?: string): Times {
  const order = findDateOrder(table, index, format);
  const clocks = clockIndex === undefined ? undefined : table.cells(clockIndex)[Symbol.iterator]();
  const values = new Float64Array(table.count).fill(Number.NaN);
  const fractions = new Float64Array(table.count);
  let kind: Times["kind"] | undefined;
  let previous = Number.NaN;
  let row = -1;
  for (const cell of table.cells(index)) {
    row++;
    const clockCell: string | undefined = clocks?.next().value;
    if (table.isMissing(cell) || (clockCell !== undefined && table.isMissing(clockCell))) continue;
    const refuse = (cause: string): Error => table.errorAt(row, index, `${quote(cell)} ${cause}`);
    const stamp = readStamp(cell);
    if (!stamp)
      throw refuse("is not a date or a time of day. Write it as 2024-01-31 13:45:00, or list it in `missing`.");
    const { date } = stamp;
    const clock = clockCell === undefined ? stamp.clock : readStamp(clockCell)?.clock;
    if (clockCell !== undefined && !clock) {
      throw table.errorAt(row, clockIndex as number, `${quote(clockCell)} is not a time of day such as 13:45:00.`);
    }
    const own = !date ? "times of day" : clock?.zone === undefined ? "dates" : "dates with a time zone";
    kind ??= own;
    if (own !== kind) throw refuse(`is unlike the ${kind} above it. Write all the times in one way.`);

    let seconds = (clock?.seconds ?? 0) - (clock?.zone ?? 0);
    if (date) {
      seconds += dateSeconds(date, date.orders.length > 1 && order ? order : date.orders[0]);
      if (Number.isNaN(seconds)) throw refuse("is no day of the calendar. Correct it, or check `timeFormat`.");
    } else {
      if (clock?.twoFields && format !== "h:m" && format !== "m:s") {
        throw refuse('could be hours and minutes, or minutes and seconds. Set `timeFormat` to "h:m" or "m:s".');
      }
      if (clock?.twoFields && format === "m:s") seconds /= 60;
      if (previous < daySeconds && previous - seconds > daySeconds / 2) {
        throw refuse("seems to be on the next day. Add a column of dates, or sort the rows if it is not.");
      }
      previous = seconds;
    }
    values[row] = seconds;
    fractions[row] = clock?.fraction ?? 0;
  }
  return { values, fractions, kind: kind ?? "dates" };
}

/** The order of day, month and year in cells such as 01/02/2024: the one given, or the only one that fits them all. */
function findDateOrder(table: OpenTable, index: number, format?: string): DateOrder | undefined {
  if (format === "dmy" || format === "mdy" || format === "ymd") return format;
  let possible: readonly DateOrder[] | undefined;
  let example: [row: number, cell: string] | undefined;
  let row = -1;
  for (const cell of table.cells(index)) {
    row++;
    const date = /^\d\d?[-/.]/.test(cell) ? readStamp(cell)?.date : undefined;
    if (!date || date.orders.length < 2) continue;
    const fitting = (possible ?? date.orders).filter((order) => !Number.isNaN(dateSeconds(date, order)));
    if (fitting.length === 0) throw table.errorAt(row, index, `${quote(cell)} is no date in the order of the others.`);
    possible = fitting;
    example ??= [row, cell];
  }
  if (!possible || !example || possible.length === 1) return possible?.[0];
  const choices = possible.map((order) => `"${order}"`).join(" or ");
  const cause = `${quote(example[1])} does not show which is the day and which the month.`;
  throw table.errorAt(example[0], index, `${cause} Set \`timeFormat\` to ${choices}.`);
}
