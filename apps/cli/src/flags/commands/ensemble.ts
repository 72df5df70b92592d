import { TABLE_FLAGS } from "../catalog/tables.js";
import { BOX, type CommandSpec, MODEL } from "../command-spec.js";

export const ensembleCommand: CommandSpec = {
  name: "ensemble",
  summary: "solve from many starts and write each member's end as CSV",
  operand: MODEL,
  groups: {
    Model: ["from", "to", "set"],
    Members: ["vary", "count", "seed", "starts", "shard"],
    "Reading --starts": TABLE_FLAGS,
    Method: ["method", "step", "rtol", "atol", "maxSteps"],
    Corrector: ["corrector", "guard"],
    Running: ["backend", "precision", "threads", "audit"],
    Output: ["out", "json", "report"],
  },
  wording: { backend: { help: "where the members run (default: simd)" } },
  examples: [
    `ensemble examples/lotka-volterra.ode ${BOX} --count 1e6 --corrector lv.onnx --json`,
    "ensemble examples/lotka-volterra.ode --starts starts.csv --method rk4 --step 0.1 --out ends.csv",
    "ensemble examples/lotka-volterra.ode --vary a=0.9..1.1 --count 1e7 --shard 2/8 --json > shard-2.json",
  ],
  load: () => import("../../commands/ensemble.js"),
};
