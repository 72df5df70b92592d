import { configure, InputError, type Problem } from "@deep-euler/ode-core";
import { uniformAt } from "@deep-euler/ode-core/internal";
import { createRandom, locateName, type Vary } from "@deep-euler/ode-core/sampling";
import { referenceLimits } from "../limits.js";
import { spreadRows } from "./spread.js";

/** Start values and parameters, one row for each member. `readStarts` gives this. */
export interface StartRows {
  readonly names: readonly string[];
  readonly values: ArrayLike<number>;
}

/** Members are fitted, or choose among networks, or give the reported error. No row serves two of these. */
export type Role = "fit" | "selection" | "validation";

/** A user's starts, dealt out among the roles. */
export interface DealtStarts {
  /** The range of each column. */
  readonly box: Vary;
  count(role: Role): number;
  /** The role's rows in turn, and then again, moved a little. Those to fit come in an order of which any prefix is evenly spread. */
  member(role: Role, k: number): Problem;
}

/** Each of the two roles that judge takes one row in this many, and no more than it can use. */
const JUDGING = { oneIn: 8, most: 4000 };
/** Rows to fit that are looked at for an even spread. Fronts and other rare states are a small share of a simulation. */
const SPREAD = { among: 200_000, most: 6000 };
/** One row to fit in this many is drawn by chance and not by spread, since the error is judged where rows are dense. */
const BY_CHANCE = 4;

/**
 * Every other start to fit is moved by up to these shares, since another run will pass near the listed ones and not
 * through them. The second bound is for states that keep their sign.
 */
const JITTER = { ofRange: 0.015, ofValue: 0.2 };

function countRows(starts: StartRows): number {
  const { names, values } = starts ?? {};
  const count = Array.isArray(names) && values ? values.length / names.length : Number.NaN;
  if (!Number.isInteger(count)) {
    throw new InputError("`starts` must have `names`, and `values` with one row of that many numbers for each start.");
  }
  if (count < referenceLimits.fewestStarts) {
    throw new InputError(
      `\`starts\` has ${count} rows, and training needs at least ${referenceLimits.fewestStarts}, since some are kept ` +
        "to measure the error. Give more, or give ranges in `vary`.",
    );
  }
  return count;
}

export function dealStarts(problem: Problem, starts: StartRows, seed: number): DealtStarts {
  const count = countRows(starts);
  const { values } = starts;
  const names = starts.names.map((name) => locateName(problem, name).name);
  const width = names.length;
  const twice = names.find((name, j) => names.indexOf(name) < j);
  if (twice) throw new InputError(`\`starts\` has "${twice}" twice. Name it once.`);
  const box = names.map((): [number, number] => [Infinity, -Infinity]);
  for (let at = 0; at < values.length; at++) {
    const range = box[at % width];
    if (!Number.isFinite(values[at])) {
      const row = Math.floor(at / width) + 1;
      throw new InputError(`Row ${row} of \`starts\` has ${names[at % width]} = ${values[at]}. Leave that row out.`);
    }
    range[0] = Math.min(range[0], values[at]);
    range[1] = Math.max(range[1], values[at]);
  }

  const order = Int32Array.from({ length: count }, (_, row) => row);
  const judging = Math.min(Math.floor(count / JUDGING.oneIn), JUDGING.most);
  const used = Math.min(count, 2 * judging + SPREAD.among);
  const random = createRandom(seed, "roles of starts");
  for (let k = 0; k < used; k++) {
    const other = k + random.integer(count - k);
    [order[k], order[other]] = [order[other], order[k]];
  }
  const rest = [...order.subarray(2 * judging, used)];
  const restRows = new Float64Array(rest.length * width).map(
    (_, at) => values[rest[Math.floor(at / width)] * width + (at % width)],
  );
  const spread = spreadRows(restRows, width, SPREAD.most).map((k) => rest[k]);
  const taken = new Set(spread);
  const others = rest.filter((row) => !taken.has(row));
  const fit = spread.flatMap((row, k) => (k % (BY_CHANCE - 1) === 0 ? [row, ...others.splice(-1)] : [row]));
  const rows = {
    selection: order.subarray(0, judging),
    validation: order.subarray(judging, 2 * judging),
    fit: fit.concat(others),
  };
  return {
    box: Object.fromEntries(names.map((name, j) => [name, box[j]])),
    count: (role) => rows[role].length * (role === "fit" ? 2 : 1),
    member(role, k) {
      const first = rows[role][k % rows[role].length] * width;
      const isMoved = role === "fit" && (k % 2 === 1 || k >= rows.fit.length);
      const set = names.map((name, j) => {
        const [value, [low, high]] = [values[first + j], box[j]];
        if (!isMoved || !problem.states.includes(name)) return [name, value];
        const most = low < 0 && high > 0 ? Infinity : JITTER.ofValue * Math.abs(value);
        return [name, value + Math.min(JITTER.ofRange * (high - low), most) * (2 * uniformAt(seed, k, j) - 1)];
      });
      return configure(problem, { set: Object.fromEntries(set) });
    },
  };
}
