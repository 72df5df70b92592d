import { describeBase, type Network } from "@deep-euler/deep-stepper";
import type { Family } from "@deep-euler/lte-dataset/internal";
import { rk4, type Stepper } from "@deep-euler/ode-core";
import {
  type CompiledEnsemble,
  compileEnsemble,
  drawMembers,
  type Precision,
  type SolverOptions,
  timeKernel,
} from "@deep-euler/ode-ensemble";
import { stepCount } from "../equations/work.js";
import { countParameters } from "../lm/parameters.js";
import { randomLayers } from "../network/initial-network.js";
import type { Design } from "./design.js";
import { familyOf } from "./train-design.js";

/** Predicts the seconds that one solve with a design takes. */
export type CostModel = (design: Design) => number;

/** An activation, in multiply-adds. */
const UNIT_COST = 5;
const PROBE_SHAPES = { small: [4, 4], large: [16, 16] };
const TIMED_MEMBERS = { fused: 1920, plain: 96 };
const ROUNDS = 4;

function stagesOf({ tableau }: Stepper): number {
  return (tableau?.b.findLastIndex((weight) => weight !== 0) ?? 0) + 1;
}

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

/** Fits the cost of a multiply-add, and of a step of each base, to the times of kernels with idle networks. */
export async function measureCosts(
  family: Family,
  probes: readonly Pick<Design, "base" | "inputs">[],
  precision: Precision,
  backend?: SolverOptions["backend"],
): Promise<CostModel> {
  const size = family.problem.states.length;
  const work = (design: Pick<Design, "inputs" | "hidden">): number =>
    countParameters([design.inputs.length, ...design.hidden, size]) +
    UNIT_COST * design.hidden.reduce((a, b) => a + b, 0);
  // Steps this short keep every member finite without a correction, and as many leave out the cost of a call.
  const steps = 32;
  const { t0 } = family.problem;
  const step = Math.abs(family.step[0]) / 2 ** 10;
  const brief = { ...family, problem: { ...family.problem, t1: t0 + Math.sign(family.step[0]) * steps * step } };
  const designs = [
    { ...probes[0], step, hidden: PROBE_SHAPES.large },
    ...probes.map((probe) => ({ ...probe, step, hidden: PROBE_SHAPES.small })),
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
    kernels.push(await compileDesign(brief, design, network, precision, backend));
  }
  const [large, ...small] = timeKernels(brief, kernels, 0.02).map((time) => time / steps);
  const perWork = Math.max(large - small[0], large / 4) / (work(designs[0]) - work(designs[1]));
  const perStep = new Map(probes.map(({ base }, k) => [base, Math.max(small[k] - perWork * work(designs[k + 1]), 0)]));
  // Explicit methods between the first probe and rk4 are priced by their stages.
  const first = perStep.get(probes[0].base) ?? 0;
  const perStage = Math.max((perStep.get(rk4.name) ?? 0) - first, first) / (stagesOf(rk4) - 1);
  if (probes[0].base !== rk4.name) perStep.delete(rk4.name);
  return (design) => {
    const stages = stagesOf(familyOf(family, design).base) - stagesOf(family.base);
    const base = perStep.get(design.base) ?? first + stages * perStage;
    return stepCount(family, design.step) * (base + perWork * work(design));
  };
}
