import { describeBase, type Network } from "@deep-euler/deep-stepper";
import { parseInputs } from "@deep-euler/deep-stepper/internal";
import type { Family } from "@deep-euler/lte-dataset/internal";
import {
  type CompiledEnsemble,
  compileEnsemble,
  drawMembers,
  type Precision,
  type SolverOptions,
  timeKernel,
} from "@deep-euler/ode-ensemble";
import { stepCount } from "../equations/work.js";
import { randomLayers } from "../network/initial-network.js";
import type { Design } from "./design.js";
import { type Form, hasForm, parametersOf, type SearchSpace } from "./search-space.js";
import { familyOf } from "./train-design.js";

/** An activation, in multiply-adds. Its division hardly overlaps the sums. */
const UNIT_COST = 6;
const PROBE_SHAPES = { small: [4, 4], large: [10, 10, 10, 10] };
/** Steps this short keep every member finite without a correction, and as many leave out the cost of a call. */
const PROBE_STEPS = { count: 32, shareOfStep: 2 ** -10 };
const TIMED_MEMBERS = { fused: 1920, plain: 96 };
const ROUNDS = 4;
const PROBE_SECONDS = 0.01;

/** Seconds for a solve with each kernel. Rounds are interleaved, so that a busy moment harms no one kernel. */
export function timeKernels(family: Family, kernels: readonly CompiledEnsemble[], seconds: number): number[] {
  const count = TIMED_MEMBERS[kernels.every(({ fused }) => fused) ? "fused" : "plain"];
  const { values } = drawMembers(family.problem, { vary: family.draws, count, seed: family.seed });
  let times = kernels.map(() => Infinity);
  for (let round = 0; round < ROUNDS; round++) {
    times = kernels.map((kernel, k) => Math.min(times[k], timeKernel(kernel, values, count, { seconds })));
  }
  return times;
}

/** A corrected kernel, unguarded. */
export function compileDesign(
  family: Family,
  design: Design,
  network: Network,
  precision: Precision,
  backend?: SolverOptions["backend"],
): Promise<CompiledEnsemble> {
  const { problem, vary, base, step, ranges, seed } = familyOf(family, design);
  // Given as the corrector's own, a precision that the model does not allow gives way, where an option would throw.
  const training = { trainer: "lm", seed, samples: 0, precision };
  const info = {
    source: "reference",
    base: describeBase(base),
    inputs: design.inputs,
    step,
    ranges,
    training,
  } as const;
  return compileEnsemble(problem, {
    varied: Object.keys(vary),
    corrector: { info, network },
    method: base,
    guard: "off",
    backend,
  });
}

/** Fits the cost of a multiply-add, and of a step of each form, to the times of kernels with idle networks. */
export async function measureCosts(
  family: Family,
  forms: readonly Form[],
  precision: Precision,
  backend?: SolverOptions["backend"],
): Promise<SearchSpace["cost"]> {
  const size = family.problem.states.length;
  // What parameters and time add to the first layer is computed once, and not in each step of each member.
  const changing = ({ inputs }: Design): string[] =>
    inputs.filter((name) => ["state", "slope"].includes(parseInputs([name], family.problem)[0].kind));
  const work = (design: Design): number =>
    parametersOf(family, { ...design, inputs: changing(design) }) +
    (UNIT_COST - 1) * design.hidden.reduce((a, b) => a + b, 0);
  const steps = PROBE_STEPS.count;
  const { t0 } = family.problem;
  const step = Math.abs(family.step[0]) * PROBE_STEPS.shareOfStep;
  const short = { ...family, problem: { ...family.problem, t1: t0 + Math.sign(family.step[0]) * steps * step } };
  const designs = [
    { ...forms[0], step, hidden: PROBE_SHAPES.large },
    ...forms.map((form) => ({ ...form, step, hidden: PROBE_SHAPES.small })),
  ];
  const kernels: CompiledEnsemble[] = [];
  for (const design of designs) {
    const { inputs } = design;
    const network = {
      inputOffset: new Float64Array(inputs.length),
      inputScale: new Float64Array(inputs.length).fill(1),
      layers: randomLayers([inputs.length, ...design.hidden, size], "rational", 0),
      outputScale: new Float64Array(size).fill(1e-6),
      outputOffset: new Float64Array(size),
    };
    kernels.push(await compileDesign(short, design, network, precision, backend));
  }
  const [large, ...small] = timeKernels(short, kernels, PROBE_SECONDS).map((time) => time / steps);
  // On a costly model the difference drowns in the noise of the timings, and must still be positive.
  const perWork = Math.max(large - small[0], large / 4) / (work(designs[0]) - work(designs[1]));
  const perStep = small.map((time, k) => Math.max(time - perWork * work(designs[k + 1]), 0));
  return (design) =>
    stepCount(family, design.step) *
    (perStep[forms.findIndex((form) => hasForm(design, form))] + perWork * work(design));
}
