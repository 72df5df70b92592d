import type { Problem } from "@deep-euler/ode-core";
import type { Graph } from "./graph.js";

/** A problem whose equations are a graph, as one that was read from `.ode` text. */
export interface Model extends Problem {
  readonly graph: Graph;
  /** The decoded text. Reading it again, with `files`, gives the same model. */
  readonly source: string;
  /** The text of each file that a table was read from, by the name that the model gives it. */
  readonly files?: Readonly<Record<string, string>>;
  readonly fingerprint: string;
  readonly autonomous: boolean;
  /** The places in `p` of the parameters that can move a time of `discontinuitiesFor`, if there are any. */
  readonly switchParams?: readonly number[];
  /** What may not mean what its author thinks. Each starts with `file:line:column:`. */
  readonly warnings: readonly string[];
  /** The size of the file's `dt` option, if it has one. */
  readonly outputStep?: number;
}

/** Whether a problem came from `parseModel`, and so has a graph. */
export function isModel(problem: object): problem is Model {
  return "graph" in problem && problem.graph !== undefined && "source" in problem;
}
