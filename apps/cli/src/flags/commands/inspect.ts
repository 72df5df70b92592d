import type { CommandSpec } from "../command-spec.js";

export const inspectCommand: CommandSpec = {
  name: "inspect",
  summary: "describe a corrector, and measure it against a model",
  operand: { syntax: "<F.onnx>", help: "a corrector" },
  groups: { "Measuring ε and the amplification": ["model", "from", "to", "set", "step"], Output: ["json"] },
  wording: { step: { help: "the step to measure at (default: the corrector's own)" } },
  examples: ["inspect lv.onnx", "inspect lv.onnx --model examples/lotka-volterra.ode --to 50 --json"],
  load: () => import("../../commands/inspect.js"),
};
