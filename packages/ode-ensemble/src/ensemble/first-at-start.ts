import type { Problem } from "@deep-euler/ode-core";
import type { EnsembleChunk } from "./chunk.js";

/** Where fewer members meet a condition at once, the start time is a fair answer for those that do. */
const NEARLY_ALL = 0.9;

/** Counts the members whose `first` measures are the start time, which is seldom what the question meant. */
export class FirstAtStart {
  private readonly tallies: { readonly name: string; readonly column: number; members: number }[];

  constructor(private readonly problem: Problem) {
    this.tallies = (problem.measures ?? []).flatMap(({ kind, name }, column) =>
      kind === "first" ? { name, column, members: 0 } : [],
    );
  }

  add({ measures, count }: EnsembleChunk): void {
    if (!measures) return;
    const { t0 } = this.problem;
    const width = measures.length / count;
    for (const tally of this.tallies) {
      for (let at = tally.column; at < measures.length; at += width) if (measures[at] === t0) tally.members++;
    }
  }

  warnings(solved: number): string[] {
    return this.tallies
      .filter(({ members }) => members > 0 && members >= NEARLY_ALL * solved)
      .map(
        ({ name, members }) =>
          `${name} is the start time for ${members} of ${solved} members, because its condition already holds there. ` +
          "For the first time after T at which A>B, write first(min(A-B,t-T)>0).",
      );
  }
}
