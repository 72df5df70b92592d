import { InputError } from "@deep-euler/ode-core";
import { Option } from "commander";
import {
  assignments,
  column,
  duration,
  files,
  finite,
  integerFrom,
  level,
  listOf,
  nonEmpty,
  nonNegative,
  once,
  oneOf,
  type Parser,
  positive,
  range,
  shard,
  stepOrRange,
} from "./values.js";

interface FlagSpec<T> {
  readonly placeholder?: string;
  readonly help: string;
  readonly parse?: Parser<T>;
}

function single<T>(placeholder: string, parse: (text: string) => T, help: string): FlagSpec<T> {
  return { placeholder, help, parse: once(parse) };
}

function repeated<T>(placeholder: string, parse: Parser<T>, help: string): FlagSpec<T> {
  return { placeholder, help, parse };
}

function choice<const T extends string>(choices: readonly T[], help: string): FlagSpec<T> {
  return single(choices.join("|"), oneOf(choices), help);
}

function toggle(help: string): FlagSpec<boolean> {
  return { help };
}

const count = integerFrom(1);

/** Every flag, once. None has a default here: the libraries own those, and a command must see what was really given. */
const CATALOG = {
  from: single("T0", finite, "start time (default: the model's)"),
  to: single("T1", finite, "end time (default: the model's)"),
  set: repeated("NAME=VALUE", assignments("NAME=VALUE", finite), "a start value or a parameter; repeatable"),
  vary: repeated("NAME=LO..HI", assignments("NAME=LO..HI", range), "a range of starts or of a parameter; repeatable"),
  seed: single("N", integerFrom(0), "seed of all random choices (default: 0)"),

  out: single("F", nonEmpty, "write the result to this file"),
  json: toggle("print one JSON object on standard output"),
  report: single("F.html", nonEmpty, "also write a page of plots that works offline"),

  method: single(
    "M",
    nonEmpty,
    "euler, heun, midpoint, ralston, rk4, bosh3, dopri5, tsit5, dop853 or rosenbrock (default: tsit5)",
  ),
  step: single("H", stepOrRange, "take fixed steps of this size"),
  rtol: single("R", nonNegative, "relative tolerance of adaptive steps"),
  atol: single("A", nonNegative, "absolute tolerance of adaptive steps"),
  dtMax: single("H", positive, "longest adaptive step"),
  maxSteps: single("N", count, "give up after this many steps"),
  every: single("DT", positive, "write a row at this interval, in place of one for each step"),
  corrector: single("F.onnx", nonEmpty, "step with this corrector, by default at its own base method and step"),
  backend: choice(["js", "simd", "onnxruntime", "tfjs"], "where the network runs"),
  guard: choice(["fallback", "warn", "error", "off"], "what to do where training did not reach"),

  count: single("N", count, "number of members to draw from the --vary ranges"),
  starts: single("F.csv", nonEmpty, "a table of members, whose header names states and parameters"),
  precision: choice(["float32", "float64"], "arithmetic of the kernel (default: follows the accuracy)"),
  threads: single("N", count, "worker threads (default: all cores)"),
  shard: single("I/N", shard, "solve only part I of N, counted from 1"),
  audit: single("N", integerFrom(0), "members to solve again accurately, to measure the error; 0 for none"),

  base: single("M", nonEmpty, "the method to correct (default: euler)"),
  samples: single("N", count, "number of samples from reference solves"),
  dataset: single("F", nonEmpty, "train on samples that the dataset command saved"),
  data: repeated("F...", files, "tables of measurements: text or .xlsx; repeatable"),
  columns: repeated(
    "NAME=COLUMN,...",
    assignments("NAME=COLUMN, as in t=Year,prey=2", column),
    "header names or 1-based positions of t, the states and any parameters",
  ),
  group: single("COLUMN", column, "the column that tells trajectories apart, or none"),
  timeUnit: single("UNIT", nonEmpty, "the model's unit of time, when the table has dates"),
  timeFormat: single("FORMAT", nonEmpty, "how to read the time column, where it is ambiguous"),
  delimiter: single("MARK", nonEmpty, "what separates the cells (default: detected)"),
  decimal: single("MARK", nonEmpty, "the decimal mark (default: detected)"),
  encoding: single("NAME", nonEmpty, "the text's encoding (default: detected)"),
  header: single("LINE", integerFrom(0), "the line that holds the names; 0 for none (default: detected)"),
  sheet: single("SHEET", column, "the sheet of an .xlsx file"),
  missing: single("LIST", listOf(nonEmpty), "further texts that mark a missing value, such as -999"),
  points: single("N", integerFrom(2), "synthetic measurements: one reference solve at N random times"),
  noise: single("LEVEL", level, "add Gaussian noise to the measurements, as 0.05 or 5%"),
  noiseKind: choice(["absolute", "relative"], "how --noise scales (default: absolute)"),
  maxPairs: single("N", count, "most pairs of measurements to use"),

  tol: single("E", positive, "search for the fastest solver whose 99th-percentile error is at most E"),
  budget: single("SECONDS", duration, "time for the --tol search (default: 120)"),
  target: single("E", positive, "without --tol: the 99th-percentile error at which lm stops (default: 3e-5)"),
  horizon: single("T", positive, "how far ahead the held-out forecasts go"),
  hidden: single("N,N", listOf(count), "sizes of the hidden layers"),
  activation: single("NAME", nonEmpty, "activation of the hidden layers, such as rational, tanh or relu"),
  inputs: single("LIST", listOf(nonEmpty), "the network's columns: t, t+dt, dt, a state, x', a parameter or a number"),
  trainer: choice(["lm", "tfjs"], "Levenberg–Marquardt, or Adam on TensorFlow.js (default: lm)"),
  recipe: choice(["paper"], "the paper's network, inputs, pairs, loss and optimiser"),
  refine: single("F.onnx", nonEmpty, "continue from this corrector's network"),
  iterations: single("N", count, "most iterations of lm, or epochs of tfjs"),
  weightDecay: single("X", nonNegative, "penalty on the sum of squared weights"),
  weightClip: single("X", positive, "keep every weight within ±X"),
  weightNorm: single("X", positive, "keep every layer's ∞-norm at or below X"),
  engine: choice(["auto", "node", "wasm"], "node demands @tensorflow/tfjs-node (default: auto)"),
  loss: choice(["l1", "l2"], "mean absolute or mean squared error"),
  learningRate: single("X", positive, "Adam's learning rate"),
  batchSize: single("N", count, "samples in a minibatch"),
  schedule: choice(["constant", "cosine", "exponential"], "how the learning rate falls (default: cosine)"),
  patience: single("N", count, "stop after this many epochs with no gain on held-out samples"),

  model: single("MODEL", nonEmpty, "the model: an .ode file, a JavaScript module or a built-in name"),
};

