import type { Network } from "@deep-euler/deep-stepper";
import type { NetworkInput } from "@deep-euler/deep-stepper/internal";
import { type GraphBuilder, needs } from "@deep-euler/ode-lang/internal";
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
  /** The inputs that follow the states: those that each step must work out for each member, */
  readonly changing: readonly Term[];
  /** then those that depend on a member's parameters alone, */
  readonly steady: readonly Term[];
  /** and last those that are the same for all members. */
  readonly common: readonly Term[];
  /** How many those are with the states. */
  readonly columns: number;
  /** Where each raw input comes from, at a step of this size. */
  sources(h: number): InputSource[];
}

/** An input's source, before each term has its column. */
type Source = InputSource & { readonly term?: Term };

/** Gives a column only to the inputs that change and are not there already. The others end up in the biases. */
export function feedNetwork(
  g: GraphBuilder,
  { network, layout }: { readonly network: Network; readonly layout: readonly NetworkInput[] },
  { t, h, states, slope, params }: StepTerms,
): NetworkFeed {
  const [changing, steady, common]: Term[][] = [[], [], []];
  const from = (term: Term, offset = 0): Source => {
    const value = g.constantAt(term);
    if (value !== undefined) return { offset: value + offset };
    const dependence = g.needs[term] & (needs.states | needs.member | needs.time);
    const isCommon = (dependence & ~needs.time) === 0;
    (isCommon ? common : dependence === needs.member ? steady : changing).push(term);
    return { term, offset };
  };
  // Only the step's size is not known yet.
  const sources = layout.map((input, i): Source | "dt" => {
    // The time is centred while it is still in float64.
    const centred = (time: Term): Source =>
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
  // A layer needs an input, so a network that reads no state still gets one.
  if (states.length + changing.length === 0) changing.push(g.constant(0));
  const terms = [...changing, ...steady, ...common];
  const resolve = ({ term, column, offset }: Source): InputSource => ({
    column: term === undefined ? column : states.length + terms.indexOf(term),
    offset,
  });
  return {
    changing,
    steady,
    common,
    columns: states.length + terms.length,
    sources: (size) => sources.map((source) => (source === "dt" ? { offset: size } : resolve(source))),
  };
}
