import { activations, checkNetwork } from "@deep-euler/deep-stepper";
import { InputError } from "@deep-euler/ode-core";
import { checkOptions, suggestName } from "@deep-euler/ode-core/internal";
import { MAX_HIDDEN_LAYERS, MAX_ITERATIONS, MAX_LAYER_SIZE } from "./limits.js";
import { countParameters } from "./lm/parameters.js";
import type { FitOptions, Trainer, TrainingSet } from "./trainer.js";

/** The options that say what network to fit and how, which every training function passes on to its trainer. */
export type NetworkOptions = Pick<
  FitOptions,
  "hidden" | "activation" | "seed" | "iterations" | "weightDecay" | "weightClip" | "weightNorm" | "initial"
>;

export const NETWORK_OPTIONS = [
  "hidden",
  "activation",
  "seed",
  "iterations",
  "weightDecay",
  "weightClip",
  "weightNorm",
  "initial",
] as const satisfies readonly (keyof NetworkOptions)[];

function checkSet(where: string, set: TrainingSet): void {
  const { count, inputSize, outputSize } = set;
  if (![count, inputSize, outputSize].every((size) => Number.isInteger(size) && size > 0)) {
    throw new InputError(
      `${where} needs at least one row, input and output, but has ${count} rows of ${inputSize} and ${outputSize}.`,
    );
  }
  const columns = { inputs: inputSize, targets: outputSize, weights: 1 };
  for (const name of ["inputs", "targets", "weights"] as const) {
    const values = set[name];
    if (name === "weights" && values === undefined) continue;
    const length = count * columns[name];
    if (!(values instanceof Float64Array) || values.length < length) {
      throw new InputError(`${where}: ${name} must be a Float64Array of ${length} numbers, but has ${values?.length}.`);
    }
    const bad = values.subarray(0, length).findIndex((x) => !Number.isFinite(x) || (name === "weights" && x < 0));
    if (bad >= 0) {
      const row = Math.floor(bad / columns[name]) + 1;
      throw new InputError(`${where}: row ${row} of ${name} holds ${values[bad]}. Leave that row out.`);
    }
  }
  if (set.weights?.subarray(0, count).every((weight) => weight === 0)) {
    throw new InputError(`${where}: every weight is 0, which leaves nothing to fit.`);
  }
}

export function checkNetworkOptions(where: string, options: NetworkOptions): void {
  const refuse = (name: keyof NetworkOptions, expected: string): never => {
    throw new InputError(`${where}: \`${name}\` must be ${expected}, but is ${String(options[name])}.`);
  };
  const { hidden, activation, seed, iterations, weightDecay, initial } = options;
  const whole = (value: number, most: number): boolean => Number.isInteger(value) && value >= 1 && value <= most;
  if (hidden !== undefined) {
    if (!Array.isArray(hidden) || hidden.length > MAX_HIDDEN_LAYERS || !hidden.every((n) => whole(n, MAX_LAYER_SIZE))) {
      refuse("hidden", `a list of at most ${MAX_HIDDEN_LAYERS} whole numbers from 1 to ${MAX_LAYER_SIZE}`);
    }
  }
  if (activation !== undefined && !Object.hasOwn(activations, activation)) {
    const names = Object.keys(activations);
    refuse("activation", suggestName(String(activation), names) ?? `one of ${names.join(", ")}`);
  }
  if (seed !== undefined && !Number.isSafeInteger(seed)) refuse("seed", "a whole number");
  if (iterations !== undefined && !whole(iterations, MAX_ITERATIONS)) {
    refuse("iterations", `a whole number from 1 to ${MAX_ITERATIONS}`);
  }
  if (weightDecay !== undefined && !(Number.isFinite(weightDecay) && weightDecay >= 0)) {
    refuse("weightDecay", "0 or more");
  }
  for (const name of ["weightClip", "weightNorm"] as const) {
    const bound = options[name];
    if (bound !== undefined && !(Number.isFinite(bound) && bound > 0)) refuse(name, "a positive number");
  }
  if (initial === undefined) return;
  checkNetwork(initial);
  const inner = initial.layers.slice(0, -1);
  const sizes = inner.map((layer) => layer.outputSize).join(",");
  if (hidden !== undefined && hidden.join(",") !== sizes) refuse("hidden", `left out or ${sizes}, as in \`initial\``);
  if (activation !== undefined && inner.some((layer) => layer.activation !== activation)) {
    refuse("activation", "left out or the same as in `initial`");
  }
}

/** Throws if the trainer cannot fit layers of these sizes, from inputs to outputs, and says what it could fit. */
export function checkNetworkSize({ name, mostParameters = Infinity }: Trainer, sizes: readonly number[]): void {
  const count = countParameters(sizes);
  if (count <= mostParameters) return;
  const [inputs, outputs] = [sizes[0], sizes[sizes.length - 1]];
  const widest = Math.floor((mostParameters - outputs) / (inputs + 1 + outputs));
  const remedy =
    widest >= 1
      ? `Use smaller \`hidden\` layers (a single one can have up to ${widest} units), or the tfjs \`trainer\`.`
      : `No \`hidden\` layer is small enough for ${outputs} states. Use the tfjs \`trainer\`, or solve without a corrector.`;
  throw new InputError(
    `A network of sizes ${sizes.join(", ")} has ${count} weights, and ${name} fits at most ${mostParameters}, ` +
      `because its work grows with their cube. ${remedy}`,
  );
}

/** What every trainer checks before it starts. */
export function checkFit(trainer: string, set: TrainingSet, options: FitOptions): void {
  checkOptions(trainer, options, [...NETWORK_OPTIONS, "standardize", "validation", "signal", "onProgress"]);
  checkSet(`${trainer}: the training set`, set);
  checkNetworkOptions(trainer, options);
  const { validation, initial } = options;
  if (validation) checkSet(`${trainer}: \`validation\``, validation);
  const shapes = {
    validation: validation && [validation.inputSize, validation.outputSize],
    initial: initial && [initial.inputScale.length, initial.outputScale.length],
  };
  for (const [name, shape] of Object.entries(shapes)) {
    if (shape && (shape[0] !== set.inputSize || shape[1] !== set.outputSize)) {
      throw new InputError(
        `${trainer}: \`${name}\` has ${shape[0]} inputs and ${shape[1]} outputs, ` +
          `but the training set has ${set.inputSize} and ${set.outputSize}.`,
      );
    }
  }
}
