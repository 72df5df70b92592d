import { InputError, type Problem, paramValues } from "@deep-euler/ode-core";
import { locateName, type Range } from "@deep-euler/ode-core/sampling";
import { signalledParams } from "../data/experiment.js";
import { type PreparedData, slotOf } from "../data/prepare-experiments.js";
import { limits } from "../limits.js";
import type { ModelFitOptions, Unknowns } from "../options.js";
import { rowCount, type Unknown } from "./estimation.js";

/** A range whose ends are this far apart as a ratio is searched by factors. */
const DECADE = 10;

function boundsByName(option: string, unknowns: Unknowns = []): [string, Range][] {
  const entries = Array.isArray(unknowns) ? unknowns.map((name) => [name, undefined]) : Object.entries(unknowns ?? []);
  return entries.map(([name, bounds]): [string, Range] => {
    if (typeof unknowns !== "object" || typeof name !== "string") {
      throw new InputError(`\`${option}\` must be a list of names, or map each name to its range.`);
    }
    const [low, high] = bounds === undefined || bounds === null ? [-Infinity, Infinity] : Array.from<number>(bounds);
    if (low < high) return [name, [low, high]];
    throw new InputError(`The range of ${name} in \`${option}\` must run from a lower number to a higher one.`);
  });
}

/** The middle of a range, for a value that the model puts outside it. */
function middle([low, high]: Range, value: number): number {
  if (!Number.isFinite(high - low)) return Math.min(Math.max(value, low), high);
  return low * high > 0 ? Math.sign(low) * Math.sqrt(low * high) : (low + high) / 2;
}

function describe(problem: Problem, word: string, [low, high]: Range, data: PreparedData, notes: string[]): Unknown {
  const { name, kind, index } = locateName(problem, word);
  const slot = slotOf(problem, word);
  const value = kind === "state" ? problem.y0[index] : paramValues(problem)[index];
  const guess = value >= low && value <= high ? value : middle([low, high], value);
  if (guess !== value)
    notes.push(`The model has ${name} = ${value}, outside its range, so the first guess is ${guess}.`);
  const measured = data.quantities.find(({ output }) => kind === "state" && output === index);
  const seen = measured && !measured.logarithmic ? measured.size : 0;
  if (Number.isFinite(high - low)) {
    const logarithmic = low * high > 0 && Math.max(high / low, low / high) >= DECADE;
    // From 0 upwards there is no ratio, but a guess far below the top says the same.
    const spansDecades = logarithmic || (low * high === 0 && guess !== 0 && DECADE * Math.abs(guess) <= high - low);
    return {
      name,
      slot,
      guess,
      low,
      high,
      logarithmic: spansDecades,
      scale: spansDecades ? Math.abs(guess) : (high - low) / 2,
    };
  }
  const logarithmic = guess !== 0 && (kind === "param" || measured?.logarithmic === true);
  return { name, slot, guess, low, high, logarithmic, scale: Math.max(Math.abs(guess), seen) || 1 };
}

function checkSize(shared: readonly Unknown[], own: readonly Unknown[], { experiments }: PreparedData): void {
  const [width, rows] = [shared.length + own.length, rowCount({ experiments })];
  if (width > limits.unknowns) {
    throw new InputError(`There are ${width} unknowns, and the limit is ${limits.unknowns}. Estimate fewer at a time.`);
  }
  if (width * rows > limits.jacobianEntries) {
    throw new InputError(
      `${rows} measurements times ${width} unknowns pass the limit of ${limits.jacobianEntries}. Use fewer rows.`,
    );
  }
  const count = shared.length + own.length * experiments.length;
  if (count > rows) {
    throw new InputError(`${rows} measurements cannot determine ${count} unknowns. Estimate fewer, or measure more.`);
  }
}

/** Checks the names in `free` and `each`. With one trajectory there is no difference between them. */
export function resolveUnknowns(
  problem: Problem,
  data: PreparedData,
  options: ModelFitOptions,
): { shared: Unknown[]; own: Unknown[]; notes: string[] } {
  const notes: string[] = [];
  const [shared, own] = (["free", "each"] as const).map((option) =>
    boundsByName(option, options[option]).map(([word, range]) => describe(problem, word, range, data, notes)),
  );
  const signalled = signalledParams(data.experiments).map((param) => problem.states.length + param);
  const seen = new Set<number>();
  for (const { name, slot } of [...shared, ...own]) {
    if (seen.has(slot)) throw new InputError(`${name} is named twice in \`free\` and \`each\`. Name it once.`);
    if (signalled.includes(slot) || data.given.has(slot)) {
      throw new InputError(
        `${name} cannot be estimated, because the data give its value. Estimate it or give it a column.`,
      );
    }
    seen.add(slot);
  }
  checkSize(shared, own, data);
  return data.experiments.length > 1 ? { shared, own, notes } : { shared: [...shared, ...own], own: [], notes };
}
