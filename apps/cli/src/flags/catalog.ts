import { InputError } from "@deep-euler/ode-core";
import { Option } from "commander";
import { exportingFlags } from "./catalog/exporting.js";
import { fittingFlags } from "./catalog/fitting.js";
import { generalFlags } from "./catalog/general.js";
import { membersFlags } from "./catalog/members.js";
import { runningFlags } from "./catalog/running.js";
import { solvingFlags } from "./catalog/solving.js";
import { tablesFlags } from "./catalog/tables.js";
import { trainingFlags } from "./catalog/training.js";
import type { FlagSpec } from "./flag-spec.js";
import { files, type Parser } from "./values.js";

/** Every flag, once. None has a default here: the libraries own those, and a command must see what was really given. */
const CATALOG = {
  ...generalFlags,
  ...solvingFlags,
  ...runningFlags,
  ...membersFlags,
  ...tablesFlags,
  ...trainingFlags,
  ...fittingFlags,
  ...exportingFlags,
};

export type FlagName = keyof typeof CATALOG;
export type Flags = { readonly [K in FlagName]?: (typeof CATALOG)[K] extends FlagSpec<infer T> ? T : never };

export function spell(name: FlagName): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function createOption(name: FlagName, wording: { placeholder?: string; help?: string } = {}): Option {
  const { placeholder, help, parse } = { ...CATALOG[name], ...wording };
  const option = new Option(placeholder ? `${spell(name)} <${placeholder}>` : spell(name), help);
  // Commander reads a placeholder that ends in dots as "takes several words", which only --data does.
  option.variadic = parse === files;
  return parse ? option.argParser(parse as Parser<unknown>) : option;
}

/** Refuses the first of `names` that was given. `reason` continues the sentence "--flag …". */
export function refuse(flags: Flags, names: readonly FlagName[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given) throw new InputError(`${spell(given)} ${reason}.`);
}

/** Those of `names` that were given, as options for a library. */
export function pick<K extends FlagName>(flags: Flags, names: readonly K[]): Pick<Flags, K> {
  const given = names.filter((name) => flags[name] !== undefined);
  return Object.fromEntries(given.map((name) => [name, flags[name]])) as Pick<Flags, K>;
}

/** --step for a command that takes steps, where a range has no meaning. */
export function singleStep(flags: Flags): number | undefined {
  if (typeof flags.step === "object") throw new InputError("--step takes one size here. Only training takes a range.");
  return flags.step;
}
