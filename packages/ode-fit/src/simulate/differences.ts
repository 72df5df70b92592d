import type { Direction, Linearize, Predict } from "./simulator.js";

/** An exact slope and a difference agree if they are this close, as a share of the differences' root mean square. */
const AGREEMENT = 0.02;
/** A difference is itself wrong in a row that a jump passes over, so this share of the rows may disagree. */
const STRAY_SHARE = 0.03;

/** Neighbouring solves take almost the same steps, so their difference is far more accurate than `rtol` alone implies. */
function stepFor(rtol: number): number {
  return Math.min(1e-3, Math.sqrt(rtol));
}

function shifted(values: Float64Array, directions: readonly Direction[], share: (d: number) => number): Float64Array {
  const moved = values.slice();
  for (const [d, { slot, size }] of directions.entries()) moved[slot] += share(d) * size;
  return moved;
}

/** Central differences, or one-sided ones where the model is undefined on the other side. */
export function byDifferences(predict: Predict, rtol: number): Linearize {
  const step = stepFor(rtol);
  return (course, values, directions) => {
    const cases = directions.flatMap((direction) => [step, -step].map((by) => shifted(values, [direction], () => by)));
    const [predicted, ...moved] = predict(course, [values, ...cases]);
    const width = directions.length;
    const slopes = new Float64Array(predicted.length * width);
    for (let d = 0; d < width; d++) {
      const [above, below] = [moved[2 * d], moved[2 * d + 1]];
      for (let row = 0; row < predicted.length; row++) {
        const [up, down] = [above[row] - predicted[row], predicted[row] - below[row]];
        slopes[row * width + d] = (Number.isNaN(up) ? down : Number.isNaN(down) ? up : (up + down) / 2) / step;
      }
    }
    return { predicted, slopes };
  };
}

/**
 * The jump conditions assume that a root crosses zero by itself and at a finite rate. They do not hold where events fall
 * together or a state slides along a switch, so one difference checks each result, and differences replace one that fails.
 */
export function checkedByDifferences(exact: Linearize, predict: Predict, rtol: number): Linearize {
  const step = stepFor(rtol);
  const fallback = byDifferences(predict, rtol);
  // Unequal shares, so that two directions with opposite effects do not cancel.
  const share = (d: number): number => 0.5 + ((0.618 * (d + 1)) % 1);
  return (course, values, directions) => {
    const result = exact(course, values, directions);
    const cases = [step, -step].map((by) => shifted(values, directions, (d) => by * share(d)));
    const [above, below] = predict(course, cases);
    const differences = above.map((value, row) => (value - below[row]) / (2 * step));
    const slopes = differences.map((_, row) =>
      directions.reduce((sum, _direction, d) => sum + share(d) * result.slopes[row * directions.length + d], 0),
    );
    const sizes = new Map<number, { squares: number; count: number }>();
    for (const [row, output] of course.output.entries()) {
      const { squares, count } = sizes.get(output) ?? { squares: 0, count: 0 };
      sizes.set(output, { squares: squares + slopes[row] ** 2, count: count + 1 });
    }
    const strays = differences.filter((difference, row) => {
      const { squares, count } = sizes.get(course.output[row]) ?? { squares: 0, count: 1 };
      const noise = (10 * rtol * Math.abs(result.predicted[row])) / step;
      return !(Math.abs(difference - slopes[row]) <= AGREEMENT * Math.sqrt(squares / count) + noise);
    });
    return strays.length <= STRAY_SHARE * differences.length ? result : fallback(course, values, directions);
  };
}
