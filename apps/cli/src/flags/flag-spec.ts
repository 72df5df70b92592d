import { integerFrom, once, oneOf, type Parser } from "./values.js";

export interface FlagSpec<T> {
  readonly placeholder?: string;
  readonly help: string;
  readonly parse?: Parser<T>;
}

export function single<T>(placeholder: string, parse: (text: string) => T, help: string): FlagSpec<T> {
  return { placeholder, help, parse: once(parse) };
}

export function repeated<T>(placeholder: string, parse: Parser<T>, help: string): FlagSpec<T> {
  return { placeholder, help, parse };
}

export function choice<const T extends string>(choices: readonly T[], help: string): FlagSpec<T> {
  return single(choices.join("|"), oneOf(choices), help);
}

export function toggle(help: string): FlagSpec<boolean> {
  return { help };
}

export const count = integerFrom(1);
