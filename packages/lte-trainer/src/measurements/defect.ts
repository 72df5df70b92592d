import { type Network, networkEvaluator } from "@deep-euler/deep-stepper";
import { type NetworkInput, writeInputs } from "@deep-euler/deep-stepper/internal";
import type { Term } from "../term/flow.js";

/** What the model leaves out, as a term g in y' = f + g: the mean of some networks. With none, it is 0. */
export interface Defect {
  readonly layout: readonly NetworkInput[];
  readonly networks: readonly Network[];
}

export const NO_DEFECT: Defect = { layout: [], networks: [] };

export function defectTerm({ layout, networks }: Defect): Term | undefined {
  if (networks.length === 0) return undefined;
  const evaluators = networks.map(networkEvaluator);
  const inputs = new Float64Array(layout.length);
  const term = new Float64Array(networks[0].outputScale.length);
  return (t, y, p, out, slope) => {
    writeInputs(layout, t, 0, y, slope, p, inputs);
    for (const evaluate of evaluators) {
      evaluate(inputs, term);
      for (let k = 0; k < term.length; k++) out[k] += term[k] / evaluators.length;
    }
  };
}
