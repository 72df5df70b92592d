import { type Distribution, lognormal, loguniform, normal, type Range } from "@deep-euler/ode-core/sampling";
import { InvalidArgumentError } from "commander";

/** Reads one occurrence of a flag. `previous` is what its earlier occurrences gave. */
export type Parser<T> = (text: string, previous?: T) => T;

// Number() alone would take "", "0x10" and "Infinity", and parseFloat() would take "1,5" as 1.
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function expected(what: string): never {
  throw new InvalidArgumentError(`Expected ${what}.`);
}

export function finite(text: string): number {
  const value = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : expected("a finite number, such as 0.25 or 1e-6");
}

export function positive(text: string): number {
  const value = finite(text);
  return value > 0 ? value : expected("a number above 0");
}

export function nonNegative(text: string): number {
  const value = finite(text);
  return value >= 0 ? value : expected("a number of 0 or more");
}

export function integerFrom(least: number): (text: string) => number {
  return (text) => {
    const value = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
    return Number.isSafeInteger(value) && value >= least ? value : expected(`a whole number of ${least} or more`);
  };
}

export function nonEmpty(text: string): string {
  return text === "" ? expected("a name") : text;
}

export function oneOf<const T extends string>(choices: readonly T[]): (text: string) => T {
  return (text) => choices.find((choice) => choice === text) ?? expected(`one of ${choices.join(", ")}`);
}

export function range(text: string): Range {
  const ends = text.split("..");
  // "1...5" could be 1. to 5 or 1 to .5.
  if (ends.length !== 2 || text.includes("...")) expected("a range LO..HI, such as 1.5..2.5");
  const [low, high] = ends.map(finite);
  return low <= high ? [low, high] : expected("a range LO..HI with LO no greater than HI");
}

const DISTRIBUTIONS = [
  { name: "normal", operands: "MEAN,SD", create: normal },
  { name: "lognormal", operands: "MEDIAN,SIGMA", create: lognormal },
  { name: "loguniform", operands: "LO,HI", create: loguniform },
] as const;

/** A range, or a distribution's name with its two numbers. The library checks what those may be. */
export function distribution(text: string): Distribution {
  if (!/^[a-z]/i.test(text) || (text.includes("..") && !text.includes("("))) return range(text);
  const [, word = text, inside = ""] = /^([\w-]+)\s*\((.*)\)$/.exec(text) ?? [];
  const known = DISTRIBUTIONS.find(({ name }) => name === word.toLowerCase());
  if (!known) {
    expected(
      `a range LO..HI, or one of ${DISTRIBUTIONS.map(({ name, operands }) => `${name}(${operands})`).join(", ")}`,
    );
  }
  const numbers = inside.split(",");
  if (numbers.length !== 2 || !numbers.every((number) => DECIMAL.test(number.trim()))) {
    expected(`${known.name}(${known.operands}), with two numbers`);
  }
  return known.create(finite(numbers[0]), finite(numbers[1]));
}

/** N equally spaced values, with both ends. */
export function grid(text: string): readonly [low: number, high: number, points: number] {
  const parts = text.split(":");
  if (parts.length !== 2) expected("a grid LO..HI:N, such as 0..1:11 for eleven values");
  return [...range(parts[0]), integerFrom(1)(parts[1])];
}

export function stepOrRange(text: string): number | Range {
  const step = text.includes("..") ? range(text) : finite(text);
  return (typeof step === "number" ? step : step[0]) > 0 ? step : expected("steps above 0");
}

/** A share, as 0.05 or as 5%. */
export function level(text: string): number {
  return text.endsWith("%") ? nonNegative(text.slice(0, -1)) / 100 : nonNegative(text);
}

/** Seconds, as 90, 90s or 1.5m. */
export function duration(text: string): number {
  return text.endsWith("m") ? 60 * positive(text.slice(0, -1)) : positive(text.replace(/s$/, ""));
}

export function listOf<T>(item: (text: string) => T): (text: string) => T[] {
  return (text) => text.split(",").map((part) => item(part.trim()));
}

export function shard(text: string): { index: number; count: number } {
  const [, index, count] = (/^(\d{1,15})\/(\d{1,15})$/.exec(text) ?? []).map(Number);
  return index >= 1 && index <= count ? { index, count } : expected("I/N with I from 1 to N, such as 2/8");
}

/** For a flag that takes one value: a second, different one would silently replace the first. */
export function once<T>(parse: (text: string) => T): Parser<T> {
  return (text, previous) => {
    const value = parse(text);
    if (previous !== undefined && JSON.stringify(previous) !== JSON.stringify(value)) {
      throw new InvalidArgumentError("The flag was already given with another value.");
    }
    return value;
  };
}

/** For a repeatable flag of the form NAME=VALUE, which may also hold several of them between commas. */
export function assignments<T>(form: string, parse: (text: string) => T): Parser<Record<string, T>> {
  return (text, previous = {}) => {
    const entries = Object.entries(previous);
    // Only a comma before another NAME= separates, so that a column may be called "mass, kg".
    for (const part of text.split(/,(?=[^,=]*=)/)) {
      const at = part.indexOf("=");
      const name = part.slice(0, Math.max(at, 0)).trim();
      if (name === "") expected(form);
      if (entries.some(([other]) => other.toLowerCase() === name.toLowerCase())) {
        throw new InvalidArgumentError(`${name} is given twice.`);
      }
      entries.push([name, parse(part.slice(at + 1).trim())]);
    }
    return Object.fromEntries(entries);
  };
}

/** A header name, or a 1-based position. */
export function column(text: string): string | number {
  return /^\d+$/.test(text) ? integerFrom(1)(text) : nonEmpty(text);
}

export function files(text: string, previous: string[] = []): string[] {
  return [...previous, nonEmpty(text)];
}
