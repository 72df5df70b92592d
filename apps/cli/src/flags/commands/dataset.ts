import { PAIR_FLAGS, SERIES_FLAGS, TABLE_FLAGS } from "../catalog/tables.js";
import { BOX, type CommandSpec, MODEL, SAMPLING_WORDING } from "../command-spec.js";

export const datasetCommand: CommandSpec = {
  name: "dataset",
  summary: "write the training samples alone, as CSV",
  operand: MODEL,
  groups: {
    Model: ["from", "to", "set", "base", "step", "seed"],
    "From equations": ["vary", "samples"],
    "From measurements": ["data", "points", ...PAIR_FLAGS],
    "Reading --data": [...TABLE_FLAGS, ...SERIES_FLAGS],
    Output: ["out", "json"],
  },
  wording: SAMPLING_WORDING,
  examples: [
    `dataset examples/lotka-volterra.ode ${BOX} --step 1 --out samples.csv`,
    "dataset pendulum.ode --data swings.csv --group trial --step 0.5..1.5 --out pairs.csv",
  ],
  load: () => import("../../commands/dataset.js"),
};
