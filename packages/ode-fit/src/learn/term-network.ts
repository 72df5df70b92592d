import type { Random } from "@deep-euler/ode-core/sampling";

/**
 * A term g in y' = f + g, with one hidden layer. Its weights are those of each hidden unit followed by its bias, and
 * then those of each output followed by its bias.
 */
export interface TermShape {
  /** The slots that it reads, and what centres and scales each. */
  readonly inputs: readonly number[];
  readonly centres: Float64Array;
  readonly spreads: Float64Array;
  /** The states to whose derivatives it adds, and the typical size of each of those. */
  readonly outputs: readonly number[];
  readonly rates: Float64Array;
  readonly hidden: number;
}

export function hiddenWeightCount({ inputs, hidden }: TermShape): number {
  return hidden * (inputs.length + 1);
}

export function weightCount(shape: TermShape): number {
  return hiddenWeightCount(shape) + shape.outputs.length * (shape.hidden + 1);
}

/** Units that bend at random places among the data, and outputs of zero, so that a fit starts from the plain model. */
export function initialWeights(shape: TermShape, random: Random): Float64Array {
  const width = shape.inputs.length + 1;
  return Float64Array.from({ length: weightCount(shape) }, (_, k) => {
    if (k >= hiddenWeightCount(shape)) return 0;
    return k % width === width - 1 ? random.normal() : random.normal() / Math.sqrt(width - 1);
  });
}

/** One wide network whose value is the mean of several. */
export function averageNetworks(
  shape: TermShape,
  all: readonly Float64Array[],
): { shape: TermShape; weights: Float64Array } {
  const [split, { hidden }] = [hiddenWeightCount(shape), shape];
  const outputs = shape.outputs.flatMap((_, o) => {
    const first = split + o * (hidden + 1);
    const bias = all.reduce((sum, weights) => sum + weights[first + hidden], 0);
    return [...all.flatMap((weights) => [...weights.subarray(first, first + hidden)]), bias].map((w) => w / all.length);
  });
  const weights = Float64Array.from([...all.flatMap((one) => [...one.subarray(0, split)]), ...outputs]);
  return { shape: { ...shape, hidden: hidden * all.length }, weights };
}

/** Evaluates a term and its slopes. The activation is z/√(1 + z²), which levels off beyond the data as tanh does. */
export class TermNetwork {
  private readonly scaled: Float64Array;
  private readonly units: Float64Array;
  private readonly unitSlopes: Float64Array;
  private readonly split: number;

  constructor(
    readonly shape: TermShape,
    readonly weights: Float64Array,
  ) {
    this.scaled = new Float64Array(shape.inputs.length + 1).fill(1);
    this.units = new Float64Array(shape.hidden + 1).fill(1);
    this.unitSlopes = new Float64Array(shape.hidden);
    this.split = hiddenWeightCount(shape);
  }

  /** Adds g to `out`. */
  add(y: Float64Array, p: Float64Array, out: Float64Array): void {
    const { scaled, units, unitSlopes, weights } = this;
    const { inputs, centres, spreads, outputs, rates, hidden } = this.shape;
    for (let i = 0; i < inputs.length; i++) {
      scaled[i] = ((inputs[i] < y.length ? y[inputs[i]] : p[inputs[i] - y.length]) - centres[i]) / spreads[i];
    }
    let at = 0;
    for (let u = 0; u < hidden; u++) {
      let z = 0;
      for (let i = 0; i < scaled.length; i++) z += weights[at++] * scaled[i];
      const inverse = 1 / Math.sqrt(1 + z * z);
      units[u] = z * inverse;
      unitSlopes[u] = inverse * inverse * inverse;
    }
    for (let o = 0; o < outputs.length; o++) {
      let sum = 0;
      for (let u = 0; u <= hidden; u++) sum += weights[at++] * units[u];
      out[outputs[o]] += rates[o] * sum;
    }
  }

  /** Writes the slopes of output `o` at the point last evaluated: by each input, and by each weight that it depends on. */
  slopes(o: number, byInput: Float64Array, byWeight: Float64Array): void {
    const { scaled, units, unitSlopes, weights } = this;
    const { spreads, rates, hidden } = this.shape;
    const [width, first] = [scaled.length, this.split + o * (hidden + 1)];
    byInput.fill(0);
    for (let u = 0; u < hidden; u++) {
      const pull = rates[o] * weights[first + u] * unitSlopes[u];
      for (let i = 0; i < width; i++) byWeight[u * width + i] = pull * scaled[i];
      for (let i = 0; i < width - 1; i++) byInput[i] += pull * weights[u * width + i];
    }
    for (let i = 0; i < width - 1; i++) byInput[i] /= spreads[i];
    for (let u = 0; u <= hidden; u++) byWeight[first + u] = rates[o] * units[u];
  }
}
