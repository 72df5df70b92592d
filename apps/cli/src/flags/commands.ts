import type { FlagName, Flags } from "./catalog.js";

/** Does a command's work and returns the exit status. */
export type Run = (operands: readonly string[], flags: Flags) => Promise<number>;

export interface CommandSpec {
  readonly name: string;
  readonly summary: string;
  readonly operand?: { readonly syntax: string; readonly help: string };
  /** The flags under each heading of the help. */
  readonly groups: Readonly<Record<string, readonly FlagName[]>>;
  readonly required?: readonly FlagName[];
  readonly wording?: Partial<Record<FlagName, { placeholder?: string; help?: string }>>;
  readonly examples: readonly string[];
  /** Loaded on use, so that no command pays for another's libraries. */
  readonly load: () => Promise<{ run: Run }>;
}

const MODEL = {
  syntax: "<MODEL>",
  help: "an .ode file, a JavaScript module that exports a problem, or example1, lotka-volterra or kepler",
};
const BOX = "--vary prey=1.5..2.5 --vary pred=0.75..1.25";

export const TABLE_FLAGS = ["columns", "delimiter", "decimal", "encoding", "header", "sheet", "missing"] as const;
export const SERIES_FLAGS = ["group", "timeUnit", "timeFormat"] as const;
export const PAIR_FLAGS = ["noise", "noiseKind", "maxPairs"] as const;
export const TFJS_FLAGS = ["engine", "loss", "learningRate", "batchSize", "schedule", "patience"] as const;
export const WEIGHT_FLAGS = ["weightDecay", "weightClip", "weightNorm"] as const;

const SAMPLING_WORDING = {
  step: { placeholder: "H|LO..HI", help: "the step, or range of steps, to train for" },
  from: { help: "start time; with --data, the first time to use" },
  to: { help: "end time; with --data, the last time to use" },
};

export const COMMANDS: readonly CommandSpec[] = [
  {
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
    load: () => import("../commands/solve.js"),
  },
  {
    name: "train",
    summary: "train a corrector from equations or measurements",
    operand: MODEL,
    groups: {
      Model: ["from", "to", "set", "base", "step", "seed"],
      "From equations": ["vary", "samples", "target", "dataset"],
      "Search for a tolerance": ["tol", "budget"],
      "From measurements": ["data", "points", ...PAIR_FLAGS, "horizon"],
      "Reading --data": [...TABLE_FLAGS, ...SERIES_FLAGS],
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
      ],
      "The tfjs trainer": TFJS_FLAGS,
      Output: ["out", "json", "report"],
    },
    required: ["out"],
    wording: { ...SAMPLING_WORDING, out: { placeholder: "F.onnx", help: "the corrector to write (required)" } },
    examples: [
      `train examples/lotka-volterra.ode ${BOX} --step 1 --out lv.onnx`,
      `train examples/lotka-volterra.ode ${BOX} --tol 1e-4 --out lv.onnx`,
      "train pendulum.ode --data swings.csv --columns t=Time,theta=2,omega=3 --step 1 --out pendulum.onnx",
      "train example1 --recipe paper --points 200 --to 5 --out paper.onnx",
    ],
    load: () => import("../commands/train.js"),
  },
  {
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
    load: () => import("../commands/ensemble.js"),
  },
  {
    name: "merge",
    summary: "merge the statistics of an ensemble's shards",
    operand: { syntax: "<F.json...>", help: "what `ensemble --shard I/N --json` printed, one file for each shard" },
    groups: { Output: ["out", "json"] },
    wording: { json: { help: "print the object on standard output even with --out" } },
    examples: ["merge shard-*.json"],
    load: () => import("../commands/merge.js"),
  },
  {
    name: "dataset",
    summary: "write the training samples alone, as CSV",
    operand: MODEL,
    groups: {
      Model: ["from", "to", "set", "base", "step", "seed"],
      "From equations": ["vary", "samples"],
      "From measurements": ["data", "points", ...PAIR_FLAGS],
      "Reading --data": [...TABLE_FLAGS, ...SERIES_FLAGS],
      Output: ["out", "json"],
    },
    wording: SAMPLING_WORDING,
    examples: [
      `dataset examples/lotka-volterra.ode ${BOX} --step 1 --out samples.csv`,
      "dataset pendulum.ode --data swings.csv --group trial --step 0.5..1.5 --out pairs.csv",
    ],
    load: () => import("../commands/dataset.js"),
  },
  {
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
    examples: [
      'import net.onnx --model pendulum.ode --base euler --inputs "t,t+dt,x,y" --step 0.1 --out pendulum.onnx',
    ],
    load: () => import("../commands/import.js"),
  },
  {
    name: "inspect",
    summary: "describe a corrector, and measure it against a model",
    operand: { syntax: "<F.onnx>", help: "a corrector" },
    groups: { "Measuring ε and the amplification": ["model", "from", "to", "set", "step"], Output: ["json"] },
    wording: { step: { help: "the step to measure at (default: the corrector's own)" } },
    examples: ["inspect lv.onnx", "inspect lv.onnx --model examples/lotka-volterra.ode --to 50 --json"],
    load: () => import("../commands/inspect.js"),
  },
  {
    name: "demo",
    summary: "train on Lotka–Volterra, and compare Euler, Deep Euler and a classical method",
    groups: { Training: ["seed", "iterations"], Output: ["out", "json", "report"] },
    wording: {
      out: { placeholder: "F.onnx", help: "keep the corrector in this file" },
      report: { help: "where to write the report (default: a new temporary folder)" },
    },
    examples: ["demo", "demo --out lv.onnx --report demo.html"],
    load: () => import("../commands/demo.js"),
  },
];
