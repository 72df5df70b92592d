import { InputError } from "../errors.js";
import { fixedGrid } from "../fixed-grid.js";
import { limits } from "../limits.js";
import type { Problem } from "../problem.js";
import type { SolveOptions } from "../solve-options.js";

/** The times at which rows are wanted. They are computed one by one, since an iterator may never reach the end. */
export interface OutputTimes {
  readonly count: number;
  at(index: number): number;
}

export function outputTimes(
  { t0, t1 }: Pick<Problem, "t0" | "t1">,
  { tEval, every }: SolveOptions,
): OutputTimes | undefined {
  if (tEval !== undefined) return { count: tEval.length, at: (index) => tEval[index] };
  if (every === undefined) return undefined;
  if (Math.abs(t1 - t0) / every > limits.steps) {
    throw new InputError(
      `A row every ${every} from t = ${t0} to ${t1} makes more than the limit of ${limits.steps}. Use a larger \`every\`.`,
    );
  }
  const { steps, remainder } = fixedGrid(t0, t1, every);
  const last = remainder === 0 ? steps : steps + 1;
  const interval = t1 < t0 ? -every : every;
  return { count: last + 1, at: (index) => (index === last ? t1 : t0 + index * interval) };
}
