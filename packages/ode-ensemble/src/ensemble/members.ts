import { configure, defineProblem, InputError, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type Distributions, type Located, type Range, resolveVary, type Varied } from "@deep-euler/ode-core/sampling";
import { limits } from "../limits.js";
import { locateNames } from "../solver/compile-ensemble.js";
import { blockSize, type Design, designRows, type Grid } from "./design.js";

/** Members given one by one: a row of `values` for each, with a column for each of `names`. */
export interface Starts {
  readonly names: readonly string[];
  readonly values: ArrayLike<number>;
}

/** Which members to solve: `vary` and `count`, `grid`, both of those, or `starts`. */
export interface MemberOptions {
  /** Ranges or other distributions of start values and parameters, from which members are drawn. */
  readonly vary?: Distributions;
  /** The number of draws from `vary`. With `grid`, each of its points gets them all. */
  readonly count?: number;
  /** Default "random", and with `sensitivity`, "sobol": scrambled Sobol points, which fill the space more evenly. */
  readonly design?: "random" | "sobol";
  /** Start values and parameters that take equally spaced values, in every combination. */
  readonly grid?: Readonly<Record<string, Grid>>;
  readonly starts?: Starts;
  /** Default 0. */
  readonly seed?: number;
  /** Solve only part `index` (from 1) of `count` equal parts. */
  readonly shard?: { readonly index: number; readonly count: number };
}

export const MEMBER_OPTIONS = ["vary", "count", "design", "grid", "starts", "seed", "shard"] as const;

export interface Members {
  readonly places: readonly Located[];
  /** Left out for `starts`. With it, any thread can make them. */
  readonly design?: Design;
  readonly seed: number;
  /** This shard's members are those from `first` up to, but not including, `end`. */
  readonly first: number;
  readonly end: number;
  /** Fills `inputs` with the rows of the members from `first` on, and returns it. */
  read(first: number, inputs: Float64Array): Float64Array;
}

/** The intervals rest on the central limit theorem, and with fewer draws they are far too narrow. */
const FEWEST_SENSITIVITY_DRAWS = 16;

export function checkWhole(what: string, value: unknown, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw new InputError(`${what} must be a whole number from ${least} to the limit of ${most}, not ${String(value)}.`);
}

