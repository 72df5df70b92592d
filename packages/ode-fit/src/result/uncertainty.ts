import type { Solves } from "../estimate/descend.js";
import { type Candidate, type Estimation, entriesOf, rowCount } from "../estimate/estimation.js";
import { Objective } from "../estimate/objective.js";
import { type Influence, influenceOf } from "./influence.js";

/** What the data say of one entry of a point. */
export type Identifiability = "determined" | "bound" | "no effect" | "confounded";

export interface Uncertainty extends Influence {
  readonly statuses: readonly Identifiability[];
  /** Infinite for an entry that the data leave open, and NaN for one at a bound or where no rows are to spare. */
  readonly errors: Float64Array;
  /** Sets of entries that can change together and leave the fit as it is. */
  readonly confounded: readonly (readonly number[])[];
  /** Among the shared unknowns. */
  readonly correlations: readonly Float64Array[];
  readonly freedom: number;
  /** The variance of a weighted residual. */
  readonly variance: number;
}

export type Spread = Pick<Uncertainty, "errors" | "correlations" | "freedom">;

/** The same findings with the errors of a problem that has further unknowns, which are never smaller. */
export function widen(uncertainty: Uncertainty, { errors, correlations, freedom }: Spread): Uncertainty {
  const wider = uncertainty.errors.map((error, i) => (errors[i] < Infinity ? Math.max(error, errors[i]) : error));
  return { ...uncertainty, errors: wider, correlations, freedom: Math.min(freedom, uncertainty.freedom) };
}

/**
 * JᵀJ is inverted twice, with these shares of its diagonal added. A variance that depends on the choice belongs to a
 * direction that the data leave open. Both lie above the error of JᵀJ, which in such a direction is that of J squared.
 */
const RIDGES = [1e-11, 1e-9];
const RIDGE_SENSITIVITY = 2;
/** A large change of an unknown that moves the fit by less than this share of the data's spread has no effect. */
const NO_EFFECT = 1e-9;
/** Open entries that are correlated this strongly belong to one set. */
const LINKED = 0.05;

/** Joins the pairs into sets. */
function components(pairs: readonly (readonly [number, number])[]): number[][] {
  const sets = new Map<number, Set<number>>();
  for (const [a, b] of pairs) {
    const [larger, smaller] = [a, b]
      .map((entry) => sets.get(entry) ?? new Set([entry]))
      .sort((x, y) => y.size - x.size);
    for (const entry of larger === smaller ? [] : smaller) sets.set(entry, larger.add(entry));
    sets.set(a, larger).set(b, larger);
  }
  return [...new Set(sets.values())].map((set) => [...set].sort((a, b) => a - b));
}

function correlation(inverse: readonly Float64Array[], i: number, j: number): number {
  return inverse[i][j] / Math.sqrt(inverse[i][i] * inverse[j][j]);
}

/**
 * Standard errors from the curvature at an optimum. `knownVariance` is that of a weighted residual, if the noise is known.
 * Undefined if the slopes there are not finite.
 */
export function assess(
  estimation: Estimation,
  solves: Solves,
  { point, loss }: Candidate,
  knownVariance?: number,
): Uncertainty | undefined {
  const entries = entriesOf(estimation);
  const objective = new Objective(estimation, solves, point, { byFactors: false });
  if (point.length > 0) objective.linearize(objective.start);
  const { normal } = objective;
  const { diagonal, own, shared, width } = normal;
  const statuses = entries.map(({ low, high }, i): Identifiability => {
    if (diagonal[i] <= NO_EFFECT ** 2) return "no effect";
    return point[i] === low || point[i] === high ? "bound" : "determined";
  });
  const frozen = statuses.map((status) => Number(status !== "determined"));
  const blocks = own > 0 ? estimation.experiments.length : 1;
  const [tight, loose] = RIDGES.map((ridge) =>
    normal.factorize((i) => ridge * diagonal[i] + objective.decay[i], frozen)
      ? Array.from({ length: blocks }, (_, block) => normal.inverse(block))
      : undefined,
  );
  if (!tight || !loose) return undefined;

  const unitErrors = new Float64Array(point.length);
  const pairs: [number, number][] = [];
  for (const [block, inverse] of tight.entries()) {
    const open = [...Array(width).keys()].filter((i) => inverse[i][i] > RIDGE_SENSITIVITY * loose[block][i][i]);
    for (let i = 0; i < width; i++) unitErrors[normal.place(block, i)] = Math.sqrt(inverse[i][i]);
    for (const i of open) {
      statuses[normal.place(block, i)] = "confounded";
      for (const j of open) {
        if (j <= i && Math.abs(correlation(inverse, i, j)) > LINKED)
          pairs.push([normal.place(block, i), normal.place(block, j)]);
      }
    }
  }
  const confounded = components(pairs);
  const used = statuses.filter((status) => status === "determined" || status === "confounded").length;
  // A penalised entry uses up only the share of a row that the data, and not the penalty, decide.
  const penalised = unitErrors.reduce((sum, error, i) => sum + objective.decay[i] * error ** 2, 0);
  const freedom = rowCount(estimation) - used + confounded.length + Math.round(penalised);
  const variance = knownVariance ?? (freedom > 0 ? loss / freedom : Number.NaN);
  const rates = objective.ratesAt(point);
  const errors = unitErrors.map((error, i) => {
    if (statuses[i] === "determined") return error * Math.abs(rates[i]) * Math.sqrt(variance);
    return statuses[i] === "bound" ? Number.NaN : Infinity;
  });
  const correlations = Array.from({ length: shared }, (_, i) =>
    Float64Array.from(
      { length: shared },
      (_, j) => Math.sign(rates[i] * rates[j]) * correlation(tight[0], own + i, own + j),
    ),
  );
  const influence =
    estimation.quantities.length > 1
      ? influenceOf(estimation, normal, objective.jacobians, loose)
      : { usedRows: [rowCount(estimation) - freedom], varianceShares: entries.map(() => Float64Array.of(1)) };
  return { ...influence, statuses, errors, confounded, correlations, freedom, variance };
}
