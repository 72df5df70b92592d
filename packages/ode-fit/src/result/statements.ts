import { lossFloor } from "../estimate/descend.js";
import type { Estimate, Rival } from "../estimate/estimate.js";
import { type Estimation, entriesOf } from "../estimate/estimation.js";
import { student975 } from "./student.js";
import type { Identifiability, Uncertainty } from "./uncertainty.js";
import { listed, rounded } from "./wording.js";

/** A rival is another optimum, and no part of the same valley, if an estimate differs by this many standard errors. */
const APART = 3;
/** And by this share of its value, since exact data have standard errors of almost nothing. */
const APART_SHARE = 0.01;
/** Knowing one of two such estimates would make the other ten times as exact. */
const STRONG_CORRELATION = 0.995;
/** A strong correlation does no harm while the standard errors stay below this share of the estimates. */
const HARMLESS_ERROR = 0.1;

/** Something to say of some entries of a point. `place` names their trajectories, or is empty. */
interface Finding {
  readonly entries: readonly number[];
  readonly sentence: (place: string) => string;
}

function inExperiments({ experiments }: Estimation, indices: readonly number[]): string {
  const names = [...new Set(indices)].map((index) => experiments[index].name);
  return names.length > 0 ? ` in ${names.length > 1 ? "trajectories" : "trajectory"} ${listed(names)}` : "";
}

/** Says each thing once, with the trajectories of which it holds. */
function collect(estimation: Estimation, findings: readonly Finding[]): string[] {
  const { shared, own } = estimation;
  const kinds = new Map<string, { sentence: Finding["sentence"]; experiments: number[] }>();
  for (const { entries, sentence } of findings) {
    const kind = kinds.get(sentence("")) ?? { sentence, experiments: [] };
    for (const entry of entries)
      if (entry >= shared.length) kind.experiments.push(Math.floor((entry - shared.length) / own.length));
    kinds.set(sentence(""), kind);
  }
  return [...kinds.values()].map(({ sentence, experiments }) => sentence(inExperiments(estimation, experiments)));
}

export function convergenceStatement({ end, search }: Estimate): string[] {
  if (end === "converged") return [];
  if (end === "stopped") return ["The fit was interrupted. These are the best estimates so far, and not an optimum."];
  const causes = {
    iterations: `The estimates were still moving after ${search.iterations} steps. Give ranges to those that run away, or more \`iterations\`.`,
    stalled:
      "No step lowers the misfit, though its slope is not zero. An estimate may be running away, or the solution may jump or fail nearby. Try other first guesses, ranges, or a smaller `rtol`.",
    failed: "The model's slopes are not finite at these estimates. Give ranges that keep it where it is defined.",
  };
  return [`The fit did not converge. ${causes[end]}`];
}

export function identifiabilityStatements({ estimation, point }: Estimate, uncertainty: Uncertainty): string[] {
  const { statuses, errors, confounded, correlations, freedom } = uncertainty;
  const entries = entriesOf(estimation);
  const where = (
    identifiability: Identifiability,
    sentence: (name: string, place: string, entry: number) => string,
    holds = (_: number): boolean => true,
  ): Finding[] =>
    entries.flatMap(({ name }, i) =>
      statuses[i] === identifiability && holds(i)
        ? [{ entries: [i], sentence: (place: string): string => sentence(name, place, i) }]
        : [],
    );
  const statements = collect(estimation, [
    ...confounded.map((set) => ({
      entries: set,
      sentence: (place: string): string =>
        `${listed([...new Set(set.map((i) => entries[i].name))])} cannot be told apart${place}: other values of them together fit just as well. ` +
        "Fix one of them, or measure another quantity.",
    })),
    ...where(
      "no effect",
      (name, place) => `${name} has no effect on the measured quantities${place}, so the data cannot determine it.`,
    ),
    ...where("bound", (name, place, i) => {
      const side = point[i] === entries[i].low ? "lower" : "upper";
      return `${name} sits at its ${side} bound of ${point[i]}${place}, so it has no standard error. Widen the range if it can lie beyond.`;
    }),
    ...where(
      "determined",
      (name, place) => `${name} is poorly determined${place}: its standard error is larger than the estimate.`,
      (i) => errors[i] > Math.abs(point[i]) && (entries[i].logarithmic || errors[i] > entries[i].scale),
    ),
    ...where(
      "determined",
      (name, place) => `${name} has the opposite sign to its first guess${place}. If that cannot be, give it a range.`,
      (i) => entries[i].logarithmic && point[i] * entries[i].guess < 0,
    ),
  ]);
  const isLoose = (i: number): boolean =>
    statuses[i] === "determined" && errors[i] > HARMLESS_ERROR * Math.abs(point[i]);
  const pairs = correlations.flatMap((row, i) =>
    [...row.subarray(0, i).entries()]
      .filter(([j, r]) => Math.abs(r) > STRONG_CORRELATION && isLoose(i) && isLoose(j))
      .map(([j, r]) => `${entries[j].name} with ${entries[i].name} (${r.toFixed(4)})`),
  );
  if (pairs.length > 0)
    statements.push(`Some estimates are so strongly correlated that they can hardly be told apart: ${listed(pairs)}.`);
  if (freedom <= 0)
    statements.push("There are as many unknowns as measurements, so the noise and the standard errors are unknown.");
  return statements;
}

/** The other optima that the data cannot reject at the 5% level. */
export function closeRivals(
  { rivals, point, estimation, search }: Estimate,
  { errors, statuses, variance, freedom }: Uncertainty,
): Rival[] {
  const allowed = student975(Math.max(1, freedom)) ** 2 * (variance || 0) + lossFloor(estimation, search.fine.rtol);
  const differ = (a: number, b: number, entry: number): boolean =>
    (statuses[entry] === "determined" || statuses[entry] === "bound") &&
    Math.abs(a - b) > Math.max(APART * (errors[entry] || 0), APART_SHARE * Math.abs(b));
  const kept: Rival[] = [];
  for (const rival of rivals) {
    const { offset, values, excess } = rival;
    const differsFrom = (other: ArrayLike<number>): boolean =>
      values.some((value, k) => differ(value, other[k], offset + k));
    // The rivals of one experiment come together, so only the last that was kept can be the same again.
    const last = kept.at(-1);
    const isNew = !last || last.experiment !== rival.experiment || differsFrom(last.values);
    if (excess <= allowed && differsFrom(point.subarray(offset)) && isNew) kept.push(rival);
  }
  return kept;
}

export function rivalStatements({ estimation }: Estimate, rivals: readonly Rival[]): string[] {
  const spell = ({ experiment, values }: Rival): string =>
    listed(
      (experiment === undefined ? estimation.shared : estimation.own).map(
        ({ name }, k) => `${name} = ${rounded(values[k])}`,
      ),
    );
  const remedy = "The data cannot choose. Give ranges that rule one out.";
  const statements = rivals
    .filter(({ experiment }) => experiment === undefined)
    .map((rival) => `A second optimum fits as well: ${spell(rival)}. ${remedy}`);
  const own = rivals.filter(({ experiment }) => experiment !== undefined);
  if (own.length === 0) return statements;
  const experiments = own.map(({ experiment = 0 }) => experiment);
  return [
    ...statements,
    `A second optimum fits as well${inExperiments(estimation, experiments)}. The first has ${spell(own[0])}. ${remedy}`,
  ];
}
