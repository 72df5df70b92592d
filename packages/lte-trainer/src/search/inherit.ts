import type { Network } from "@deep-euler/deep-stepper";
import { deepenNetwork } from "../network/deepen-network.js";
import { narrowNetwork } from "../network/narrow-network.js";
import type { Scaling } from "../network/standardize.js";
import { widenNetwork } from "../network/widen-network.js";
import type { TrainingSet } from "../trainer.js";
import type { Design, Job } from "./design.js";
import { hasForm } from "./search-space.js";

/** Whether two designs learn the same function of the state. */
function sameMap(a: Design, b: Design): boolean {
  return a.base === b.base && String(a.step) === String(b.step);
}

/** Whether the job's network is its parent's, or a part of it. */
export function onlyPrunes({ parent, design }: Job): boolean {
  if (!parent || !sameMap(parent.design, design) || !hasForm(parent.design, design)) return false;
  return design.hidden.every((width, l) => width <= (parent.design.hidden[l] ?? 0));
}

/** The network with other input columns. New ones have no say until they are trained. */
function withInputs(network: Network, from: readonly string[], to: readonly string[], scaling: Scaling): Network {
  const [first, ...rest] = network.layers;
  const places = to.map((name) => from.indexOf(name));
  const weights = Float64Array.from({ length: first.outputSize * to.length }, (_, k) => {
    const place = places[k % to.length];
    return place < 0 ? 0 : first.weights[Math.floor(k / to.length) * from.length + place];
  });
  return {
    ...network,
    inputOffset: Float64Array.from(places, (place, j) => network.inputOffset[place] ?? scaling.inputOffset[j]),
    inputScale: Float64Array.from(places, (place, j) => network.inputScale[place] ?? scaling.inputScale[j]),
    layers: [{ ...first, inputSize: to.length, weights }, ...rest],
  };
}

/**
 * The parent's weights in the job's design, or undefined where they would be of no use. A network that was pruned to a
 * size ends with about a third of the error of one that was trained at that size from the start.
 */
export function inherit({ parent, design, seed }: Job, rows: TrainingSet, scaling: Scaling): Network | undefined {
  if (!parent || parent.design.base !== design.base) return undefined;
  const added = design.hidden.length - parent.design.hidden.length;
  if (added < 0 || added > 1) return undefined;
  const fed = withInputs(parent.network, parent.design.inputs, design.inputs, scaling);
  const narrow = narrowNetwork(added ? deepenNetwork(fed) : fed, design.hidden, rows);
  const network = widenNetwork(narrow, design.hidden, seed);
  const { outputScale, outputOffset } = scaling;
  return sameMap(parent.design, design) ? network : { ...network, outputScale, outputOffset };
}
