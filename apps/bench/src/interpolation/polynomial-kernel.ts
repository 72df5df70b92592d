import type { Precision } from "@deep-euler/ode-ensemble";
import { laneFormats, Program, VectorCode, wasmTarget } from "@deep-euler/ode-kernel/internal";
import type { Polynomial, Term } from "./polynomial.js";

/** Takes and gives rows of float64, as an ensemble's kernel does. */
export type PolynomialKernel = (inputs: Float64Array, count: number, finals: Float64Array) => void;

type Value = ReturnType<VectorCode["constant"]>;

/** Tₖ(x) by halving k, which keeps chains of dependent operations short. The code shares what repeats. */
function chebyshev(code: VectorCode, x: Value, degree: number): Value {
  if (degree === 1) return x;
  const half = chebyshev(code, x, degree >> 1);
  if (degree % 2 === 0) return code.sub(code.mul(code.add(half, half), half), code.constant(1));
  return code.sub(code.mul(code.add(half, half), chebyshev(code, x, (degree >> 1) + 1)), x);
}

/** Sums by one varied value after another, so that a term costs about one multiplication and one addition. */
function nestedSum(code: VectorCode, x: readonly Value[], order: readonly number[], terms: readonly Term[]): Value {
  if (order.length === 0 || terms.length === 0) return code.constant(terms[0]?.coefficient ?? 0);
  const [value, ...inner] = order;
  const degrees = [...new Set(terms.map((term) => term.degrees[value]))].sort((a, b) => b - a);
  // Two sums take turns, since each addition waits for the one before.
  const sums: Value[] = [];
  for (const [k, degree] of degrees.entries()) {
    const alike = terms.filter((term) => term.degrees[value] === degree);
    const factor = nestedSum(code, x, inner, alike);
    const part = degree === 0 ? factor : code.mul(factor, chebyshev(code, x[value], degree));
    sums[k % 2] = k < 2 ? part : code.add(sums[k % 2], part);
  }
  return sums.reduce((a, b) => code.add(a, b));
}

/** Straight-line WebAssembly SIMD from the compiler of our own kernels. */
export function compilePolynomial({ ranges, terms }: Polynomial, precision: Precision): PolynomialKernel {
  const format = laneFormats[precision];
  const program = new Program(wasmTarget);
  const code = new VectorCode(program, format);
  const [inputColumns, stateColumns] = [ranges, terms].map(({ length }) => program.reserveColumns(length));
  const x = ranges.map(([low, high], value) =>
    code.scale(code.sub(code.load(inputColumns[value]), code.constant((low + high) / 2)), 2 / (high - low)),
  );
  const weight = (value: number): number => terms.flat().reduce((sum, { degrees }) => sum + degrees[value], 0);
  const order = [...ranges.keys()].sort((a, b) => weight(a) - weight(b));
  for (const [state, address] of stateColumns.entries()) code.store(address, nestedSum(code, x, order, terms[state]));
  const { buffer, functions } = program.compile({ run: program.definePass(code) });

  const lanes = precision === "float32" ? new Float32Array(buffer) : new Float64Array(buffer);
  const capacity = program.capacity(format);
  const [values, states] = [ranges.length, terms.length];
  return (inputs, count, finals) => {
    for (let first = 0; first < count; first += capacity) {
      const members = Math.min(capacity, count - first);
      for (let value = 0; value < values; value++) {
        const at = (inputColumns[value] / format.bytes) | 0;
        for (let m = 0; m < members; m++) lanes[at + m] = inputs[(first + m) * values + value];
      }
      functions.run(0, members * format.bytes);
      for (let state = 0; state < states; state++) {
        const at = (stateColumns[state] / format.bytes) | 0;
        for (let m = 0; m < members; m++) finals[(first + m) * states + state] = lanes[at + m];
      }
    }
  };
}
