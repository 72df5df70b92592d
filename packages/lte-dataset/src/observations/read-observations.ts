import { defineProblem, InputError, type Problem, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import {
  type InputOptions,
  type MeasurementOptions,
  measurementOptionNames,
} from "../measurements/measurement-options.js";
import { openMeasured } from "../measurements/open-measured.js";
import type { TableFile } from "../table/options.js";
import type { ObservedTrajectory, TableInputs } from "./observed-trajectory.js";
import { tableObservations } from "./table-observations.js";
import type { ScheduleRequest } from "./table-schedule.js";

/** In `columns`, an aux quantity may have a column too, and so may a start value, as "x(0)". `from` is also the start. */
export interface ObservationOptions extends MeasurementOptions, InputOptions {}

export interface Observations {
  readonly trajectories: ObservedTrajectory[];
  /** What was assumed, and what was left out and why. Show them to the user. */
  readonly notes: string[];
  /** What is probably a mistake. */
  readonly warnings: string[];
}

export const observationOptionNames = [...measurementOptionNames, "dose", "signal"];

export function scheduleRequest(problem: Problem, { from, to, group }: ObservationOptions): ScheduleRequest {
  const [start, end] = [from ?? problem.t0, to ?? Number.POSITIVE_INFINITY];
  return { problem, start, end, startChosen: from !== undefined, group, warnings: [] };
}

/** Where two files have groups of the same label, all go by their full names. */
export function labelUniquely<T extends TableInputs>(trajectories: readonly T[]): T[] {
  if (new Set(trajectories.map(({ label }) => label)).size === trajectories.length) return [...trajectories];
  const names = new Set<string>();
  return trajectories.map((trajectory) => {
    if (names.has(trajectory.name)) throw new InputError(`${trajectory.name} is given twice. Give each file once.`);
    names.add(trajectory.name);
    return { ...trajectory, label: trajectory.name };
  });
}

/**
 * Reads what a fit needs: for each file, or each group in it, the measurements of any states and aux quantities, with
 * its own parameters, starts, doses and signals. States with no column are hidden.
 */
export async function readObservations(
  files: readonly TableFile[],
  spec: ProblemSpec,
  options: ObservationOptions = {},
): Promise<Observations> {
  checkOptions("readObservations", options, observationOptionNames);
  const problem = defineProblem(spec);
  const { tables, notes } = await openMeasured("readObservations", files, problem, "observed", options);
  const request = scheduleRequest(problem, options);
  const { warnings, start } = request;
  const trajectories = labelUniquely(tables.flatMap((table) => tableObservations(table, request)));
  if (trajectories.length === 0) {
    throw new InputError(["No measurement is left to fit.", ...notes(), ...warnings].join("\n  "));
  }
  let [first, last] = [Number.POSITIVE_INFINITY, start];
  for (const { observed, schedule } of trajectories) {
    for (const { t } of observed)
      [first, last] = [Math.min(first, t[0], schedule?.[0].t ?? t[0]), Math.max(last, t[t.length - 1])];
  }
  if (options.from === undefined && last > first && first - start > 2 * (last - first)) {
    warnings.push(
      `The data begin at ${first}, long after the model's start at ${start}. If the start values belong to that time, give \`from\` ${first}.`,
    );
  }
  return { trajectories, notes: notes(), warnings };
}