export type FlagName = keyof typeof CATALOG;
export type Flags = { readonly [K in FlagName]?: (typeof CATALOG)[K] extends FlagSpec<infer T> ? T : never };

export function spell(name: FlagName): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function createOption(name: FlagName, wording: { placeholder?: string; help?: string } = {}): Option {
  const { placeholder, help, parse } = { ...CATALOG[name], ...wording };
  const option = new Option(placeholder ? `${spell(name)} <${placeholder}>` : spell(name), help);
  // Commander reads a placeholder that ends in dots as "takes several words", which only --data does.
  option.variadic = parse === files;
  return parse ? option.argParser(parse as Parser<unknown>) : option;
}

/** Refuses the first of `names` that was given. `reason` continues the sentence "--flag …". */
export function refuse(flags: Flags, names: readonly FlagName[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given) throw new InputError(`${spell(given)} ${reason}.`);
}

/** Those of `names` that were given, as options for a library. */
export function pick<K extends FlagName>(flags: Flags, names: readonly K[]): Pick<Flags, K> {
  const given = names.filter((name) => flags[name] !== undefined);
  return Object.fromEntries(given.map((name) => [name, flags[name]])) as Pick<Flags, K>;
}

/** --step for a command that takes steps, where a range has no meaning. */
export function singleStep(flags: Flags): number | undefined {
  if (typeof flags.step === "object") throw new InputError("--step takes one size here. Only training takes a range.");
  return flags.step;
}
