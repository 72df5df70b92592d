import { type Located, locateName, withValues } from "../define-problem.js";
import { InputError } from "../errors.js";
import type { Problem } from "../problem.js";
import type { Random } from "./random.js";

/** The lowest and the highest value. */
export type Range = readonly [number, number];

/** Ranges of start values and parameters, by name. */
export type Vary = Readonly<Record<string, Range>>;

export interface Varied extends Located {
  readonly range: Range;
}

/** Checks the ranges and finds their names in the problem, in the order given. */
export function resolveVary(problem: Problem, vary: Vary): Varied[] {
  if (typeof vary !== "object" || vary === null || Array.isArray(vary)) {
    throw new InputError("`vary` must map names to ranges, such as { x: [0, 1] }.");
  }
  const seen = new Set<string>();
  return Object.entries(vary).map(([name, range]) => {
    const place = locateName(problem, name);
    if (
      range?.length !== 2 ||
      !Number.isFinite(range[0]) ||
      !Number.isFinite(range[1]) ||
      !Number.isFinite(range[1] - range[0])
    ) {
      throw new InputError(`\`vary\`: the range of "${name}" must be two finite numbers, not ${String(range)}.`);
    }
    if (range[0] > range[1])
      throw new InputError(
        `\`vary\`: the range of "${name}" runs from ${range[0]} down to ${range[1]}. Put the lower end first.`,
      );
    if (seen.has(place.name)) throw new InputError(`\`vary\` names "${place.name}" twice. Give it one range.`);
    seen.add(place.name);
    return { ...place, range: [range[0], range[1]] };
  });
}

/** The problem with each varied value drawn uniformly from its range. */
export function drawProblem<P extends Problem>(problem: P, vary: Vary, random: Random): P {
  const varied = resolveVary(problem, vary);
  return withValues(
    problem,
    varied,
    varied.map(({ range: [low, high] }) => low + (high - low) * random.uniform()),
  );
}
