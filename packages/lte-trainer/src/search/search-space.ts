import type { Family } from "@deep-euler/lte-dataset/internal";
import { countParameters } from "../lm/parameters.js";
import type { Design } from "./design.js";

/** A base method and the network's inputs. They settle what a step costs apart from the network. */
export interface Form extends Pick<Design, "base" | "inputs"> {
  /** The fewest units with which the last hidden layer can carry what the network must add to a step. */
  readonly carrying: number;
}

/** The designs that a search may try, and what it is to beat. */
export interface SearchSpace {
  readonly family: Family;
  /** Predicts the seconds that one solve takes. */
  readonly cost: (design: Design) => number;
  /** Seconds for a solve with the best classical setting. */
  readonly classical: number;
  readonly target: number;
  /** What the user has settled. */
  readonly fixed: Partial<Design>;
  /** The likeliest first. */
  readonly forms: readonly Form[];
}

export function hasForm(design: Pick<Design, "base" | "inputs">, form: Pick<Design, "base" | "inputs">): boolean {
  return design.base === form.base && design.inputs.join() === form.inputs.join();
}

export function parametersOf({ problem }: Family, { inputs, hidden }: Pick<Design, "inputs" | "hidden">): number {
  return countParameters([inputs.length, ...hidden, problem.states.length]);
}
