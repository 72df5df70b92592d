import { PAIR_FLAGS, SERIES_FLAGS, TABLE_FLAGS } from "../catalog/tables.js";
import { TFJS_FLAGS, WEIGHT_FLAGS } from "../catalog/training.js";
import { BOX, type CommandSpec, MODEL, SAMPLING_WORDING } from "../command-spec.js";

export const trainCommand: CommandSpec = {
  name: "train",
  summary: "train a corrector from equations or measurements",
  operand: MODEL,
  groups: {
    Model: ["from", "to", "set", "base", "step", "seed"],
    "From equations": ["vary", "starts", "samples", "target", "dataset"],
    "Search for a tolerance": ["tol", "budget"],
    "From measurements": ["data", "points", ...PAIR_FLAGS, "horizon"],
    "Reading --data or --starts": [...TABLE_FLAGS, ...SERIES_FLAGS],
    Network: [
      "hidden",
      "activation",
      "inputs",
      "trainer",
      "recipe",
      "refine",
      "iterations",
      ...WEIGHT_FLAGS,
      "threads",
      "backend",
    ],
    "The tfjs trainer": TFJS_FLAGS,
    Output: ["out", "json", "report"],
  },
  required: ["out"],
  wording: {
    ...SAMPLING_WORDING,
    base: {
      placeholder: "M",
      help: "the method to correct, such as euler, hold or linear-implicit (default: auto, which prefers euler)",
    },
    backend: { help: "where lm runs, and the solvers that --tol times: simd or native (default: simd)" },
    starts: { placeholder: "F.csv", help: "a table of starts from your own simulation, each advanced over the span" },
    out: { placeholder: "F.onnx", help: "the corrector to write (required)" },
  },
  examples: [
    `train examples/lotka-volterra.ode ${BOX} --step 1 --out lv.onnx`,
    `train examples/lotka-volterra.ode ${BOX} --tol 1e-4 --out lv.onnx`,
    "train pendulum.ode --data swings.csv --columns t=Time,theta=2,omega=3 --step 1 --out pendulum.onnx",
    "train example1 --recipe paper --points 200 --to 5 --out paper.onnx",
  ],
  load: () => import("../../commands/train.js"),
};
