import { InputError } from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";

// These types are public, so this file imports none of TensorFlow.js's, which clash with the DOM's in users' builds.
export type EngineChoice = "auto" | "node" | "wasm";

export interface TfjsOptions {
  /** "auto", the default, takes @tensorflow/tfjs-node for a network that is large enough to gain by it, where it works. */
  readonly engine?: EngineChoice;
  /** The mean absolute error, or the mean squared error, which is the default. */
  readonly loss?: "l1" | "l2";
  /** Default 0.005. */
  readonly learningRate?: number;
  /** Default 64. */
  readonly batchSize?: number;
  /** The factor on the learning rate, by name or as a function of the share of steps done. Default "cosine". */
  readonly schedule?: "constant" | "cosine" | "exponential" | ((fraction: number) => number);
  /** Stops after this many epochs without a lower loss: on `validation` if there is one. Default never. */
  readonly patience?: number;
}

export interface Settings extends Required<TfjsOptions> {
  readonly schedule: (fraction: number) => number;
}

const SCHEDULES = {
  constant: (): number => 1,
  cosine: (fraction: number): number => (1 + Math.cos(Math.PI * fraction)) / 2,
  exponential: (fraction: number): number => 0.01 ** fraction,
};

export function checkEngine(where: string, engine: EngineChoice): void {
  if (["auto", "node", "wasm"].includes(engine)) return;
  throw new InputError(`${where}: \`engine\` must be auto, node or wasm, but is ${String(engine)}.`);
}

export function resolveOptions(options: TfjsOptions): Settings {
  checkOptions("tfjsTrainer", options, ["engine", "loss", "learningRate", "batchSize", "schedule", "patience"]);
  const {
    engine = "auto",
    loss = "l2",
    learningRate = 0.005,
    batchSize = 64,
    schedule = "cosine",
    patience = Infinity,
  } = options;
  const check = (name: keyof TfjsOptions, isValid: boolean, expected: string): void => {
    if (!isValid)
      throw new InputError(`tfjsTrainer: \`${name}\` must be ${expected}, but is ${String(options[name])}.`);
  };
  checkEngine("tfjsTrainer", engine);
  check("loss", ["l1", "l2"].includes(loss), "l1 or l2");
  check("learningRate", Number.isFinite(learningRate) && learningRate > 0, "a positive number");
  check("batchSize", Number.isInteger(batchSize) && batchSize > 0, "a whole number from 1 up");
  check(
    "schedule",
    typeof schedule === "function" || Object.hasOwn(SCHEDULES, schedule),
    "constant, cosine, exponential or a function",
  );
  check("patience", patience === Infinity || (Number.isInteger(patience) && patience > 0), "a whole number from 1 up");
  const factor = typeof schedule === "function" ? schedule : SCHEDULES[schedule];
  const checked = (fraction: number): number => {
    const value = factor(fraction);
    if (Number.isFinite(value) && value >= 0) return value;
    throw new InputError(`tfjsTrainer: \`schedule\` must give a number from 0 up, but gave ${value} at ${fraction}.`);
  };
  return { engine, loss, learningRate, batchSize, schedule: checked, patience };
}
