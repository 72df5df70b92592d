import { type Corrector, deepStepper } from "@deep-euler/deep-stepper";
import { buildCoverage, coverageInputs } from "@deep-euler/deep-stepper/internal";
import { type Series, samplePairs } from "@deep-euler/lte-dataset";
import {
  configure,
  defineProblem,
  getMethod,
  InputError,
  type Problem,
  type ProblemSpec,
  type Stepper,
} from "@deep-euler/ode-core";
import { checkOptions } from "@deep-euler/ode-core/internal";
import { type ErrorSummary, stateScales, summarizeErrors, trajectoryError } from "@deep-euler/ode-core/sampling";
import type { FitOptions } from "../trainer.js";
import type { Training, TrainProgress } from "../training.js";
import { toTrainingSet } from "../training-set.js";
import type { TfjsOptions } from "./options.js";
import { tfjsTrainer } from "./trainer.js";

/** The settings of Shen, Cheng and Liang. They give no batch size, so that one is ours. */
export const paperRecipe = {
  /** For `tfjsTrainer`. */
  trainer: { loss: "l1", learningRate: 5e-3, schedule: "constant", batchSize: 256 },
  /** For its `fit`. */
  fit: { hidden: [80, 80, 80, 80, 80, 80, 80, 80], activation: "relu", iterations: 50, standardize: false },
  /** For `samplePairs`: every pair however close, all of one weight, and none held out. */
  pairs: { noise: 0, eta: Number.POSITIVE_INFINITY, holdOut: 0, maxPairs: 500_000 },
  inputs: (problem: Pick<Problem, "states">): string[] => ["t", "t+dt", ...problem.states],
} as const;

export interface PaperRecipeOptions
  extends Pick<FitOptions, "hidden" | "iterations" | "seed" | "weightClip" | "weightNorm" | "signal">,
    Pick<TfjsOptions, "engine" | "batchSize"> {
  /** Default euler. */
  readonly base?: string | Stepper;
  /** Above this many pairs, an even random sample is kept. The default takes all pairs of 1,000 points. */
  readonly maxPairs?: number;
  readonly onProgress?: (progress: TrainProgress) => void;
}

const OPTIONS = [
  "base",
  "maxPairs",
  "hidden",
  "iterations",
  "seed",
  "weightClip",
  "weightNorm",
  "engine",
  "batchSize",
  "signal",
  "onProgress",
];

/** Trains the paper's network on all pairs of the measurements. Options depart from the recipe. */
export async function trainPaperRecipe(
  spec: ProblemSpec,
  series: readonly Series[],
  options: PaperRecipeOptions = {},
): Promise<Training> {
  checkOptions("trainPaperRecipe", options, OPTIONS);
  const started = performance.now();
  const { seed = 0, weightClip, weightNorm, signal, engine, onProgress } = options;
  const { hidden = paperRecipe.fit.hidden, iterations = paperRecipe.fit.iterations } = options;
  const { maxPairs = paperRecipe.pairs.maxPairs, batchSize = paperRecipe.trainer.batchSize } = options;
  const problem = defineProblem(spec);
  const base = getMethod(options.base ?? "euler");
  const trainer = tfjsTrainer({ ...paperRecipe.trainer, engine, batchSize });
  const dataset = samplePairs(problem, series, { ...paperRecipe.pairs, base, maxPairs, seed });
  const [varied] = Object.keys(dataset.info.ranges.params);
  if (varied !== undefined) {
    throw new InputError(
      `The measurements have their own values of ${varied}, which the paper's network has no input for. Train without \`recipe\`.`,
    );
  }

  const inputs = paperRecipe.inputs(problem);
  const fit = await trainer.fit(toTrainingSet(dataset, inputs, "all"), {
    ...paperRecipe.fit,
    ...{ hidden, iterations, seed, weightClip, weightNorm, signal },
    onProgress({ iteration, loss }) {
      onProgress?.({ phase: "fitting", fraction: iteration / iterations, loss });
    },
  });

  const coordinates = coverageInputs(inputs, problem);
  const { count, inputs: rows } = toTrainingSet(dataset, coordinates, "all");
  const { model, step, ranges } = dataset.info;
  const corrector: Corrector = {
    network: fit.network,
    info: {
      ...{ base: dataset.info.base, inputs, source: "measurements", model, step, ranges },
      coverage: buildCoverage({ inputs: coordinates, rows, count }),
      training: { trainer: trainer.name, seed, samples: count },
    },
  };
  return {
    corrector,
    error: errorAlong(problem, series, deepStepper(base, corrector, { guard: "off" })),
    trainer: trainer.name,
    trainSeconds: (performance.now() - started) / 1000,
    history: fit.history,
    cancelled: fit.cancelled,
    notes: [...dataset.notes, ...fit.notes],
    warnings: [
      "The paper's recipe holds no data out. Its error is that of solves along the measurements it was fitted to.",
    ],
  };
}

/** Steps in one of the solves that measure the error, where there are that many rows. */
const STEPS = 20;
const MOST_STARTS = 16;

/** The errors of solves that start at one of a series' first rows, and step to every so many rows after it. */
function errorAlong(problem: Problem, series: readonly Series[], method: Stepper): ErrorSummary {
  const size = problem.states.length;
  const solves = series
    .filter(({ t }) => t.length > 1)
    .flatMap(({ t, y }) => {
      const stride = Math.max(1, Math.floor(t.length / STEPS));
      return Array.from({ length: Math.min(stride, MOST_STARTS) }, (_, first) => {
        const picked = Array.from({ length: Math.ceil((t.length - first) / stride) }, (_, k) => first + k * stride);
        const measured = picked.map((row) => y.slice(row * size, (row + 1) * size));
        const bound = method.bind(configure(problem, { t0: t[first], t1: t[t.length - 1] }));
        const solved = [measured[0]];
        for (const row of picked.slice(1)) {
          const next = new Float64Array(size);
          bound.step(t[row - stride], solved[solved.length - 1], t[row] - t[row - stride], next);
          solved.push(next);
        }
        return { measured, solved };
      });
    });
  const scales = stateScales(solves.map(({ measured }) => measured));
  return summarizeErrors(solves.map(({ measured, solved }) => trajectoryError(solved, measured, scales)));
}
