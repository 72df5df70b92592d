import type { Protocol } from "../data/experiment.js";
import type { Direction, Linearize, Linearized, Predict, SlopeCase } from "./simulator.js";

/** An exact slope and a difference agree if they are this close, as a share of the slopes' root mean square. */
const AGREEMENT = 0.02;
/** A difference is itself wrong in a row that a jump passes over, so this share of the rows may disagree. */
const STRAY_SHARE = 0.03;
/** The error of a solve, in units of `rtol`. */
const SOLVE_ERROR = 10;
/** As a share of a direction. A central difference is then right to about 1e-6. */
const LONGEST_STEP = 1e-3;
/** Its multiples stay as far apart, modulo 1, as any do. */
const GOLDEN_SHARE = 0.618;

/** Neighbouring solves take almost the same steps, so their difference is far more accurate than `rtol` alone implies. */
function stepFor(rtol: number): number {
  return Math.min(LONGEST_STEP, Math.sqrt(rtol));
}

function shifted(values: Float64Array, directions: readonly Direction[], share: (d: number) => number): Float64Array {
  const moved = values.slice();
  for (const [d, { slot, size }] of directions.entries()) moved[slot] += share(d) * size;
  return moved;
}

/** Central differences, or one-sided ones where the model is undefined on the other side. */
export function byDifferences(predict: Predict, rtol: number): Linearize {
  const step = stepFor(rtol);
  const around = ({ values, directions }: SlopeCase): Float64Array[] => [
    values,
    ...directions.flatMap((direction) => [step, -step].map((by) => shifted(values, [direction], () => by))),
  ];
  return (protocol, cases) => {
    const all = predict(protocol, cases.flatMap(around));
    return cases.map(({ directions: { length: width } }, k) => {
      const [predicted, ...moved] = all.slice(k * (2 * width + 1), (k + 1) * (2 * width + 1));
      const slopes = new Float64Array(predicted.length * width);
      for (let d = 0; d < width; d++) {
        const [above, below] = [moved[2 * d], moved[2 * d + 1]];
        for (let row = 0; row < predicted.length; row++) {
          const [up, down] = [above[row] - predicted[row], predicted[row] - below[row]];
          slopes[row * width + d] = (Number.isNaN(up) ? down : Number.isNaN(down) ? up : (up + down) / 2) / step;
        }
      }
      return { predicted, slopes };
    });
  };
}

/** Unequal shares, so that two directions with opposite effects do not cancel in the check. */
function mixedShare(direction: number): number {
  return 0.5 + ((GOLDEN_SHARE * (direction + 1)) % 1);
}

/** Whether slopes predict the solves that lie one step above and below along the mixed direction. */
function agrees(
  { output }: Protocol,
  { predicted, slopes }: Linearized,
  above: Float64Array,
  below: Float64Array,
  rtol: number,
): boolean {
  const [step, width] = [stepFor(rtol), slopes.length / predicted.length];
  const [squares, counts]: number[][] = [[], []];
  const mixed = predicted.map((_, row) => {
    let sum = 0;
    for (let d = 0; d < width; d++) sum += mixedShare(d) * slopes[row * width + d];
    squares[output[row]] = (squares[output[row]] ?? 0) + sum ** 2;
    counts[output[row]] = (counts[output[row]] ?? 0) + 1;
    return sum;
  });
  const strays = mixed.filter((slope, row) => {
    const noise = (SOLVE_ERROR * rtol * Math.abs(predicted[row])) / step;
    const allowed = AGREEMENT * Math.sqrt(squares[output[row]] / counts[output[row]]) + noise;
    return !(Math.abs((above[row] - below[row]) / (2 * step) - slope) <= allowed);
  });
  return strays.length <= STRAY_SHARE * mixed.length;
}

/**
 * Exact slopes, with differences in place of those that cannot be trusted. Where a state runs dry under a root, its slope
 * is infinite for a moment. And the jump conditions assume that a root crosses zero by itself and at a finite rate, which
 * fails where events fall together or a state slides along a switch. So with `hasJumps` one difference checks each result.
 */
export function backedByDifferences(exact: Linearize, predict: Predict, rtol: number, hasJumps: boolean): Linearize {
  const [step, fallback] = [stepFor(rtol), byDifferences(predict, rtol)];
  const beside = ({ values, directions }: SlopeCase): Float64Array[] =>
    [step, -step].map((by) => shifted(values, directions, (d) => by * mixedShare(d)));
  return (protocol, cases) => {
    const results = exact(protocol, cases);
    const checks = hasJumps ? predict(protocol, cases.flatMap(beside)) : undefined;
    const isSound = (k: number): boolean =>
      results[k].slopes.every(Number.isFinite) &&
      (!checks || agrees(protocol, results[k], checks[2 * k], checks[2 * k + 1], rtol));
    const unsound = [...cases.keys()].filter((k) => !isSound(k));
    if (unsound.length === 0) return results;
    for (const [position, result] of fallback(
      protocol,
      unsound.map((k) => cases[k]),
    ).entries())
      results[unsound[position]] = result;
    return results;
  };
}
