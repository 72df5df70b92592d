import type { CommandSpec } from "../command-spec.js";

export const exportCommand: CommandSpec = {
  name: "export",
  summary: "write a solver as one C file or JavaScript module, for your own program to call",
  operand: { syntax: "<MODEL>", help: "an .ode file" },
  groups: {
    Model: ["from", "to", "set", "vary"],
    Method: ["method", "step", "rtol", "atol", "maxSteps", "dtMax", "precision"],
    Corrector: ["corrector", "guard"],
    Output: ["out", "name"],
  },
  required: ["out"],
  wording: {
    vary: { placeholder: "NAME=LO..HI", help: "a parameter that the caller gives (default: the corrector's own)" },
    precision: { help: "arithmetic of the solver (default: the corrector's, or float64)" },
    out: { placeholder: "F.c|F.mjs", help: "the file to write" },
  },
  examples: [
    "export examples/lotka-volterra.ode --corrector lv.onnx --name lv --out lv.c",
    "export examples/hires.ode --method rosenbrock --rtol 1e-5 --vary bind=200..360 --out hires.mjs",
  ],
  load: () => import("../../commands/export.js"),
};
