import { configure, defineProblem, InputError, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type Located, type Range, resolveVary, type Vary } from "@deep-euler/ode-core/sampling";
import { drawRows } from "../kernels/draw-rows.js";
import { limits } from "../limits.js";
import { locateNames } from "../solver/compile-ensemble.js";

/** Members given one by one: a row of `values` for each, with a column for each of `names`. */
export interface Starts {
  readonly names: readonly string[];
  readonly values: ArrayLike<number>;
}

/** Which members to solve: `vary` and `count`, or `starts`. */
export interface MemberOptions {
  /** Ranges of start values and parameters, from which members are drawn uniformly. */
  readonly vary?: Vary;
  readonly count?: number;
  readonly starts?: Starts;
  /** Default 0. */
  readonly seed?: number;
  /** Solve only part `index` (from 1) of `count` equal parts. */
  readonly shard?: { readonly index: number; readonly count: number };
}

export const MEMBER_OPTIONS = ["vary", "count", "starts", "seed", "shard"] as const;

export interface Members {
  readonly places: readonly Located[];
  /** Present when members are drawn, so that any thread can make them. */
  readonly ranges?: readonly Range[];
  readonly seed: number;
  /** This shard's members are those from `first` up to, but not including, `end`. */
  readonly first: number;
  readonly end: number;
  /** Fills `inputs` with the rows of the members from `first` on, and returns it. */
  read(first: number, inputs: Float64Array): Float64Array;
}

export function checkWhole(what: string, value: unknown, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw new InputError(`${what} must be a whole number from ${least} to the limit of ${most}, not ${String(value)}.`);
}

function shardBounds(total: number, shard: MemberOptions["shard"]): { first: number; end: number } {
  if (shard === undefined) return { first: 0, end: total };
  checkOptions("`shard`", shard, ["index", "count"]);
  const count = checkWhole("The number of parts in `shard`", shard.count, 1, limits.shards);
  const index = checkWhole("The part in `shard`", shard.index, 1, count);
  const boundary = (part: number): number => Number((BigInt(total) * BigInt(part)) / BigInt(count));
  return { first: boundary(index - 1), end: boundary(index) };
}

function givenMembers(problem: Problem, starts: Starts): Pick<Members, "places" | "read"> & { total: number } {
  const places = locateNames(problem, starts?.names, "The names of `starts`");
  const { values } = starts;
  const total = values?.length / places.length;
  if (!Number.isInteger(total) || total < 1) {
    throw new InputError(
      `\`starts\` has ${values?.length ?? "no"} values for ${places.length} names. Give one or more whole rows, in one flat array.`,
    );
  }
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i])) continue;
    const { name } = places[i % places.length];
    throw new InputError(
      `In \`starts\`, ${name} of member ${Math.floor(i / places.length)} is ${values[i]}. It must be a finite number.`,
    );
  }
  const rows = values instanceof Float64Array ? values : Float64Array.from(values);
  const rangeOf = (column: number): Range => {
    let [low, high] = [rows[column], rows[column]];
    for (let at = column; at < rows.length; at += places.length) {
      low = Math.min(low, rows[at]);
      high = Math.max(high, rows[at]);
    }
    return [low, high];
  };
  return {
    places: places.map((place, column) => ({ ...place, range: rangeOf(column) })),
    total,
    read(first, inputs) {
      inputs.set(rows.subarray(first * places.length, first * places.length + inputs.length));
      return inputs;
    },
  };
}

export function resolveMembers(problem: Problem, { vary, count, starts, seed = 0, shard }: MemberOptions): Members {
  if (!Number.isSafeInteger(seed)) throw new InputError(`\`seed\` must be a whole number, not ${seed}.`);
  if (starts !== undefined) {
    if (vary !== undefined || count !== undefined) {
      throw new InputError("`starts` lists the members itself. Leave out `vary` and `count`, or leave out `starts`.");
    }
    const { places, total, read } = givenMembers(problem, starts);
    return { places, seed, read, ...shardBounds(total, shard) };
  }
  const places = vary === undefined ? [] : resolveVary(problem, vary);
  if (places.length === 0 || count === undefined) {
    throw new InputError(
      "An ensemble needs members. Give `vary` with at least one range and `count`, or give `starts`.",
    );
  }
  const ranges = places.map(({ range }) => range);
  const bounds = shardBounds(checkWhole("`count`", count, 1, limits.members), shard);
  return { places, ranges, seed, read: (first, inputs) => drawRows(seed, ranges, first, inputs), ...bounds };
}

export function problemOfMember(problem: Problem, places: readonly Located[], inputs: ArrayLike<number>): Problem {
  return configure(problem, { set: Object.fromEntries(places.map(({ name }, column) => [name, inputs[column]])) });
}

/** The members `first`, `first` + 1, … that `solveEnsemble` draws with the same `vary` and `seed`. */
export function drawMembers(
  spec: ProblemSpec,
  options: { readonly vary: Vary; readonly count: number; readonly seed?: number; readonly first?: number },
): { names: string[]; values: Float64Array; count: number } {
  checkOptions("drawMembers", options, ["vary", "count", "seed", "first"]);
  const { vary, count, seed } = options;
  const { places, read } = resolveMembers(defineProblem(spec), { vary, count, seed });
  checkWhole("`count` times the number of varied names", count * places.length, 1, limits.trajectoryValues);
  const values = read(
    checkWhole("`first`", options.first ?? 0, 0, limits.members),
    new Float64Array(count * places.length),
  );
  return { names: places.map(({ name }) => name), values, count };
}
