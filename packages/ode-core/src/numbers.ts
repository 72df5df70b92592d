import { InputError } from "./errors.js";

/** Quotes text, so that a message about "1" does not seem to complain of the number 1. */
export function show(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

export function checkFinite(what: string, value: unknown): number {
  if (!Number.isFinite(value)) throw new InputError(`${what} must be a finite number, not ${show(value)}.`);
  return value as number;
}

export function checkPositive(what: string, value: unknown): number {
  if (!(Number.isFinite(value) && (value as number) > 0)) {
    throw new InputError(`${what} must be a positive number, not ${show(value)}.`);
  }
  return value as number;
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return typeof value === "object" && value !== null && Number.isInteger((value as ArrayLike<unknown>).length);
}

/** Stands in for 0 where that would be divided by. It is far enough above underflow to be scaled down further. */
export const TINY = 1e-300;

/** One to two units in the last place of t: the shortest step that moves it. */
export function resolution(t: number): number {
  return Number.EPSILON * Math.abs(t) + TINY;
}
