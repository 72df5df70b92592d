import type { ProblemSpec } from "@deep-euler/ode-core";
import type { TableFile } from "../table/options.js";
import { type MeasurementOptions, readMeasurements } from "./read-measurements.js";

export const model: ProblemSpec = {
  f: (_t, _y, dydt) => void dydt.fill(0),
  y0: [0, 0],
  t1: 1,
  states: ["prey", "pred"],
  params: { dose: 1 },
};

/** Reads one file, and gives each trajectory as rows of t, prey and pred. */
export async function measure(data: TableFile["data"], options?: MeasurementOptions) {
  const { series, notes } = await readMeasurements([{ name: "f.csv", data }], model, options);
  const trajectories = series.map(({ t, y }) => Array.from(t, (time, i) => [time, y[2 * i], y[2 * i + 1]]));
  return { series, trajectories, rows: trajectories[0], notes: notes.join("\n") };
}
