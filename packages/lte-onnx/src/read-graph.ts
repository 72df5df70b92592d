import {
  type Corrector,
  CorrectorError,
  type CorrectorInfo,
  checkNetwork,
  type Network,
} from "@deep-euler/deep-stepper";
import { removeDescription } from "./metadata.js";
import { graphToNetwork } from "./network-graph.js";
import type { Model, Tensor } from "./proto/model.js";
import { readSignature } from "./signature.js";
import { traceNetwork } from "./trace/trace.js";

/** The corrector that a graph computes: a network where it is one, and otherwise the graph itself. */
export function readGraph(onnx: Uint8Array, model: Model, info: CorrectorInfo): Corrector {
  const { graph } = model;
  const signature = readSignature(graph, info.inputs.length);
  const attributes = graph.nodes.flatMap((node) => [...node.attributes.values()]);
  const constants = attributes.flatMap((attribute) => (attribute.kind === "tensor" ? [attribute.value] : []));
  for (const tensor of [...graph.initializers, ...constants]) checkFinite(tensor);

  const found = graphToNetwork(graph) ?? traceNetwork(model, signature);
  if (!("operator" in found)) {
    checkNetworkFits(found, info);
    return { info, network: found };
  }
  const { dims = [] } = signature.output;
  const columns = dims.at(-1);
  // scikit-learn puts all outputs in one column. Their number then shows when the graph is loaded.
  const stacked = columns === 1 && graph.nodes.at(-1)?.op === "Reshape";
  if (!stacked && dims.length >= 2 && typeof columns === "number") checkOutputCount(columns, info);
  return { info, foreign: { onnx: removeDescription(onnx), operator: found.operator } };
}

export function checkNetworkFits(network: Network, info: CorrectorInfo): void {
  checkNetwork(network);
  if (network.inputOffset.length !== info.inputs.length) {
    throw new CorrectorError(
      `The network takes ${network.inputOffset.length} inputs, but \`inputs\` names ${info.inputs.length}. Name one for each column.`,
    );
  }
  checkOutputCount(network.outputOffset.length, info);
}

export function checkOutputCount(outputs: number, { model }: CorrectorInfo): void {
  if (model && outputs !== model.states.length) {
    throw new CorrectorError(
      `The network has ${outputs} outputs, but ${model.name} has ${model.states.length} states. It needs one for each.`,
    );
  }
}

function checkFinite({ name, data }: Tensor): void {
  // A lone infinity is how exporters write a missing bound.
  const bad = data?.find((value) => Number.isNaN(value) || (data.length > 1 && !Number.isFinite(value)));
  if (bad !== undefined) {
    throw new CorrectorError(
      `The tensor ${JSON.stringify(name)} holds ${bad}, so the training diverged or the file is corrupt. Train the network again.`,
    );
  }
}
