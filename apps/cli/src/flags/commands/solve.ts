import { type CommandSpec, MODEL } from "../command-spec.js";

export const solveCommand: CommandSpec = {
  name: "solve",
  summary: "solve one trajectory and write it as CSV",
  operand: MODEL,
  groups: {
    Model: ["from", "to", "set"],
    Method: ["method", "step", "rtol", "atol", "dtMax", "maxSteps"],
    Corrector: ["corrector", "backend", "guard"],
    Output: ["every", "out", "json", "report"],
  },
  examples: [
    "solve examples/lotka-volterra.ode --every 0.5",
    "solve examples/lotka-volterra.ode --method rk4 --step 0.1 --set a=1.2 --to 50 --out run.csv",
    "solve examples/lotka-volterra.ode --corrector lv.onnx --report solve.html",
  ],
  load: () => import("../../commands/solve.js"),
};
