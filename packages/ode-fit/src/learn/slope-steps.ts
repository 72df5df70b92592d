import { solveSquare } from "../estimate/dense.js";

/** The linear equation S' = A·S + B at one time, for a matrix S with a row for each state. */
export interface Coefficients {
  readonly a: Float64Array;
  readonly b: Float64Array;
}

/** out += factor·a·x, for a square matrix a. */
function addProduct(
  out: Float64Array,
  factor: number,
  a: Float64Array,
  x: Float64Array,
  size: number,
  width: number,
): void {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      const entry = factor * a[i * size + j];
      if (entry !== 0) for (let k = 0; k < width; k++) out[i * width + k] += entry * x[j * width + k];
    }
  }
}

/**
 * Moves S over one step by the Hermite–Simpson rule, which has order 4 and is stable however stiff A is. All columns
 * share one small matrix, so a weight costs a few multiply-adds where its own solve would cost the whole network.
 */
export function createSlopeStep(
  size: number,
  width: number,
): (s: Float64Array, h: number, start: Coefficients, middle: Coefficients, end: Coefficients) => void {
  const [rate, known] = [new Float64Array(size * width), new Float64Array(size * width)];
  const matrix = new Float64Array(size * size);
  return (s, h, start, middle, end) => {
    rate.set(start.b);
    addProduct(rate, 1, start.a, s, size, width);
    for (let k = 0; k < s.length; k++) {
      known[k] = s[k] / 2 + (h / 8) * (rate[k] - end.b[k]);
      s[k] += (h / 6) * (rate[k] + 4 * middle.b[k] + end.b[k]);
    }
    addProduct(s, (2 * h) / 3, middle.a, known, size, width);
    for (let k = 0; k < matrix.length; k++)
      matrix[k] = Number(k % (size + 1) === 0) - (h / 6) * (end.a[k] + 2 * middle.a[k]);
    addProduct(matrix, (h * h) / 12, middle.a, end.a, size, size);
    solveSquare(matrix, size, s, width);
  };
}
