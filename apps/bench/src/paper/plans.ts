import { paperRecipe } from "@deep-euler/lte-trainer/tfjs";
import { type ExampleName, examples } from "./examples.js";
import { published } from "./published.js";

export const METHODS = ["recipe", "default"] as const;
export type Method = (typeof METHODS)[number];

export const NOISE_KINDS = ["absolute", "relative"] as const;

/** What one table cell trains. What is left out is as in the paper's main runs. */
export interface Case {
  readonly example: ExampleName;
  readonly method: Method;
  readonly base?: "euler" | "heun";
  readonly points?: number;
  /** The recipe's hidden layers, each with ten times as many units. */
  readonly layers?: number;
  readonly noise?: { readonly kind: (typeof NOISE_KINDS)[number]; readonly level: number };
}

/** One training. Its fields name its file, so equal runs are shared among tables and plans. */
export interface Run extends Required<Omit<Case, "noise" | "layers">>, Pick<Case, "noise"> {
  readonly seed: number;
  readonly recipe?: { readonly layers: number; readonly pairs: number; readonly epochs: number };
}

/** `main` is Table 1, `orbits` Examples 2 and 3, `sizes` Table 2 and `noise` Table 3. */
export type Part = "main" | "orbits" | "sizes" | "noise";

export interface PaperPlan {
  readonly seeds: Readonly<Record<Method, Readonly<Record<Part, number>>>>;
  readonly epochs: number;
  /** The most pairs for the recipe, by its number of layers. */
  readonly pairs: Readonly<Record<number, number>>;
}

const everyPart = (seeds: number): Record<Part, number> => ({ main: seeds, orbits: seeds, sizes: seeds, noise: seeds });
const { iterations } = paperRecipe.fit;

export const plans = {
  quick: {
    seeds: { default: everyPart(1), recipe: everyPart(1) },
    epochs: 10,
    pairs: { 2: 2000, 4: 2000, 8: 2000, 16: 300 },
  },
  docs: {
    seeds: {
      default: { main: 5, orbits: 3, sizes: 3, noise: 3 },
      recipe: { main: 5, orbits: 1, sizes: 1, noise: 3 },
    },
    epochs: iterations,
    pairs: { 16: 5000 },
  },
  full: { seeds: { default: everyPart(10), recipe: everyPart(10) }, epochs: iterations, pairs: {} },
} as const satisfies Record<string, PaperPlan>;

export function allPairs(points: number): number {
  return (points * (points - 1)) / 2;
}

/** The trainings behind one cell: seeds 0, 1, …, each of which draws its own times, noise and weights. */
export function runsOf(plan: PaperPlan, part: Part, cell: Case): Run[] {
  const { example, method, base = "euler", points = examples[example].points } = cell;
  const { layers = paperRecipe.fit.hidden.length } = cell;
  const noise = cell.noise?.level ? cell.noise : undefined;
  const pairs = Math.min(allPairs(points), plan.pairs[layers] ?? Infinity);
  const recipe = method === "recipe" ? { layers, pairs, epochs: plan.epochs } : undefined;
  return Array.from({ length: plan.seeds[method][part] }, (_, seed) => ({
    example,
    method,
    base,
    points,
    noise,
    recipe,
    seed,
  }));
}

/** Seed 0, which is the same training in every part. */
export function firstRun(plan: PaperPlan, cell: Case): Run {
  return runsOf(plan, "main", cell)[0];
}

export function runName({ example, method, base, points, noise, recipe, seed }: Run): string {
  const noisy = noise ? [`${noise.kind}${noise.level}`] : [];
  const sized = recipe ? [`${recipe.layers}layers`, `${recipe.pairs}pairs`, `${recipe.epochs}epochs`] : [];
  return [example, method, base, `${points}points`, ...noisy, ...sized, `seed${seed}`].join("-");
}

export function distinct(runs: readonly Run[]): Run[] {
  return [...new Map(runs.map((run) => [runName(run), run])).values()];
}

/** Every training that the tables and figures need, once. */
export function allRuns(plan: PaperPlan): Run[] {
  const example = "example1";
  const runs = METHODS.flatMap((method) => [
    ...(["euler", "heun"] as const).flatMap((base) => runsOf(plan, "main", { example, method, base })),
    ...(["example2", "example3"] as const).flatMap((orbit) => runsOf(plan, "orbits", { example: orbit, method })),
    ...published.table2.points.flatMap((points) =>
      published.table2.layers.flatMap((layers) => runsOf(plan, "sizes", { example, method, points, layers })),
    ),
    ...NOISE_KINDS.flatMap((kind) =>
      published.table3.levels.flatMap((level) => runsOf(plan, "noise", { example, method, noise: { kind, level } })),
    ),
  ]);
  return distinct(runs);
}
