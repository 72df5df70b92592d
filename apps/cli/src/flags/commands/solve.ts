import { INPUT_FLAGS, SERIES_FLAGS, TABLE_FLAGS } from "../catalog/tables.js";
import { type CommandSpec, MODEL } from "../command-spec.js";

export const solveCommand: CommandSpec = {
  name: "solve",
  summary: "solve one trajectory and write it as CSV",
  operand: MODEL,
  groups: {
    Model: ["from", "to", "set"],
    Method: ["method", "step", "rtol", "atol", "dtMax", "maxSteps"],
    Corrector: ["corrector", "backend", "guard"],
    "Doses and signals": ["data", ...INPUT_FLAGS, ...TABLE_FLAGS, ...SERIES_FLAGS],
    Output: ["every", "measure", "out", "json", "report"],
  },
  wording: { data: { help: "a table of doses and signals: text or .xlsx" } },
  examples: [
    "solve examples/lotka-volterra.ode --every 0.5",
    "solve examples/lotka-volterra.ode --method rk4 --step 0.1 --set a=1.2 --to 50 --out run.csv",
    `solve examples/lotka-volterra.ode --measure "peak=max(prey)" --measure "cycles=count(prey>2)" --json`,
    "solve examples/lotka-volterra.ode --corrector lv.onnx --report solve.html",
  ],
  load: () => import("../../commands/solve.js"),
};
