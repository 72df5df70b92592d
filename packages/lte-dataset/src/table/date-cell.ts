export type DateOrder = "dmy" | "mdy" | "ymd";

/** A date, a time of day, or both, as written. */
export interface Stamp {
  readonly date?: WrittenDate;
  readonly clock?: Clock;
}

export interface WrittenDate {
  readonly parts: readonly [number, number, number];
  /** The orders that this spelling is used with. */
  readonly orders: readonly DateOrder[];
}

export interface Clock {
  /** Whole seconds, with two fields read as hours and minutes. */
  readonly seconds: number;
  /** Kept apart, because seconds since 1970 leave a float64 too few digits for it. */
  readonly fraction: number;
  /** 12:30 with nothing to tell hours and minutes from minutes and seconds. */
  readonly twoFields: boolean;
  /** Seconds ahead of UTC. */
  readonly zone?: number;
}

const months = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const monthName = `(${months.join("|")})[a-z]{0,6}\\.?`;
const spellings: readonly (readonly [RegExp, readonly DateOrder[]])[] = [
  [/^(\d{4})[-/.](\d\d?)[-/.](\d\d?)/, ["ymd"]],
  [/^(\d\d?)\.(\d\d?)\.(\d{4})/, ["dmy"]],
  [/^(\d\d?)[-/](\d\d?)[-/](\d{4})/, ["dmy", "mdy"]],
  [/^(\d\d?)[-/.](\d\d?)[-/.](\d\d)/, ["dmy", "mdy", "ymd"]],
  [new RegExp(`^(\\d\\d?)\\.?[- ]?${monthName}[- ]?(\\d{4}|\\d\\d)`, "i"), ["dmy"]],
  [new RegExp(`^${monthName} (\\d\\d?),? (\\d{4})`, "i"), ["mdy"]],
  [/^(\d{4})-(\d\d)$/, ["ymd"]],
  [/^((?:18|19|20|21)\d\d)(\d\d)(\d\d)(?!\d)/, ["ymd"]],
];
const clockSpelling =
  /^(\d{1,6}):([0-5]\d)(?::([0-5]\d|60))?([.,]\d+)? ?(?:([ap])m)? ?(?:(z|utc|gmt)|([+-])(\d\d):?(\d\d)?)?$/i;

export function readStamp(cell: string): Stamp | undefined {
  for (const [spelling, orders] of spellings) {
    const match = spelling.exec(cell);
    if (!match) continue;
    const date = { parts: [readPart(match[1]), readPart(match[2]), readPart(match[3] ?? "1")] as const, orders };
    const rest = cell.slice(match[0].length);
    if (rest === "") return { date };
    const clock = readClock(rest.replace(/^(?:T|_|,? +)/i, ""));
    return clock && clock.seconds <= 86_400 ? { date, clock } : undefined;
  }
  const clock = readClock(cell);
  return clock && { clock };
}

function readPart(text: string): number {
  const number = Number(text);
  return Number.isNaN(number) ? months.indexOf(text.toLowerCase()) + 1 : number;
}

function readClock(text: string): Clock | undefined {
  const match = clockSpelling.exec(text);
  if (!match) return undefined;
  const [, first, second, third, decimals, half, utc, sign, zoneHours, zoneMinutes] = match;
  const fraction = decimals ? Number(`0.${decimals.slice(1)}`) : 0;
  if (decimals && !third) return { seconds: 60 * Number(first) + Number(second), fraction, twoFields: false };
  const hours = half ? (Number(first) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(first);
  const offset = sign ? Number(`${sign}1`) * (3600 * Number(zoneHours) + 60 * Number(zoneMinutes ?? 0)) : undefined;
  const zone = utc ? 0 : offset;
  const seconds = 3600 * hours + 60 * Number(second) + Number(third ?? 0);
  return { seconds, fraction, twoFields: !third && !half && zone === undefined, zone };
}

/** Seconds from 1970 to the date's midnight, or NaN when the calendar has no such day. */
export function dateSeconds({ parts }: WrittenDate, order: DateOrder): number {
  const written = parts[order.indexOf("y")];
  const month = parts[order.indexOf("m")];
  const day = parts[order.indexOf("d")];
  // POSIX's rule for two-digit years.
  const year = written >= 100 ? written : written + (written < 69 ? 2000 : 1900);
  const start = Date.UTC(year, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || start < Date.UTC(year, month, 1));
  return exists ? start / 1000 : Number.NaN;
}
