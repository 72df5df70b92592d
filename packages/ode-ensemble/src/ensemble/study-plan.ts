import { InputError, type Problem } from "@deep-euler/ode-core";
import { outputTimes } from "@deep-euler/ode-core/internal";
import { limits } from "../limits.js";
import type { PreparedSolver } from "../solver/prepare-solver.js";
import { columnCount, outputNames, type StatisticsPlan } from "../statistics/columns.js";
import type { ChunkLayout } from "./chunk.js";

/** What to find out besides the mean, spread and extremes of the final states and measures. */
export interface StudyOptions {
  /** Also keeps the states at the start, at this interval and at the end, for `overTime` and for each member's rows. */
  readonly every?: number;
  /** Levels from 0 to 1, or true for 0.05, 0.25, 0.5, 0.75 and 0.95. They cost a few nanoseconds for each value. */
  readonly quantiles?: boolean | readonly number[];
  /** Of each final state and measure. */
  readonly histograms?: boolean;
  /** Sobol indices for the names in `vary`. Each of the `count` draws takes a member for each name, and two more. */
  readonly sensitivity?: boolean;
}

export const STUDY_OPTIONS = ["every", "quantiles", "histograms", "sensitivity"] as const;
export const DEFAULT_LEVELS: readonly number[] = [0.05, 0.25, 0.5, 0.75, 0.95];

export interface StudyPlan extends ChunkLayout, StatisticsPlan {}

export function checkStudyOptions({ every, quantiles = false, histograms, sensitivity }: StudyOptions): void {
  if (every !== undefined && !(Number.isFinite(every) && every > 0)) {
    throw new InputError(`\`every\` must be a finite number above 0, not ${String(every)}.`);
  }
  const isLevel = (level: number): boolean => typeof level === "number" && level >= 0 && level <= 1;
  if (
    typeof quantiles !== "boolean" &&
    !(Array.isArray(quantiles) && quantiles.length > 0 && quantiles.every(isLevel))
  ) {
    throw new InputError("`quantiles` must be true, or a list of numbers from 0 to 1.");
  }
  for (const [name, value] of Object.entries({ histograms, sensitivity })) {
    if (value !== undefined && typeof value !== "boolean") throw new InputError(`\`${name}\` must be true or false.`);
  }
}

function timesOf(problem: Problem, every: number | undefined): number[] | undefined {
  const times = outputTimes(problem, { every });
  if (!times) return undefined;
  const values = times.count * problem.states.length;
  if (values > limits.valuesOverTime) {
    throw new InputError(
      `\`every\` gives ${times.count} times, which makes ${values} values for each member; the limit is ${limits.valuesOverTime}. Use a larger \`every\`.`,
    );
  }
  return Array.from({ length: times.count }, (_, k) => times.at(k));
}

function checkPlan(plan: StudyPlan): void {
  const { inputs, states, measures, times, levels, histograms, sensitivityTo = [] } = plan;
  const columns = ["member", "status", ...(times ? ["t"] : []), ...inputs.map((name) => `${name}_in`), ...states];
  const taken = measures.find((name) => columns.includes(name));
  if (taken) throw new InputError(`The measure "${taken}" has the name of another column of the results. Rename it.`);
  const outputs = outputNames(plan).length;
  const sketched = levels ? columnCount(plan) : histograms ? outputs : 0;
  if (sketched > limits.quantileColumns) {
    const remedy = times
      ? "Use a larger `every`, or ask for the members' rows alone"
      : "Ask for the members' rows alone";
    throw new InputError(
      `That needs quantiles of ${sketched} values; the limit is ${limits.quantileColumns}. ${remedy}.`,
    );
  }
  if (outputs * sensitivityTo.length > limits.sensitivityIndices) {
    throw new InputError(
      `\`sensitivity\` would give ${outputs * sensitivityTo.length} pairs of an output and an input; the limit is ${limits.sensitivityIndices}. Give fewer names to \`vary\`.`,
    );
  }
}

export function planStudy({ solver, scheme }: PreparedSolver, options: StudyOptions): StudyPlan {
  const { quantiles, histograms, sensitivity } = options;
  const inputs = solver.places.map(({ name }) => name);
  const plan = {
    inputs,
    states: solver.problem.states,
    measures: solver.measures,
    times: timesOf(solver.problem, options.every),
    countsSteps: scheme.tolerances !== undefined,
    levels: quantiles === true ? DEFAULT_LEVELS : quantiles || undefined,
    histograms,
    sensitivityTo: sensitivity ? inputs : undefined,
  };
  checkPlan(plan);
  return plan;
}
