import { defineProblem, InputError, type ProblemSpec } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { openMeasured } from "../measurements/open-measured.js";
import { readTrajectoryValues } from "../measurements/trajectory-values.js";
import type { TableFile } from "../table/options.js";
import { plural } from "../table/table-error.js";
import type { TableInputs } from "./observed-trajectory.js";
import {
  labelUniquely,
  type ObservationOptions,
  observationOptionNames,
  scheduleRequest,
} from "./read-observations.js";
import { readSchedules } from "./table-schedule.js";

/** Reads only what drives a model: each trajectory's doses, signals, parameters and starts. It needs no measurement. */
export async function readInputs(
  files: readonly TableFile[],
  spec: ProblemSpec,
  options: ObservationOptions = {},
): Promise<{ trajectories: TableInputs[]; notes: string[]; warnings: string[] }> {
  checkOptions("readInputs", options, observationOptionNames);
  const problem = defineProblem(spec);
  const { tables, notes } = await openMeasured("readInputs", files, problem, "inputs", options);
  const request = scheduleRequest(problem, options);
  const trajectories = tables.flatMap((source) => {
    const { table, labels, kept, measured } = source;
    const scheduleOf = readSchedules(source, request);
    const [paramsOf, startsOf] = [readTrajectoryValues(source, "params"), readTrajectoryValues(source, "starts")];
    const rows = options.where === undefined || !measured.includes(1) ? kept : measured;
    const rowOf = new Map<string, number>();
    rows.forEach((chosen, row) => {
      const label = labels?.[row] ?? "";
      if (chosen && !(labels && label === "") && !rowOf.has(label)) rowOf.set(label, row);
    });
    let [doses, changes] = [0, 0];
    const found = [...rowOf].map(([label, row]): TableInputs => {
      const { entries: schedule } = scheduleOf(label);
      const dosed = schedule.filter((entry) => entry.doses).length;
      [doses, changes] = [doses + dosed, changes + schedule.length - dosed];
      const name = labels ? `${table.file}: ${label}` : table.file;
      return {
        name,
        label: labels ? label : name,
        params: paramsOf(label, row),
        starts: startsOf(label, row),
        schedule,
      };
    });
    const counts = [
      options.dose && plural(doses, "dose"),
      options.signal && `${plural(changes, "change")} of a signal`,
    ];
    if (counts.some(Boolean)) table.notes.push(`${table.file}: ${counts.filter(Boolean).join(" and ")}.`);
    return found;
  });
  if (trajectories.length === 0) throw new InputError(["No row is left.", ...notes()].join("\n  "));
  return { trajectories: labelUniquely(trajectories), notes: notes(), warnings: request.warnings };
}
