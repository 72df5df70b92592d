import { INPUT_FLAGS, SERIES_FLAGS, TABLE_FLAGS } from "../catalog/tables.js";
import { BOX, type CommandSpec, MODEL } from "../command-spec.js";

export const ensembleCommand: CommandSpec = {
  name: "ensemble",
  summary: "solve from many starts and write each member's results",
  operand: MODEL,
  groups: {
    Model: ["from", "to", "set"],
    Members: ["vary", "count", "design", "grid", "seed", "starts", "shard"],
    Questions: ["measure", "every", "sensitivity"],
    "Doses and signals": ["data", ...INPUT_FLAGS, ...SERIES_FLAGS],
    "Reading --data, or else --starts": TABLE_FLAGS,
    Method: ["method", "step", "rtol", "atol", "dtMax", "maxSteps"],
    Corrector: ["corrector", "guard"],
    Running: ["backend", "precision", "threads", "audit"],
    Output: ["out", "json", "report"],
  },
  wording: {
    backend: { help: "where the members run (default: simd)" },
    every: { help: "write a row for each member at this interval, and statistics over time" },
    data: { help: "a table of doses and signals, which every member gets" },
    out: { placeholder: "F.csv|F.parquet", help: "write the members' rows to this file" },
  },
  examples: [
    `ensemble examples/lotka-volterra.ode ${BOX} --count 1e6 --corrector lv.onnx --json`,
    `ensemble lotka-volterra --vary "a=lognormal(1,0.2)" --count 1e5 --measure "peak=max(prey)" --report peak.html`,
    "ensemble lotka-volterra --grid a=0.5..1.5:41 --grid b=0.5..1.5:41 --out grid.parquet",
    "ensemble examples/lotka-volterra.ode --starts starts.csv --method rk4 --step 0.1 --out ends.csv",
    "ensemble examples/lotka-volterra.ode --vary a=0.9..1.1 --count 1e7 --shard 2/8 --json > shard-2.json",
  ],
  load: () => import("../../commands/ensemble.js"),
};
