import type { FlagName, Flags } from "./catalog.js";

/** Does a command's work and returns the exit status. */
export type Run = (operands: readonly string[], flags: Flags) => Promise<number>;

export interface CommandSpec {
  readonly name: string;
  readonly summary: string;
  readonly operand?: { readonly syntax: string; readonly help: string };
  /** The flags under each heading of the help. */
  readonly groups: Readonly<Record<string, readonly FlagName[]>>;
  readonly required?: readonly FlagName[];
  readonly wording?: Partial<Record<FlagName, { placeholder?: string; help?: string }>>;
  readonly examples: readonly string[];
  /** Loaded on use, so that no command pays for another's libraries. */
  readonly load: () => Promise<{ run: Run }>;
}

export const MODEL = {
  syntax: "<MODEL>",
  help: "an .ode file, a JavaScript module that exports a problem, or example1, lotka-volterra or kepler",
};
export const BOX = "--vary prey=1.5..2.5 --vary pred=0.75..1.25";

export const SAMPLING_WORDING = {
  step: { placeholder: "H|LO..HI", help: "the step, or range of steps, to train for" },
  from: { help: "start time; with --data, the first time to use" },
  to: { help: "end time; with --data, the last time to use" },
};
