import { correctionPower } from "@deep-euler/deep-stepper/internal";
import { quantile } from "@deep-euler/ode-core/sampling";
import type { Dataset } from "../dataset.js";

/** Rounding may be this share of R. It counts for more than noise, because clean data can be fitted far more closely. */
const ROUNDING_SHARE = 1e-4;
/** A pair has half weight where its noise is this share of η. */
const HALF_WEIGHT_SHARE = 0.25;

export interface ClosePairRule {
  /** Pairs that are closer than this are dropped. */
  readonly shortest: number;
  readonly cause: "noise" | "rounding";
  weight(dt: number): number;
}

/**
 * An error δ in the measurements enters R as δ / Δ^(p+1), so the paper keeps only Δ > (δ/η)^(1/(p+1)). Unless it is
 * given, η is the typical size of R over the longer half of some trial pairs, and that half is then always kept. Each
 * state counts in units of its own size, so that the rule does not depend on the units of the table.
 */
export function closePairRule(trial: Dataset, noise: Float64Array, eta?: number): ClosePairRule {
  const { count, t, dt, y, slope, r } = trial;
  const states = noise.length;
  const power = correctionPower(trial.info.base.order);
  const scales = new Float64Array(states);
  const rounding = new Float64Array(states);
  for (let i = 0; i < count; i++) {
    for (let k = 0; k < states; k++) {
      const size = Math.abs(y[i * states + k]);
      scales[k] = Math.max(scales[k], size);
      // The rounding of a time moves the state too.
      rounding[k] = Math.max(rounding[k], Number.EPSILON * (size + Math.abs(t[i] * slope[i * states + k])));
    }
  }
  const norm = (row: Float64Array): number => Math.hypot(...row.map((value, k) => value / (scales[k] || 1)));

  const middle = quantile([...dt], 0.5);
  const sizes: number[] = [];
  for (let i = 0; i < count; i++) if (dt[i] >= middle) sizes.push(norm(r.subarray(i * states, (i + 1) * states)));
  const size = eta === undefined ? quantile(sizes, 0.5) : norm(new Float64Array(states).fill(eta));
  if (!(size > 0)) return { shortest: 0, cause: "rounding", weight: () => 1 };

  const forNoise = (norm(noise) / size) ** (1 / power);
  const forRounding = (norm(rounding) / (ROUNDING_SHARE * size)) ** (1 / power);
  return {
    shortest: Math.min(Math.max(forNoise, forRounding), eta === undefined ? middle : Infinity),
    cause: forNoise > forRounding ? "noise" : "rounding",
    weight: (step) => 1 / (1 + ((forNoise / step) ** power / HALF_WEIGHT_SHARE) ** 2),
  };
}
