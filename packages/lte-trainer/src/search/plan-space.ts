import { parseInputs } from "@deep-euler/deep-stepper/internal";
import {
  type Family,
  FEWEST_STEPS,
  redesign,
  sampleFamily,
  stepForCount,
  takesLongSteps,
} from "@deep-euler/lte-dataset/internal";
import { euler, hold, linearlyImplicitEuler, rk4 } from "@deep-euler/ode-core";
import { stateScales } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-ensemble";
import { explicitCanServe } from "../equations/choose-design.js";
import { independentInputs, leadingStates, longStepInputs } from "../equations/choose-inputs.js";
import { hasResets } from "../equations/compiled-reference.js";
import { targetRank } from "../equations/fitter.js";
import { CHUNK } from "../lm/kernels.js";
import { roundUp } from "../lm/workspace.js";
import { runPaced } from "../pause.js";
import { toTrainingSet } from "../training-set.js";
import { POOL_ROWS, referenceRtol, sampleTracks, TrackSource } from "../trajectories/tracks.js";
import { measureCosts } from "./cost-model.js";
import type { Design } from "./design.js";
import type { LongSteps, SearchSpace } from "./planner.js";
import type { SearchOptions } from "./search-solver.js";

const INPUT_SAMPLES = 200;
/** Motion below this share of the target error in each step need not be carried by the last hidden layer. */
const NEGLIGIBLE_MOTION = 0.1;
/** A layer with just one unit for each direction of motion has none left to bend with. */
const UNITS_PER_DIRECTION = 4 / 3;

async function planLongSteps(family: Family, options: SearchOptions, isOpen: boolean): Promise<LongSteps | undefined> {
  const { problem, base, step } = family;
  if (!isOpen && !takesLongSteps(base)) return undefined;
  const only = !isOpen || !explicitCanServe(family, options.step !== undefined);
  const bases = !isOpen ? [base] : only ? [hold, linearlyImplicitEuler] : [hold];
  const design = redesign(family, bases[0], options.step === undefined ? stepForCount(problem, FEWEST_STEPS) : step);
  const onGrid = design.step[0] === design.step[1] && !hasResets(problem);
  const source = new TrackSource(design, "fit", CHUNK, referenceRtol(options.tol));
  const dataset = onGrid
    ? sampleTracks(design, await runPaced(source.tracks(design)), POOL_ROWS)
    : await runPaced(sampleFamily(design, INPUT_SAMPLES));
  const size = problem.y0.length;
  const scales = stateScales([Array.from(dataset.t, (_, k) => dataset.y.subarray(k * size, (k + 1) * size))]);
  const states = onGrid ? leadingStates(design, dataset, scales) : problem.states;
  const inputs = options.inputs ?? longStepInputs(problem, dataset, states);
  const rows = toTrainingSet(dataset, inputs, "all");
  const rank = targetRank({ family: design, rows, scales }, NEGLIGIBLE_MOTION * options.tol);
  // Kernels work on pairs of units.
  return { bases: bases.map(({ name }) => name), inputs, width: roundUp(UNITS_PER_DIRECTION * rank, 2), only };
}

/** Which bases and inputs the search may use, and what each design would cost a solve. */
export async function planSpace(
  family: Family,
  options: SearchOptions,
  { classical, target, precision }: Pick<SearchSpace, "classical" | "target"> & { readonly precision: Precision },
): Promise<SearchSpace> {
  const { problem, base, step } = family;
  const isOpen = options.base === undefined || options.base === "auto";
  const long = await planLongSteps(family, options, isOpen);
  const usual = long?.only
    ? long.inputs
    : (options.inputs ?? independentInputs(problem, await runPaced(sampleFamily(family, INPUT_SAMPLES))));
  const plain = usual.filter((name) => parseInputs([name], problem)[0].kind !== "slope");
  const fixed: Partial<Design> = {
    ...(!isOpen && { base: base.name }),
    ...(options.step !== undefined && { step: step[0] === step[1] ? Math.abs(step[0]) : step }),
    ...(options.hidden && { hidden: options.hidden }),
  };
  const inputs = options.inputs || plain.length === usual.length ? [usual] : [usual, plain];
  const explicit = long?.only ? [] : base === euler && isOpen ? [base, rk4] : [base];
  const probes = [
    ...explicit.map(({ name }) => ({ base: name, inputs: usual })),
    ...(long?.bases.map((name) => ({ base: name, inputs: long.inputs })) ?? []),
  ];
  return {
    family,
    cost: await measureCosts(family, probes, precision, options.backend),
    classical,
    target,
    fixed,
    inputs,
    long,
  };
}
