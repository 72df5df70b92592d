import { parseInputs } from "@deep-euler/deep-stepper/internal";
import {
  type Family,
  FEWEST_STEPS,
  redesign,
  sampleFamily,
  stepForCount,
  takesLongSteps,
} from "@deep-euler/lte-dataset/internal";
import { hold, linearlyImplicitEuler, rk4, type Stepper } from "@deep-euler/ode-core";
import { stateScales } from "@deep-euler/ode-core/sampling";
import type { Precision } from "@deep-euler/ode-ensemble";
import { explicitCanServe } from "../equations/choose-design.js";
import { independentInputs, leadingStates, longStepInputs } from "../equations/choose-inputs.js";
import { hasResets } from "../equations/compiled-reference.js";
import { targetRank } from "../equations/fitter.js";
import { CHUNK } from "../lm/kernels.js";
import { runPaced } from "../pause.js";
import { toTrainingSet } from "../training-set.js";
import { POOL_ROWS, referenceRtol, sampleTracks, TrackSource } from "../trajectories/tracks.js";
import { measureCosts } from "./cost-model.js";
import type { Design } from "./design.js";
import type { SearchOptions } from "./search-options.js";
import { type Form, hasForm, type SearchSpace } from "./search-space.js";

const INPUT_SAMPLES = 200;
/** Motion below this share of the target error in each step need not be carried by the last hidden layer. */
const NEGLIGIBLE_MOTION = 0.1;

/** The form of a base that leaves the whole motion of a step to the network. */
async function longStepForm(family: Family, base: Stepper, options: SearchOptions): Promise<Form> {
  const { problem, step } = family;
  const design = redesign(family, base, options.step === undefined ? stepForCount(problem, FEWEST_STEPS) : step);
  const onGrid = design.step[0] === design.step[1] && !hasResets(problem);
  const source = new TrackSource(design, "fit", CHUNK, referenceRtol(family, options.tol));
  const dataset = onGrid
    ? sampleTracks(design, await runPaced(source.tracks(design)), POOL_ROWS)
    : await runPaced(sampleFamily(design, INPUT_SAMPLES));
  const size = problem.y0.length;
  const scales = stateScales([Array.from(dataset.t, (_, k) => dataset.y.subarray(k * size, (k + 1) * size))]);
  const states = onGrid ? leadingStates(design, dataset, scales) : problem.states;
  const inputs = options.inputs ?? longStepInputs(problem, dataset, states);
  const rows = toTrainingSet(dataset, inputs, "all");
  const carrying = targetRank({ family: design, rows, scales }, NEGLIGIBLE_MOTION * options.tol);
  return { base: base.name, inputs, carrying };
}

/** The forms that are open, the likeliest first. At the long steps that pay, `hold` mostly beats an explicit base. */
async function openForms(family: Family, options: SearchOptions, isOpen: boolean): Promise<Form[]> {
  const { problem, base } = family;
  if (!isOpen && takesLongSteps(base)) return [await longStepForm(family, base, options)];
  const long = isOpen ? await longStepForm(family, hold, options) : undefined;
  if (long && !explicitCanServe(family, options.step !== undefined)) {
    return [long, { ...long, base: linearlyImplicitEuler.name }];
  }
  const usual = options.inputs ?? independentInputs(problem, await runPaced(sampleFamily(family, INPUT_SAMPLES)));
  const plain = options.inputs ?? usual.filter((name) => parseInputs([name], problem)[0].kind !== "slope");
  const explicit = ({ name }: Stepper, inputs: readonly string[]): Form => ({ base: name, inputs, carrying: 0 });
  // Where f is cheap, its values are features that cost less than a unit, also for `hold`.
  const forms = long
    ? [long, explicit(base, usual), { ...long, inputs: usual }, explicit(rk4, plain)]
    : [explicit(base, usual), explicit(base, plain)];
  return forms.filter((form, k) => forms.findIndex((other) => hasForm(form, other)) === k);
}

/** Which bases and inputs the search may use, and what each design would cost a solve. */
export async function planSpace(
  family: Family,
  options: SearchOptions,
  { classical, target, precision }: Pick<SearchSpace, "classical" | "target"> & { readonly precision: Precision },
): Promise<SearchSpace> {
  const { step } = family;
  const forms = await openForms(family, options, options.base === undefined || options.base === "auto");
  const fixed: Partial<Design> = {
    ...(options.step !== undefined && { step: step[0] === step[1] ? Math.abs(step[0]) : step }),
    ...(options.hidden && { hidden: options.hidden }),
  };
  const cost = await measureCosts(family, forms, precision, options.backend);
  return { family, cost, classical, target, fixed, forms };
}
