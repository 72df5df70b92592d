import type { CommandSpec } from "../command-spec.js";

export const demoCommand: CommandSpec = {
  name: "demo",
  summary: "train on Lotka–Volterra, and compare Euler, Deep Euler and a classical method",
  groups: { Training: ["seed", "iterations"], Output: ["out", "json", "report"] },
  wording: {
    out: { placeholder: "F.onnx", help: "keep the corrector in this file" },
    report: { help: "where to write the report (default: a new temporary folder)" },
  },
  examples: ["demo", "demo --out lv.onnx --report demo.html"],
  load: () => import("../../commands/demo.js"),
};
