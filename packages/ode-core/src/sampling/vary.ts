import { type Located, locateName, withValues } from "../define-problem.js";
import { InputError } from "../errors.js";
import type { Problem } from "../problem.js";
import { centralRange, checkDistribution, type Distribution, hasTails, type Range, valueAt } from "./distribution.js";
import type { Random } from "./random.js";

/** Ranges of start values and parameters, by name. */
export type Vary = Readonly<Record<string, Range>>;

/** Ranges or other distributions of start values and parameters, by name. */
export type Distributions = Readonly<Record<string, Distribution>>;

export interface Varied extends Located {
  /** Where all draws lie, or with `tails`, the central 99.9% of them. */
  readonly range: Range;
  /** Left out when draws are uniform over `range`. */
  readonly distribution?: Distribution;
  /** Set when some draws lie outside `range`. */
  readonly tails?: true;
}

/** Checks the distributions and finds their names in the problem, in the order given. */
export function resolveVary(problem: Problem, vary: Distributions): Varied[] {
  if (typeof vary !== "object" || vary === null || Array.isArray(vary)) {
    throw new InputError("`vary` must map names to ranges, such as { x: [0, 1] }.");
  }
  const seen = new Set<string>();
  return Object.entries(vary).map(([name, given]): Varied => {
    const place = locateName(problem, name);
    const distribution = checkDistribution(name, given);
    if (seen.has(place.name)) throw new InputError(`\`vary\` names "${place.name}" twice. Give it one range.`);
    seen.add(place.name);
    const range = centralRange(distribution);
    if (!("kind" in distribution)) return { ...place, range };
    return { ...place, range, distribution, ...(hasTails(distribution) && { tails: true }) };
  });
}

/** The problem with each varied value drawn from its distribution, which takes one uniform number. */
export function drawProblem<P extends Problem>(problem: P, vary: Distributions, random: Random): P {
  const varied = resolveVary(problem, vary);
  return withValues(
    problem,
    varied,
    varied.map(({ range, distribution = range }) => valueAt(distribution, random.uniform())),
  );
}
