import type { CorrectorInfo, Network, Validation } from "@deep-euler/deep-stepper";
import { createCoverageTest } from "@deep-euler/deep-stepper/internal";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { paramValues } from "@deep-euler/ode-core";
import { layerSizes } from "../lm/parameters.js";
import type { HeldOutSet } from "./held-out.js";

/** An error that most users would not accept without being told. */
const POOR_ERROR = 1e-3;
/** A largest error this many times the 99th percentile points to a part of the ranges that behaves differently. */
const OUTLIER = 30;

export const errorText = (error: number): string => (Number.isFinite(error) ? error.toExponential(1) : "infinite");

export function describeSteps({ step }: Pick<Family, "step">): string {
  const [shortest, longest] = step.map((end) => Number(Math.abs(end).toPrecision(6))).sort((a, b) => a - b);
  return shortest === longest ? `${longest}` : `${shortest}..${longest}`;
}

export function describeShape(network: Network): string {
  return layerSizes(network).slice(1, -1).join(",") || "none";
}

export function describeDesign(family: Family): string {
  return `${family.base.name} with a \`step\` of ${describeSteps(family)}`;
}

/** The ranges to record. The guard trusts every start in them, so they go unrecorded if some have no solution. */
export function trustedRanges({ ranges }: Family, { failures }: HeldOutSet): CorrectorInfo["ranges"] {
  return failures > 0 ? { time: ranges.time, params: ranges.params } : ranges;
}

/** The share of listed starts that the guard may refuse without a word. */
const REFUSED_STARTS = 0.05;

/** For listed starts nothing is vouched for, so the network is of use only where its coverage reaches. */
export function coverageWarnings(
  { problem, starts, step }: Family,
  info: CorrectorInfo,
  { solves }: HeldOutSet,
): string[] {
  if (!starts) return [];
  const covers = createCoverageTest(info, problem);
  const refused = solves.filter(({ member }) => !covers(member.t0, member.y0, paramValues(member), step[0])).length;
  if (refused <= REFUSED_STARTS * solves.length) return [];
  return [
    `The guard will hand ${Math.round((100 * refused) / solves.length)}% of such starts to a classical method, because ` +
      "the network is not accurate all around them. Give more rows in `starts`, or a shorter span.",
  ];
}

/** What a user must know before relying on a corrector. */
export function resultWarnings(
  family: Family,
  set: HeldOutSet,
  { p99, max }: Validation,
  target = POOR_ERROR,
): string[] {
  const warnings: string[] = [];
  if (set.failures > 0) {
    warnings.push(
      `${set.failures} of ${set.failures + set.solves.length} starts in \`vary\` have no accurate solution up to the ` +
        "end time, and are left out of the error. The guard will check every step. Narrow `vary` or shorten the span.",
    );
  }
  if (p99 > target) {
    const stiff = family.reference.stiff && family.base.tableau ? " The model is stiff: try auto as `base`." : "";
    const verdict = p99 > POOR_ERROR ? "This corrector is poor" : `The target of ${errorText(target)} was missed`;
    const error = Number.isFinite(p99) ? `the 99th-percentile error is ${errorText(p99)}` : "its solves blow up";
    warnings.push(
      `${verdict}: ${error} on new trajectories. Try a shorter \`step\`, a \`base\` of higher order or narrower ` +
        `ranges in \`vary\`, or solve without a corrector.${stiff}`,
    );
  } else if (max > Math.max(OUTLIER * p99, POOR_ERROR)) {
    warnings.push(
      `A few starts are far worse than the rest: the largest error is ${errorText(max)}, against ${errorText(p99)} for 99% ` +
        "of them. The ranges in `vary` may straddle a boundary between two kinds of solution.",
    );
  }
  return warnings;
}
