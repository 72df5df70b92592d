import { activations } from "@deep-euler/deep-stepper";
import { CHUNK, LINE } from "./kernels.js";
import type { LayerShape } from "./parameters.js";
import type { Allocator, Workspace } from "./workspace.js";

/** Lines for one chunk's trip through a network and back. Each list has one address for each layer. */
export interface PassLayout {
  readonly layers: readonly LayerShape[];
  /** The parameter vector. */
  readonly parameters: number;
  /** The layer's outputs, then a line of ones for the next layer's biases. */
  readonly values: readonly number[];
  readonly slopes: readonly number[];
  /** For each seed, the derivatives by the layer's sums. */
  readonly deltas: readonly number[];
}

/** The lines that a forward pass writes. Whoever keeps a set of them for each chunk need not repeat that pass. */
export function allocateValues(
  allocator: Allocator,
  layers: readonly LayerShape[],
): Pick<PassLayout, "values" | "slopes"> {
  return {
    values: layers.map((layer) => allocator.lines(layer.outputSize + 1)),
    slopes: layers.map((layer) => allocator.lines(layer.outputSize)),
  };
}

export function allocatePass(allocator: Allocator, layers: readonly LayerShape[], parameters: number): PassLayout {
  const seeds = layers[layers.length - 1].outputSize;
  return {
    layers,
    parameters,
    ...allocateValues(allocator, layers),
    deltas: layers.map((layer) => allocator.lines(seeds * layer.outputSize)),
  };
}

export function fillLine({ numbers }: Workspace, address: number, value: number): void {
  numbers.fill(value, address / 8, address / 8 + CHUNK);
}

export function preparePass(space: Workspace, pass: PassLayout): void {
  pass.layers.forEach((layer, l) => {
    fillLine(space, pass.values[l] + layer.outputSize * LINE, 1);
  });
}

function activate(space: Workspace, layer: LayerShape, values: number, slopes: number, withSlopes: boolean): void {
  const { value, slope } = activations[layer.activation];
  const { numbers } = space;
  const shift = (slopes - values) / 8;
  for (let i = 0; i < layer.outputSize; i++) {
    const start = (values + i * LINE) / 8;
    for (let k = start; k < start + CHUNK; k++) {
      if (withSlopes) numbers[k + shift] = slope(numbers[k], layer.alpha);
      numbers[k] = value(numbers[k], layer.alpha);
    }
  }
}

/** Runs the lines at `inputs`, which end in a line of ones, through the layers. Returns where the outputs are. */
export function forward(space: Workspace, pass: PassLayout, inputs: number, withSlopes: boolean): number {
  let x = inputs;
  for (let l = 0; l < pass.layers.length; l++) {
    const layer = pass.layers[l];
    const width = layer.inputSize + 1;
    const isFused = layer.activation === "rational";
    const mix = isFused ? space.kernels.mixRational : space.kernels.mix;
    mix(pass.parameters + 8 * layer.offset, 8 * width, 8, layer.outputSize, width, x, pass.values[l], pass.slopes[l]);
    x = pass.values[l];
    if (!isFused && layer.activation !== "identity") activate(space, layer, x, pass.slopes[l], withSlopes);
  }
  return x;
}

/** Where one seed's derivatives by the sums of layer l are. */
export function deltasOf(pass: PassLayout, l: number, seed: number): number {
  return pass.deltas[l] + seed * pass.layers[l].outputSize * LINE;
}

/** After `forward`, carries the derivatives that the caller has put in the last layer's deltas to all layers. */
export function backward({ kernels }: Workspace, pass: PassLayout, seed: number): void {
  const { layers, slopes } = pass;
  const last = layers.length - 1;
  if (layers[last].activation !== "identity") {
    kernels.multiply(deltasOf(pass, last, seed), slopes[last], layers[last].outputSize);
  }
  for (let l = last; l > 0; l--) {
    const { inputSize, outputSize, offset } = layers[l];
    const mix = layers[l - 1].activation === "identity" ? kernels.mix : kernels.mixBack;
    const [from, to] = [deltasOf(pass, l, seed), deltasOf(pass, l - 1, seed)];
    mix(pass.parameters + 8 * offset, 8, 8 * (inputSize + 1), inputSize, outputSize, from, to, slopes[l - 1]);
  }
}