/** No shard splits a block of members. */
function shardBounds(blocks: number, shard: MemberOptions["shard"], block = 1): { first: number; end: number } {
  if (shard === undefined) return { first: 0, end: blocks * block };
  checkOptions("`shard`", shard, ["index", "count"]);
  const count = checkWhole("The number of parts in `shard`", shard.count, 1, limits.shards);
  const index = checkWhole("The part in `shard`", shard.index, 1, count);
  const boundary = (part: number): number => block * Number((BigInt(blocks) * BigInt(part)) / BigInt(count));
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

function resolveGrids(problem: Problem, grid: MemberOptions["grid"] = {}): { places: Varied[]; grids: Grid[] } {
  if (typeof grid !== "object" || grid === null || Array.isArray(grid)) {
    throw new InputError("`grid` must map names to [low, high, points], such as { k: [0, 1, 11] }.");
  }
  const grids = Object.entries(grid).map(([name, given]): Grid => {
    const [low, high, points] = Array.isArray(given) && given.length === 3 ? given : [Number.NaN, 0, 0];
    if (![low, high, high - low].every(Number.isFinite) || low > high) {
      throw new InputError(
        `\`grid\`: "${name}" needs two finite ends, the lower first, and a number of points, not ${String(given)}.`,
      );
    }
    if (points === 1 && low < high) {
      throw new InputError(`\`grid\`: one point cannot hold both ends of "${name}". Give it 2 or more.`);
    }
    return [low, high, checkWhole(`\`grid\`: the number of points of "${name}"`, points, 1, limits.members)];
  });
  const located = locateNames(problem, Object.keys(grid), "`grid`");
  return { grids, places: located.map((place, g) => ({ ...place, range: [grids[g][0], grids[g][1]] })) };
}

function checkDesign({ points, distributions, draws, grids, sensitivity }: Design): void {
  if (points !== "random" && points !== "sobol")
    throw new InputError(`\`design\` is "${points}". Use random or sobol.`);
  if (sensitivity && grids.length > 0) {
    throw new InputError("`sensitivity` draws all its inputs at random. Give the names in `grid` to `vary` instead.");
  }
  if (sensitivity && draws < FEWEST_SENSITIVITY_DRAWS) {
    throw new InputError(
      `\`sensitivity\` needs a \`count\` of at least ${FEWEST_SENSITIVITY_DRAWS} for its intervals to hold. Start with 4096.`,
    );
  }
  if (points === "random") return;
  for (const [what, size, most] of [
    ["names in `vary`", distributions.length, limits.sobolInputs],
    ["draws in `count`", draws, limits.sobolPoints],
  ] as const) {
    if (size <= most) continue;
    throw new InputError(`There are ${size} ${what}; the limit for Sobol points is ${most}. Set \`design\` to random.`);
  }
}

function designedMembers(problem: Problem, options: MemberOptions, seed: number, sensitivity: boolean): Members {
  const { vary, count, shard } = options;
  const drawn = vary === undefined ? [] : resolveVary(problem, vary);
  const { places, grids } = resolveGrids(problem, options.grid);
  const both = places.find(({ name }) => drawn.some((other) => other.name === name));
  if (both) throw new InputError(`"${both.name}" is in both \`vary\` and \`grid\`. Leave it out of one.`);
  const gridSize = grids.reduce((product, [, , points]) => product * points, 1);
  if (drawn.length > 0 ? count === undefined : grids.length === 0) {
    throw new InputError(
      "An ensemble needs members. Give `vary` with at least one range and `count`, or give `grid` or `starts`.",
    );
  }
  if (drawn.length === 0 && (options.design !== undefined || (count ?? gridSize) !== gridSize)) {
    const idle = options.design === undefined ? "count" : "design";
    throw new InputError(
      `\`grid\` makes ${gridSize} members, and nothing is drawn. Leave out \`${idle}\`, or add \`vary\`.`,
    );
  }
  const design: Design = {
    seed,
    points: options.design ?? (sensitivity ? "sobol" : "random"),
    distributions: drawn.map(({ range, distribution = range }) => distribution),
    draws: drawn.length === 0 ? 1 : checkWhole("`count`", count, 1, limits.members),
    grids,
    sensitivity,
  };
  checkDesign(design);
  const [blocks, block] = [gridSize * design.draws, blockSize(design)];
  if (blocks * block > limits.members) {
    throw new InputError(
      `That makes ${blocks * block} members; the limit is ${limits.members}. Lower \`count\` or the points in \`grid\`.`,
    );
  }
  const read: Members["read"] = (first, inputs) => designRows(design, first, inputs);
  return { places: [...drawn, ...places], design, seed, read, ...shardBounds(blocks, shard, block) };
}

export function resolveMembers(problem: Problem, options: MemberOptions & { readonly sensitivity?: boolean }): Members {
  const { starts, seed = 0, shard, sensitivity = false } = options;
  if (!Number.isSafeInteger(seed)) throw new InputError(`\`seed\` must be a whole number, not ${seed}.`);
  if (starts === undefined) return designedMembers(problem, options, seed, sensitivity);
  const clash = sensitivity
    ? "sensitivity"
    : (["vary", "count", "grid", "design"] as const).find((name) => options[name] !== undefined);
  if (clash)
    throw new InputError(`\`starts\` lists the members itself. Leave out \`${clash}\`, or leave out \`starts\`.`);
  const { places, total, read } = givenMembers(problem, starts);
  return { places, seed, read, ...shardBounds(total, shard) };
}

export function problemOfMember(problem: Problem, places: readonly Located[], inputs: ArrayLike<number>): Problem {
  return configure(problem, { set: Object.fromEntries(places.map(({ name }, column) => [name, inputs[column]])) });
}

/** The members `first`, `first` + 1, … that `solveEnsemble` draws with the same `vary`, `design` and `seed`. */
export function drawMembers(
  spec: ProblemSpec,
  options: Pick<MemberOptions, "seed" | "design"> & {
    readonly vary: Distributions;
    readonly count: number;
    readonly first?: number;
  },
): { names: string[]; values: Float64Array; count: number } {
  checkOptions("drawMembers", options, ["vary", "count", "seed", "design", "first"]);
  const { vary, count, seed, design } = options;
  const { places, read } = resolveMembers(defineProblem(spec), { vary, count, seed, design });
  checkWhole("`count` times the number of varied names", count * places.length, 1, limits.trajectoryValues);
  const values = read(
    checkWhole("`first`", options.first ?? 0, 0, design === "sobol" ? limits.sobolPoints - count : limits.members),
    new Float64Array(count * places.length),
  );
  return { names: places.map(({ name }) => name), values, count };
}
