import type { CommandSpec } from "../command-spec.js";

export const demoCommand: CommandSpec = {
  name: "demo",
  summary: "train two correctors, and time them against classical methods",
  groups: { Training: ["seed", "iterations", "budget"], Output: ["out", "json", "report"] },
  wording: {
    iterations: { help: "most iterations for the Lotka–Volterra corrector" },
    budget: { help: "time for the search on the pendulum (default: 20)" },
    out: { placeholder: "F.onnx", help: "keep the Lotka–Volterra corrector in this file" },
    report: { help: "where to write the report (default: a new temporary folder)" },
  },
  examples: ["demo", "demo --out lv.onnx --report demo.html"],
  load: () => import("../../commands/demo.js"),
};
