import { type Corrector, CorrectorError, type CorrectorInfo, describeBase } from "@deep-euler/deep-stepper";
import { identifyModel, parseInputs } from "@deep-euler/deep-stepper/internal";
import {
  defineProblem,
  getMethod,
  InputError,
  type Problem,
  type ProblemSpec,
  paramValues,
  type Stepper,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { createRandom, type Range } from "@deep-euler/ode-core/sampling";
import type { ReadOptions } from "./corrector-file.js";
import { openFile } from "./open-file.js";
import type { Model } from "./proto/model.js";
import { readGraph } from "./read-graph.js";

export interface ImportOptions extends ReadOptions {
  /** The equations that the network was trained for. */
  readonly problem: ProblemSpec;
  /** The method whose truncation error it learned. */
  readonly base: string | Stepper;
  /** Its columns: t, t+dt, dt, a state, a derivative (x'), a parameter or a number. */
  readonly inputs: readonly string[];
  /** The step or steps that it was trained for. Left out, no step is checked and none is the default. */
  readonly step?: number | Range;
  /** For a model that keeps its weights in other files: gives the bytes of one. No path that leaves its folder is asked for. */
  readonly readFile?: (path: string) => Uint8Array;
}

const PROBES = 8;
/** Probes lie up to this share below a start value, and up to `PROBE_FROM_ZERO` above one that is 0. */
const PROBE_SHARE = 0.2;
const PROBE_FROM_ZERO = 0.1;

/**
 * Makes a corrector of an ONNX model from elsewhere. A feed-forward network becomes `network`, which runs on every
 * backend. Any other graph becomes `foreign`, which runs on ONNX Runtime.
 */
export function importCorrector(bytes: Uint8Array | ArrayBuffer, options: ImportOptions): Corrector {
  checkOptions("importCorrector", options ?? {}, ["problem", "base", "inputs", "step", "file", "readFile"]);
  for (const name of ["problem", "base", "inputs"] as const) {
    if (options?.[name] === undefined) {
      throw new InputError(`importCorrector needs \`${name}\`, since a plain ONNX file does not say what it is for.`);
    }
  }
  const { inputs, step } = options;
  if (!Array.isArray(inputs) || inputs.some((word) => typeof word !== "string")) {
    throw new InputError('`inputs` must be a list of words, such as ["t", "t+dt", "y"].');
  }
  const problem = defineProblem(options.problem);
  parseInputs(inputs, problem);
  const info: CorrectorInfo = {
    base: describeBase(getMethod(options.base)),
    inputs: inputs.map((word) => word.trim()),
    source: "imported",
    model: identifyModel(problem, probePoints(problem)),
    ...(step !== undefined && { step: toRange(step) }),
  };
  const read = (onnx: Uint8Array, model: Model): Corrector => {
    const corrector = readGraph(onnx, model, info);
    if (corrector.foreign && model.narrow) {
      throw new CorrectorError(
        "The graph computes in half precision or less, which keeps three digits. Export it in float32.",
      );
    }
    return corrector;
  };
  return openFile(bytes, options.file, read, options.readFile);
}

function toRange(step: number | Range): Range {
  const ends = Array.isArray(step) ? step : [step, step];
  const [low, high] = ends;
  if (ends.length !== 2 || !ends.every(Number.isFinite) || low > high || Math.sign(low) * Math.sign(high) <= 0) {
    throw new InputError(
      `\`step\` is ${step}. Give a number other than 0, or a range from low to high that leaves out 0.`,
    );
  }
  return [low, high];
}

/**
 * Points at which `f` tells this model from another. No training samples are at hand, so they lie around the start,
 * and keep its signs to stay where `f` is defined.
 */
function probePoints(problem: Problem): { t: number; y: Float64Array; p: Float64Array }[] {
  const random = createRandom(0, "import");
  const p = paramValues(problem);
  return Array.from({ length: PROBES }, (_, i) => ({
    t: problem.t0 + ((problem.t1 - problem.t0) * i) / PROBES,
    y: problem.y0.map((value) =>
      i === 0 ? value : value ? value * (1 - PROBE_SHARE * random.uniform()) : PROBE_FROM_ZERO * random.uniform(),
    ),
    p,
  }));
}
