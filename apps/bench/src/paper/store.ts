import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Outcome } from "./outcome.js";
import { type Case, type PaperPlan, type Part, type Run, runName, runsOf } from "./plans.js";

/** Finished trainings, one file each, so that a run can stop at any time and go on later. */
export interface Store {
  has(run: Run): boolean;
  read(run: Run): Outcome;
  write(run: Run, outcome: Outcome): void;
  forget(run: Run): void;
}

/** The outcomes behind one cell, by seed. */
export type Lookup = (part: Part, cell: Case) => Outcome[];

export function openStore(folder: string): Store {
  mkdirSync(folder, { recursive: true });
  const file = (run: Run): string => join(folder, `${runName(run)}.json`);
  return {
    has: (run) => existsSync(file(run)),
    forget: (run) => rmSync(file(run), { force: true }),
    // JSON writes null for the error of a solve that blew up, and null would count as 0.
    read: (run) => JSON.parse(readFileSync(file(run), "utf8"), (_, value: unknown) => value ?? Infinity),
    write(run, outcome) {
      writeFileSync(`${file(run)}.part`, JSON.stringify(outcome));
      renameSync(`${file(run)}.part`, file(run));
    },
  };
}

export function lookupIn(store: Store, plan: PaperPlan): Lookup {
  return (part, cell) => runsOf(plan, part, cell).map(store.read);
}
