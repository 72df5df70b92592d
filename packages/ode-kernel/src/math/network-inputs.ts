import type { Network } from "@deep-euler/deep-stepper";
import type { NetworkInput } from "@deep-euler/deep-stepper/internal";
import type { GraphBuilder } from "@deep-euler/ode-lang/internal";
import type { InputSource } from "./fold-network.js";
import type { Term } from "./operations.js";

export interface StepTerms {
  readonly t: Term;
  readonly h: Term;
  /** The states that the first columns hold. */
  readonly states: readonly number[];
  /** f at the start of the step. It is computed only if an input asks for it. */
  slope(): readonly Term[];
  readonly params: readonly Term[];
}

export interface NetworkFeed {
  /** What each step must write into the columns that follow the states. */
  readonly terms: readonly Term[];
  /** Where each raw input comes from, at a step of this size. */
  sources(h: number): InputSource[];
}

/** Gives a column only to the inputs that change and are not there already. The others end up in the biases. */
export function feedNetwork(
  g: GraphBuilder,
  { network, layout }: { readonly network: Network; readonly layout: readonly NetworkInput[] },
  { t, h, states, slope, params }: StepTerms,
): NetworkFeed {
  const terms: Term[] = [];
  const from = (term: Term, offset = 0): InputSource => {
    const value = g.constantAt(term);
    return value === undefined ? { column: states.length + terms.push(term) - 1, offset } : { offset: value + offset };
  };
  // Only the step's size is not known yet.
  const sources = layout.map((input, i): InputSource | "dt" => {
    // The time is centred while it is still in float64.
    const centred = (time: Term): InputSource =>
      from(g.add(time, g.constant(-network.inputOffset[i])), network.inputOffset[i]);
    switch (input.kind) {
      case "state":
        return { column: states.indexOf(input.index), offset: 0 };
      case "slope":
        return from(slope()[input.index]);
      case "param":
        return from(params[input.index]);
      case "constant":
        return { offset: input.value };
      case "t":
        return centred(t);
      case "t+dt":
        return centred(g.add(t, h));
      case "sin":
      case "cos":
        return from(g.unary(input.kind, g.mul(g.constant(input.frequency), t)));
      case "dt":
        return "dt";
      default:
        return input satisfies never;
    }
  });
  return { terms, sources: (size) => sources.map((source) => (source === "dt" ? { offset: size } : source)) };
}
