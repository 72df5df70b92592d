import { createRandom } from "@deep-euler/ode-core/sampling";
import { type Estimation, entriesOf, ownOffset, type Unknown } from "./estimation.js";

/** Without a range, further starts lie within this factor of the first guess. */
const UNRANGED_FACTOR = 30;

export function firstGuess(estimation: Estimation): Float64Array {
  return Float64Array.from(entriesOf(estimation), ({ guess }) => guess);
}

/** The entries that are start values of observed states, each with that state's first measurement. */
export function measuredStarts(estimation: Estimation, states: number): Map<number, number> {
  const { shared, own, experiments } = estimation;
  const starts = new Map<number, number>();
  const look = (unknowns: readonly Unknown[], offset: number, experiment: number): void => {
    for (const [k, { slot, low, high }] of unknowns.entries()) {
      const row = slot < states ? experiments[experiment].output.indexOf(slot) : -1;
      if (row >= 0) starts.set(offset + k, Math.min(Math.max(experiments[experiment].measured[row], low), high));
    }
  };
  look(shared, 0, 0);
  for (const experiment of experiments.keys()) look(own, ownOffset(estimation, experiment), experiment);
  return starts;
}

function valueAtShare({ low, high, guess, scale, logarithmic }: Unknown, share: number): number {
  if (Number.isFinite(high - low)) {
    return logarithmic && low * high > 0 ? low * (high / low) ** share : low + (high - low) * share;
  }
  const free = logarithmic ? guess * UNRANGED_FACTOR ** (2 * share - 1) : guess + scale * (2 * share - 1);
  return Math.min(Math.max(free, low), high);
}

/** A Latin hypercube over the unknowns. All trajectories get the same value of an unknown that each has for itself. */
export function drawStarts(estimation: Estimation, count: number, seed: number): Float64Array[] {
  const random = createRandom(seed, "fit starts");
  const columns = new Map(
    [...estimation.shared, ...estimation.own].map((unknown) => {
      const shares = Array.from({ length: count }, (_, k) => (k + random.uniform()) / count);
      for (let k = count - 1; k > 0; k--) {
        const other = random.integer(k + 1);
        [shares[k], shares[other]] = [shares[other], shares[k]];
      }
      return [unknown, shares.map((share) => valueAtShare(unknown, share))];
    }),
  );
  const entries = entriesOf(estimation);
  return Array.from({ length: count }, (_, k) =>
    Float64Array.from(entries, (unknown) => columns.get(unknown)?.[k] ?? 0),
  );
}

/** The largest difference between two points in any entry: the logarithm of a ratio, or a share of the scale. */
export function distance(entries: readonly Unknown[], a: Float64Array, b: Float64Array): number {
  return entries.reduce((most, { logarithmic, scale }, i) => {
    const apart = logarithmic && a[i] * b[i] > 0 ? Math.log(a[i] / b[i]) : (a[i] - b[i]) / scale;
    return Math.max(most, Math.abs(apart));
  }, 0);
}
