import { isNumber } from "./number-cell.js";

export const daySeconds = 86_400;

/** Seconds in each unit of time, and its names. The first name is the one that messages use. */
export const timeUnits: readonly (readonly [seconds: number, ...names: string[]])[] = [
  [1e-3, "ms", "msec", "millisecond"],
  [1, "s", "sec", "second"],
  [60, "min", "minute"],
  [3600, "h", "hr", "hour"],
  [daySeconds, "day", "d"],
  [604_800, "week", "w", "wk"],
  [31_557_600, "year", "y", "yr"],
];

export function unitSeconds(word: string): number | undefined {
  const lower = word.toLowerCase();
  return timeUnits.find(([, ...names]) => names.some((name) => name === lower || `${name}s` === lower))?.[0];
}

/** k, M and % multiply the number, and might or might not be meant to. */
const multiplier = /^(?:k|M|[eE])$/;

/** Splits "37.5 °C" or "628s" into its number and its unit. */
export function splitUnit(cell: string): { number: string; unit: string } | undefined {
  const [, number, unit] = /^([^\p{L}°]{1,40}?(?:[eE][+-]?\d{1,3})?)\s?([\p{L}°][\p{L}°/²³]{0,11})$/u.exec(cell) ?? [];
  return unit !== undefined && isNumber(number) && !multiplier.test(unit) ? { number, unit } : undefined;
}

/** The parts of a duration such as "90 s" or "1 h 30 min", each as a number's text and the seconds in its unit. */
export function splitDuration(cell: string): { number: string; seconds: number }[] | undefined {
  const parts = (cell.length > 60 ? [] : cell.split(/(?<=[a-df-z])\s*(?=\d)/i)).map((text) => {
    const part = splitUnit(text);
    return { number: part?.number ?? "", seconds: (part && unitSeconds(part.unit)) ?? Number.NaN };
  });
  return parts.length > 0 && parts.every(({ seconds }) => seconds > 0) ? parts : undefined;
}
