import { CorrectorError } from "./errors.js";

/** Checks a piece of parsed JSON, and gives it its type. `path` names the piece in an error. */
export type Shape<T> = (value: unknown, path: string) => T;

export function refuse(path: string, expected: string): never {
  throw new CorrectorError(`The stored description is damaged: ${path} must be ${expected}. Make the file again.`);
}

export const text: Shape<string> = (value, path) => (typeof value === "string" ? value : refuse(path, "text"));

export const finite: Shape<number> = (value, path) =>
  typeof value === "number" && Number.isFinite(value) ? value : refuse(path, "a finite number");

export function oneOf<const T extends string>(...choices: T[]): Shape<T> {
  return (value, path) => choices.find((choice) => choice === value) ?? refuse(path, `one of ${choices.join(", ")}`);
}

export function optional<T>(shape: Shape<T>): Shape<T | undefined> {
  return (value, path) => (value === undefined ? undefined : shape(value, path));
}

export function listOf<T>(shape: Shape<T>, most = Number.POSITIVE_INFINITY): Shape<T[]> {
  return (value, path) => {
    if (!Array.isArray(value)) return refuse(path, "a list");
    if (value.length > most) return refuse(path, `within the limit of ${most} entries, and has ${value.length}`);
    return value.map((item, i) => shape(item, `${path}[${i}]`));
  };
}

function entriesOf(value: unknown, path: string): [string, unknown][] {
  return typeof value === "object" && value !== null && !Array.isArray(value)
    ? Object.entries(value)
    : refuse(path, "an object");
}

export function recordOf<T>(shape: Shape<T>): Shape<Record<string, T>> {
  return (value, path) =>
    Object.fromEntries(entriesOf(value, path).map(([key, item]) => [key, shape(item, `${path}.${key}`)]));
}

/** Keys that `fields` does not name are kept, so that a file passes through an older release whole. */
export function objectOf<T>(fields: { [K in keyof Required<T>]: Shape<T[K]> }): Shape<T> {
  return (value, path) => {
    const entries = new Map(entriesOf(value, path));
    for (const [key, shape] of Object.entries<Shape<unknown>>(fields)) {
      const item = shape(entries.get(key), `${path}.${key}`);
      if (item !== undefined) entries.set(key, item);
    }
    return Object.fromEntries(entries) as T;
  };
}
