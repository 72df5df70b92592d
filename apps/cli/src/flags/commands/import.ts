import type { CommandSpec } from "../command-spec.js";

export const importCommand: CommandSpec = {
  name: "import",
  summary: "turn a network exported by PyTorch or Keras into a corrector",
  operand: { syntax: "<F.onnx>", help: "a network with one output for each state" },
  groups: { Model: ["model", "set"], Network: ["base", "inputs", "step"], Output: ["out", "json"] },
  required: ["model", "inputs", "out"],
  wording: {
    step: { placeholder: "H|LO..HI", help: "the step, or range of steps, that the network was trained for" },
    set: { help: "a parameter's value in training; repeatable" },
    out: { placeholder: "G.onnx", help: "the corrector to write (required)" },
  },
  examples: ['import net.onnx --model pendulum.ode --base euler --inputs "t,t+dt,x,y" --step 0.1 --out pendulum.onnx'],
  load: () => import("../../commands/import.js"),
};
