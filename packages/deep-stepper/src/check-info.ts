import type { Range } from "@deep-euler/ode-core/sampling";
import type {
  BaseMethod,
  CorrectorInfo,
  Coverage,
  ModelIdentity,
  Probe,
  TrainedRanges,
  TrainingRecord,
  Validation,
} from "./corrector.js";
import { finite, listOf, objectOf, oneOf, optional, recordOf, refuse, type Shape, text } from "./json-shape.js";
import { limits } from "./limits.js";

const numbers = listOf(finite);

const range: Shape<Range> = (value, path) => {
  const ends = numbers(value, path);
  return ends.length === 2 ? [ends[0], ends[1]] : refuse(path, "two numbers");
};

const stepRange: Shape<Range> = (value, path) => {
  const ends = range(value, path);
  return Math.sign(ends[0]) * Math.sign(ends[1]) > 0 ? ends : refuse(path, "two steps of one sign");
};

const order: Shape<number> = (value, path) => {
  const p = finite(value, path);
  return Number.isInteger(p) && p >= 0 ? p : refuse(path, "a whole number from 0 up");
};

/** JSON spells the infinite error of a trajectory that failed as null. */
const error: Shape<number> = (value, path) =>
  value === null || value === Number.POSITIVE_INFINITY ? Number.POSITIVE_INFINITY : finite(value, path);

const base = objectOf<BaseMethod>({ name: text, order, coefficients: optional(numbers) });

const modelFields = objectOf<ModelIdentity>({
  name: text,
  states: listOf(text),
  params: recordOf(finite),
  fingerprint: optional(text),
  probes: listOf(objectOf<Probe>({ t: finite, y: numbers, p: numbers, dydt: numbers }), limits.probes),
});

const model: Shape<ModelIdentity> = (value, path) => {
  const identity = modelFields(value, path);
  const size = identity.states.length;
  if (size === 0) refuse(`${path}.states`, "a list of at least one name");
  const paramCount = Object.keys(identity.params).length;
  const fits = ({ y, p, dydt }: Probe): boolean => y.length === size && dydt.length === size && p.length === paramCount;
  return identity.probes.every(fits) ? identity : refuse(`${path}.probes`, "of the model's size");
};

const ranges = objectOf<TrainedRanges>({ time: range, starts: optional(listOf(range)), params: recordOf(range) });

const coverageFields = objectOf<Coverage>({
  inputs: listOf(text),
  box: listOf(range),
  centres: numbers,
  radii: listOf(finite, limits.coverageBalls),
});

const coverage: Shape<Coverage> = (value, path) => {
  const region = coverageFields(value, path);
  const size = region.inputs.length;
  const fits = size > 0 && region.box.length === size && region.centres.length === size * region.radii.length;
  return fits ? region : refuse(path, "a box and centres with one entry for each of its inputs");
};

const infoFields = objectOf<CorrectorInfo>({
  base,
  inputs: listOf(text, limits.layerWidth),
  source: oneOf("reference", "measurements", "imported"),
  model: optional(model),
  step: optional(stepRange),
  ranges: optional(ranges),
  coverage: optional(coverage),
  validation: optional(objectOf<Validation>({ median: error, p99: error, max: error, trajectories: finite })),
  training: optional(
    objectOf<TrainingRecord>({
      trainer: text,
      seed: finite,
      samples: finite,
      precision: optional(oneOf("float32", "float64")),
    }),
  ),
});

/** Checks a description that was read from a file. */
export function checkCorrectorInfo(value: unknown): CorrectorInfo {
  const info = infoFields(value, "info");
  const starts = info.ranges?.starts;
  if (starts && info.model && starts.length !== info.model.states.length) {
    refuse("info.ranges.starts", "one range for each state");
  }
  return info;
}

export function checkBaseMethod(value: unknown): BaseMethod {
  return base(value, "base");
}

export function checkModelIdentity(value: unknown): ModelIdentity {
  return model(value, "model");
}

export function checkTrainedRanges(value: unknown): TrainedRanges {
  return ranges(value, "ranges");
}
