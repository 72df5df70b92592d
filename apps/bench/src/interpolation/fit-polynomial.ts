import { createRandom, quantile, type Range, type Vary } from "@deep-euler/ode-core/sampling";
import { compileEnsemble } from "@deep-euler/ode-ensemble";
import type { Model } from "@deep-euler/ode-lang";
import type { Members } from "../measure/members.js";
import { GreedyFit } from "./greedy-fit.js";
import { ChebyshevTable, type Degrees, type Polynomial, type Term } from "./polynomial.js";

export interface PolynomialGoal {
  /** The bound on the 99th percentile of the error on the tuning members. */
  readonly target: number;
  readonly tuning: Members;
  readonly mostSolves: number;
  readonly seed: number;
}

export interface FittedPolynomial {
  /** The shortest found that meets the target, or else the last that was tried. */
  readonly polynomial: Polynomial;
  readonly solves: number;
}

const FIRST_SOLVES = 32;
/** With fewer, least squares at random points follows the points and not the function. */
const SOLVES_PER_PRODUCT = 3;
/** Each round adds this share of the products, so that rounds are few and the last one overshoots little. */
const GROWTH = 0.1;
/** The fit goes on to this share of the target. Dropping its smallest terms then leaves fewer than stopping would. */
const OVERSHOOT = 0.5;
/** The solves' local tolerance, as a share of the target. */
const SOLVE_SHARE = 1e-4;
/**
 * Up to this many varied values, degrees are high and need points that crowd to the edges. With more, degrees are low,
 * and points spread like the members give the smaller error.
 */
const MOST_VALUES_AT_EDGES = 3;

/** The 99th percentile of the error on the members, of terms that give each state relative to its size. */
function errorOn({ inputs, finals, batch }: Members, ranges: readonly Range[]): (terms: readonly Term[][]) => number {
  const table = new ChebyshevTable(
    ranges.map(([low, high], value) =>
      Float64Array.from(finals, (_, m) => (2 * inputs[m * ranges.length + value] - low - high) / (high - low)),
    ),
  );
  const columns = new Map<Degrees, Float64Array>();
  return (terms) => {
    const errors = new Float64Array(finals.length);
    for (const [state, scale] of batch.scales.entries()) {
      const residual = Float64Array.from(finals, (final) => final[state] / scale);
      for (const { degrees, coefficient } of terms[state]) {
        const column = columns.get(degrees) ?? table.product(degrees);
        columns.set(degrees, column);
        for (let m = 0; m < residual.length; m++) residual[m] -= coefficient * column[m];
      }
      for (let m = 0; m < errors.length; m++) errors[m] = Math.max(errors[m], Math.abs(residual[m]));
    }
    return quantile(errors, 0.99);
  };
}

/** Drops as many of the smallest terms as bisection finds that `isAccurate` allows. */
function prune(terms: readonly Term[][], isAccurate: (terms: readonly Term[][]) => boolean): Term[][] {
  // Each factor other than T₀ halves a product's mean square.
  const size = ({ degrees, coefficient }: Term): number => coefficient ** 2 / 2 ** degrees.filter(Boolean).length;
  const sizes = Float64Array.from(terms.flat(), size).sort();
  const from = (rank: number): Term[][] => terms.map((all) => all.filter((term) => size(term) >= sizes[rank]));
  let [accurate, inaccurate] = [0, sizes.length];
  while (inaccurate - accurate > 1) {
    const middle = (accurate + inaccurate) >> 1;
    if (isAccurate(from(middle))) accurate = middle;
    else inaccurate = middle;
  }
  return from(accurate);
}

/** Fits the end state to accurate solves, whose number doubles until the polynomial meets the target. */
export async function fitPolynomial(model: Model, vary: Vary, goal: PolynomialGoal): Promise<FittedPolynomial> {
  const { target, tuning, mostSolves, seed } = goal;
  const { names, batch } = tuning;
  const ranges = names.map((name) => vary[name]);
  const rtol = SOLVE_SHARE * target;
  const atol = batch.scales.map((scale) => rtol * scale);
  const solver = await compileEnsemble(model, { varied: names, method: "dop853", rtol, atol, precision: "float64" });
  const errorOf = errorOn(tuning, ranges);

  const fitTo = (solves: number, basis: readonly Degrees[]): GreedyFit => {
    const random = createRandom(seed, "benchmark interpolation");
    const draw = (): number =>
      ranges.length <= MOST_VALUES_AT_EDGES ? Math.cos(Math.PI * random.uniform()) : 2 * random.uniform() - 1;
    const points = Float64Array.from({ length: solves * ranges.length }, draw);
    const inputs = points.map((x, i) => {
      const [low, high] = ranges[i % ranges.length];
      return (low + high + x * (high - low)) / 2;
    });
    const finals = new Float64Array(solves * batch.scales.length);
    solver.run(inputs, solves, finals, new Uint8Array(solves));
    return new GreedyFit(
      ranges.map((_, value) => points.filter((_, i) => i % ranges.length === value)),
      batch.scales.map((scale, state) =>
        finals.filter((_, i) => i % batch.scales.length === state).map((y) => y / scale),
      ),
      basis,
    );
  };

  let solves = FIRST_SOLVES;
  let fit = fitTo(solves, [ranges.map(() => 0)]);
  while (errorOf(fit.terms()) > OVERSHOOT * target) {
    const room = Math.floor(solves / SOLVES_PER_PRODUCT) - fit.basis.length;
    if (room > 0 && fit.grow(Math.min(room, Math.ceil(GROWTH * fit.basis.length)))) continue;
    if (2 * solves > mostSolves) break;
    solves *= 2;
    fit = fitTo(solves, fit.basis);
  }
  const terms = prune(fit.terms(), (fewer) => errorOf(fewer) <= target).map((kept, state) =>
    kept.map(({ degrees, coefficient }) => ({ degrees, coefficient: coefficient * batch.scales[state] })),
  );
  return { polynomial: { ranges, terms }, solves };
}
