import type { Network } from "@deep-euler/deep-stepper";
import type { NetworkInput } from "@deep-euler/deep-stepper/internal";
import type { InputSource } from "./fold-network.js";
import type { Formula, Term } from "./formula.js";

export interface StepTerms {
  readonly t: Term;
  readonly h: Term;
  readonly slope: readonly Term[];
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
  formula: Formula,
  { network, layout }: { readonly network: Network; readonly layout: readonly NetworkInput[] },
  { t, h, slope, params }: StepTerms,
): NetworkFeed {
  const terms: Term[] = [];
  const from = (term: Term, offset = 0): InputSource => {
    const value = formula.constantAt(term);
    return value === undefined ? { column: slope.length + terms.push(term) - 1, offset } : { offset: value + offset };
  };
  const sources = layout.map((input, i): InputSource | undefined => {
    // The time is centred while it is still in float64.
    const centred = (time: Term): InputSource =>
      from(formula.add(time, formula.constant(-network.inputOffset[i])), network.inputOffset[i]);
    switch (input.kind) {
      case "state":
        return { column: input.index, offset: 0 };
      case "slope":
        return from(slope[input.index]);
      case "param":
        return from(params[input.index]);
      case "constant":
        return { offset: input.value };
      case "t":
        return centred(t);
      case "t+dt":
        return centred(formula.add(t, h));
      case "sin":
      case "cos":
        return from(formula.apply(input.kind, formula.mul(formula.constant(input.frequency), t)));
      default:
        return undefined;
    }
  });
  return { terms, sources: (size) => sources.map((source) => source ?? { offset: size }) };
}
