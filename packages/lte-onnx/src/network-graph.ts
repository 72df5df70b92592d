import type { Activation, Layer, Network } from "@deep-euler/deep-stepper";
import { type Attribute, ElementType, type Graph, type GraphNode, type Tensor } from "./proto/model.js";
import { type Apply, DEFAULT_ALPHA, spellings } from "./spell-activation.js";

/** Old enough for every runtime in use, and new enough for float64 in all the operators that we write. */
export const OPSET = 13;

const TRANSPOSED_WEIGHTS: ReadonlyMap<string, Attribute> = new Map([["transB", { kind: "int", value: 1 }]]);

/** Raw inputs to N, in float64, for any number of rows. */
export function networkToGraph(network: Network): Graph {
  const type = ElementType.float64;
  const nodes: GraphNode[] = [];
  const initializers: Tensor[] = [];
  const constant = (name: string, dims: number[], data: Float64Array): string => {
    initializers.push({ name, type, dims, data });
    return name;
  };
  const vector = (name: string, data: Float64Array): string => constant(name, [data.length], data);
  const scalar = (name: string, value: number): string => constant(name, [], Float64Array.of(value));
  const node = (op: string, inputs: string[], output: string): string => {
    nodes.push({ op, inputs, outputs: [output], attributes: op === "Gemm" ? TRANSPOSED_WEIGHTS : new Map() });
    return output;
  };

  let x = node("Sub", ["inputs", vector("input.offset", network.inputOffset)], "input.centred");
  x = node("Mul", [x, vector("input.scale", network.inputScale)], "input.scaled");
  network.layers.forEach((layer, index) => {
    const name = `layer${index}`;
    const weights = constant(`${name}.weights`, [layer.outputSize, layer.inputSize], layer.weights);
    // The sum is named after the activation that follows, which tells the reader which spelling to expect.
    const z = node("Gemm", [x, weights, vector(`${name}.biases`, layer.biases)], `${name}.${layer.activation}`);
    let count = 0;
    const apply: Apply<string> = (op, ...operands) => {
      const inputs = operands.map((value) => (typeof value === "number" ? scalar(`${z}.${count++}`, value) : value));
      return node(op, inputs, `${z}.${count++}`);
    };
    const fallback = DEFAULT_ALPHA[layer.activation];
    const stated = fallback !== undefined && layer.alpha !== undefined;
    x = spellings[layer.activation](apply, z, stated ? scalar(`${name}.alpha`, layer.alpha) : (fallback ?? 0));
  });
  x = node("Mul", [x, vector("output.scale", network.outputScale)], "output.scaled");
  node("Add", [x, vector("output.offset", network.outputOffset)], "correction");

  return {
    nodes,
    initializers,
    inputs: [{ name: "inputs", type, dims: ["batch", network.inputOffset.length] }],
    outputs: [{ name: "correction", type, dims: ["batch", network.outputOffset.length] }],
  };
}

/**
 * The exact inverse of `networkToGraph`, and undefined for any graph that it would not have written. Names only
 * suggest a network: it counts once writing it gives this very graph.
 */
export function graphToNetwork(graph: Graph): Network | undefined {
  const tensors = new Map(graph.initializers.map((tensor) => [tensor.name, tensor]));
  const data = (name: string): Float64Array => tensors.get(name)?.data ?? new Float64Array();
  const layers: Layer[] = [];
  for (const node of graph.nodes) {
    if (node.op !== "Gemm") continue;
    const name = `layer${layers.length}`;
    const activation = node.outputs[0]?.slice(name.length + 1);
    if (!Object.hasOwn(spellings, activation)) return undefined;
    const [outputSize, inputSize] = tensors.get(`${name}.weights`)?.dims ?? [];
    const [alpha] = data(`${name}.alpha`);
    layers.push({
      inputSize,
      outputSize,
      weights: data(`${name}.weights`),
      biases: data(`${name}.biases`),
      activation: activation as Activation,
      ...(alpha !== undefined && { alpha }),
    });
  }
  const network: Network = {
    inputOffset: data("input.offset"),
    inputScale: data("input.scale"),
    layers,
    outputScale: data("output.scale"),
    outputOffset: data("output.offset"),
  };
  return outline(networkToGraph(network)) === outline(graph) ? network : undefined;
}

/** Everything about a graph but the values of its vectors and matrices. */
function outline({ nodes, initializers, inputs, outputs }: Graph): string {
  return JSON.stringify([
    nodes.map((node) => [
      node.op,
      node.inputs,
      node.outputs,
      [...node.attributes].map(([name, a]) => [name, a.kind === "int" && a.value]),
    ]),
    initializers.map(({ name, type, dims, data }) => [name, type, dims, dims.length === 0 && data?.[0]]),
    [...inputs, ...outputs].map(({ name, type, dims }) => [name, type, dims]),
  ]);
}
