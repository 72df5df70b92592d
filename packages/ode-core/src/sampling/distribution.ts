import { InputError } from "../errors.js";
import { normalQuantile } from "./normal-quantile.js";

/** The lowest and the highest value. */
export type Range = readonly [number, number];

/** How a value differs between members. A range is uniform. */
export type Distribution =
  | Range
  | { readonly kind: "normal"; readonly mean: number; readonly sd: number }
  | { readonly kind: "lognormal"; readonly median: number; readonly sigma: number }
  | { readonly kind: "loguniform"; readonly low: number; readonly high: number };

export function normal(mean: number, sd: number): Distribution {
  return { kind: "normal", mean, sd };
}

/** `sigma` is the standard deviation of the natural logarithm. */
export function lognormal(median: number, sigma: number): Distribution {
  return { kind: "lognormal", median, sigma };
}

export function loguniform(low: number, high: number): Distribution {
  return { kind: "loguniform", low, high };
}

/** The share of draws on either side of the central range. */
const TAIL_SHARE = 0.0005;

/** The value below which `share` of all draws lie. It turns a uniform number into a draw. */
export function valueAt(distribution: Distribution, share: number): number {
  if (!("kind" in distribution)) return distribution[0] + (distribution[1] - distribution[0]) * share;
  switch (distribution.kind) {
    case "normal":
      return distribution.mean + distribution.sd * normalQuantile(share);
    case "lognormal":
      return distribution.median * Math.exp(distribution.sigma * normalQuantile(share));
    case "loguniform": {
      const { low, high } = distribution;
      return Math.min(high, low * Math.exp(share * Math.log(high / low)));
    }
  }
}

/** `valueAt`, in place, for every `stride`-th of `shares` from `first` on. */
export function applyDistribution(
  distribution: Distribution,
  shares: Float64Array,
  first: number,
  stride: number,
): void {
  // A loop for each kind, with its numbers in locals, is three times as fast as a call of `valueAt` for each share.
  const { length } = shares;
  if (!("kind" in distribution)) {
    const [low, width] = [distribution[0], distribution[1] - distribution[0]];
    for (let at = first; at < length; at += stride) shares[at] = low + width * shares[at];
  } else if (distribution.kind === "normal") {
    const { mean, sd } = distribution;
    for (let at = first; at < length; at += stride) shares[at] = mean + sd * normalQuantile(shares[at]);
  } else if (distribution.kind === "lognormal") {
    const { median, sigma } = distribution;
    for (let at = first; at < length; at += stride) shares[at] = median * Math.exp(sigma * normalQuantile(shares[at]));
  } else {
    const { low, high } = distribution;
    const width = Math.log(high / low);
    for (let at = first; at < length; at += stride) shares[at] = Math.min(high, low * Math.exp(shares[at] * width));
  }
}

/** Whether some draws lie outside `centralRange`. */
export function hasTails(distribution: Distribution): boolean {
  return "kind" in distribution && distribution.kind !== "loguniform";
}

/** The range of all draws, or of the central 99.9% where there are tails. */
export function centralRange(distribution: Distribution): Range {
  if (!("kind" in distribution)) return [distribution[0], distribution[1]];
  if (distribution.kind === "loguniform") return [distribution.low, distribution.high];
  return [valueAt(distribution, TAIL_SHARE), valueAt(distribution, 1 - TAIL_SHARE)];
}

/** As `--vary` spells it. */
export function distributionText(distribution: Distribution): string {
  if (!("kind" in distribution)) return `${distribution[0]}..${distribution[1]}`;
  switch (distribution.kind) {
    case "normal":
      return `normal(${distribution.mean},${distribution.sd})`;
    case "lognormal":
      return `lognormal(${distribution.median},${distribution.sigma})`;
    case "loguniform":
      return `loguniform(${distribution.low},${distribution.high})`;
  }
}

function checkRange(name: string, range: Range): Range {
  if (range?.length !== 2 || ![range[0], range[1], range[1] - range[0]].every(Number.isFinite)) {
    throw new InputError(`\`vary\`: the range of "${name}" must be two finite numbers, not ${String(range)}.`);
  }
  if (range[0] > range[1]) {
    throw new InputError(
      `\`vary\`: the range of "${name}" runs from ${range[0]} down to ${range[1]}. Put the lower end first.`,
    );
  }
  return [range[0], range[1]];
}

function faultOf(distribution: Exclude<Distribution, Range>): string | undefined {
  const finite = (...values: number[]): boolean => values.every(Number.isFinite);
  switch (distribution.kind) {
    case "normal":
      if (!finite(distribution.mean, distribution.sd)) return "Give a finite mean and sd";
      return distribution.sd < 0 ? "Give a standard deviation of 0 or more" : undefined;
    case "lognormal":
      if (!finite(distribution.median, distribution.sigma)) return "Give a finite median and sigma";
      if (distribution.median <= 0) return "Give the median itself, which is above 0, and not its logarithm";
      return distribution.sigma < 0 ? "Give a sigma of 0 or more" : undefined;
    case "loguniform":
      if (!finite(distribution.low, distribution.high)) return "Give finite ends, low and high";
      if (distribution.low <= 0) return "Give the ends themselves, which are above 0, and not their logarithms";
      if (!finite(distribution.high / distribution.low)) return "Give ends that are less than 1e308 times apart";
      return distribution.low > distribution.high ? "Put the lower end first" : undefined;
  }
}

/** A checked copy of what `vary` gives for `name`. */
export function checkDistribution(name: string, distribution: Distribution): Distribution {
  if (typeof distribution !== "object" || distribution === null || !("kind" in distribution)) {
    return checkRange(name, distribution);
  }
  if (!["normal", "lognormal", "loguniform"].includes(distribution.kind)) {
    throw new InputError(
      `\`vary\`: "${name}" has the distribution "${String(distribution.kind)}". Use a range, normal, lognormal or loguniform.`,
    );
  }
  const overflows = (): boolean => ![0, 1].every((share) => Number.isFinite(valueAt(distribution, share)));
  const fault = faultOf(distribution) ?? (overflows() ? "Its draws would overflow, so narrow it" : undefined);
  if (fault) throw new InputError(`\`vary\`: "${name}" cannot be ${distributionText(distribution)}. ${fault}.`);
  return { ...distribution };
}
