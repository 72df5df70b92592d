import type { Network } from "@deep-euler/deep-stepper";
import { correctionFactor } from "@deep-euler/deep-stepper/internal";
import type { Dataset } from "@deep-euler/lte-dataset";
import type { Problem } from "@deep-euler/ode-core";
import { createRandom } from "@deep-euler/ode-core/sampling";
import { columnsOf, dot, orthogonalize } from "../network/columns.js";

/** Values of `f` to look at, beyond one for each state. */
const SPARE_POINTS = 256;
/** Points leave their samples by this share of each value, so that what holds only along the solutions is not taken. */
const SCATTER = 0.3;
/** What rounding leaves of a derivative that the others determine. A slow leak leaves far more. */
const ROUNDING = 1e-12;
/** What a base step with a differenced Jacobian may change a sum by, as a share of its terms. */
const SAMPLE_DRIFT = 1e-7;

function scatteredSlopes(problem: Problem, dataset: Dataset): number[] {
  const size = problem.y0.length;
  const paramCount = dataset.p.length / dataset.count;
  const random = createRandom(0, "conserved sums");
  const slope = new Float64Array(size);
  const rows: number[] = [];
  for (let k = 0; k < 2 * size + SPARE_POINTS; k++) {
    const row = random.integer(dataset.count);
    const y = dataset.y.slice(row * size, (row + 1) * size);
    for (let i = 0; i < size; i++) y[i] *= 1 + SCATTER * (2 * random.uniform() - 1);
    problem.f(dataset.t[row], y, slope, dataset.p.slice(row * paramCount, (row + 1) * paramCount));
    if (slope.every(Number.isFinite)) rows.push(...slope);
  }
  return rows;
}

/** Whether the samples bear a sum out. A source that is on only for a moment can be missed by values of `f`. */
function holdsInSamples(sum: Float64Array, { count, y, r, dt, info }: Dataset): boolean {
  for (let row = 0; row < count; row++) {
    const factor = correctionFactor(info.base.order, dt[row]);
    let [change, terms] = [0, 0];
    for (let i = 0, at = row * sum.length; i < sum.length; i++, at++) {
      change += sum[i] * factor * r[at];
      terms += Math.abs(sum[i]) * (Math.abs(y[at]) + Math.abs(factor * r[at]));
    }
    if (Math.abs(change) > SAMPLE_DRIFT * terms) return false;
  }
  return true;
}

/** Coefficients c with c·f = 0 everywhere, such as those of a total mass: a basis of them. */
export function findConservedSums(problem: Problem, dataset: Dataset): Float64Array[] {
  const size = problem.y0.length;
  const rows = scatteredSlopes(problem, dataset);
  const count = rows.length / size;
  if (count < size + SPARE_POINTS / 2) return [];
  const independent: Float64Array[] = [];
  const sums: Float64Array[] = [];
  columnsOf(rows, size).forEach((values, i) => {
    // After its values, each column carries the mix of derivatives that it now is.
    const column = new Float64Array(count + size);
    column.set(values);
    column[count + i] = 1;
    // A second pass removes the rounding of the first.
    for (const earlier of [...independent, ...independent]) orthogonalize(column, earlier, count);
    if (dot(column, column, count) > ROUNDING ** 2 * dot(values, values)) independent.push(column);
    else sums.push(column.slice(count));
  });
  return sums.filter((sum) => holdsInSamples(sum, dataset));
}

/**
 * The nearest network whose N changes none of the sums, whatever its inputs. The base methods keep linear sums by
 * themselves, so the corrected step then does, at no cost to a solve.
 */
export function keepSums(network: Network, sums: readonly Float64Array[]): Network {
  const last = network.layers[network.layers.length - 1];
  if (sums.length === 0 || last.activation !== "identity") return network;
  const { inputSize, outputSize } = last;
  // Each unit's weights on the outputs, and the biases, with a last entry that meets the sum of the offsets.
  const columns = [...columnsOf(last.weights, inputSize), last.biases].map((column, j) =>
    Float64Array.of(...column, j === inputSize ? 1 : 0),
  );
  const normals: Float64Array[] = [];
  for (const sum of sums) {
    const normal = Float64Array.of(...sum.map((c, i) => c * network.outputScale[i]), dot(sum, network.outputOffset));
    const whole = dot(normal, normal, outputSize);
    for (const earlier of [...normals, ...normals]) orthogonalize(normal, earlier, outputSize);
    const square = dot(normal, normal, outputSize);
    if (!(square > ROUNDING ** 2 * whole)) continue;
    normals.push(normal);
    for (const column of columns) {
      const share = dot(column, normal) / square;
      for (let i = 0; i < outputSize; i++) column[i] -= share * normal[i];
    }
  }
  const weights = last.weights.map((_, at) => columns[at % inputSize][Math.floor(at / inputSize)]);
  const biases = columns[inputSize].slice(0, outputSize);
  return { ...network, layers: network.layers.with(-1, { ...last, weights, biases }) };
}
